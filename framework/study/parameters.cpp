#include "framework/study/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "framework/study/overrides.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Exponents of a dimension may be fractions, and so carry rounding.
constexpr double exponent_rounding = 1e-9;
/// The relative error of a change of unit.
constexpr double conversion_rounding = 1e-14;

const Node& value_of(const Node& entry) { return entry.is_object() ? entry["value"] : entry; }

Conversion unit_of(const Parameter& parameter, const Node& unit, const Units& units) {
    try {
        return units.to_base(unit.text(), unit.where());
    } catch (const InputError& error) {
        std::vector<Fault> faults = error.faults();
        for (Fault& fault : faults)
            fault.message = "In the parameter '" + parameter.name + "': " + fault.message;
        throw InputError(std::move(faults));
    }
}

/// The conversion of `unit`, which must measure the same thing as the parameter's own.
Conversion matching_unit(const Parameter& parameter, const Node& unit, const Units& units) {
    const Conversion conversion = unit_of(parameter, unit, units);
    for (std::size_t i = 0; i < conversion.dimension.size() && !parameter.unit.empty(); ++i)
        if (std::abs(conversion.dimension[i] - parameter.to_base.dimension[i]) > exponent_rounding)
            throw InputError(unit.where(), "The parameter '" + parameter.name + "' is in " +
                                               parameter.unit + ", which " + unit.text() +
                                               " cannot be converted to.");
    return conversion;
}

enum class Measure { level, difference };

double to_base(const Parameter& parameter, const Node& number, Measure measure,
               const Units& units) {
    const Conversion conversion =
        number.is_object() ? matching_unit(parameter, number["unit"], units) : parameter.to_base;
    const double value = conversion.factor * value_of(number).number() +
                         (measure == Measure::level ? conversion.offset : 0);
    if (!std::isfinite(value) || (measure == Measure::difference && value <= 0))
        throw InputError(number.where(), "The parameter '" + parameter.name + "' cannot have " +
                                             describe(value_of(number)) + " here.");
    return value;
}

double from_base(const Parameter& parameter, double value) {
    return (value - parameter.to_base.offset) / parameter.to_base.factor;
}

void read_bounds(Parameter& parameter, const Node& bounds, const Units& units) {
    const std::string subject = "The bounds of '" + parameter.name + "' ";
    if (bounds.size() != 2)
        throw InputError(bounds.where(), subject + "must be [lower, upper], where null is open.");
    if (const Node& lower = bounds.items()[0]; !lower.is_null())
        parameter.lower = to_base(parameter, lower, Measure::level, units);
    if (const Node& upper = bounds.items()[1]; !upper.is_null())
        parameter.upper = to_base(parameter, upper, Measure::level, units);
    const std::string range = "[" + to_text(from_base(parameter, parameter.lower), 12) + ", " +
                              to_text(from_base(parameter, parameter.upper), 12) + "]";
    if (parameter.lower > parameter.upper)
        throw InputError(bounds.where(), subject + "are " + range + ": the lower must come first.");
    if (parameter.lower == parameter.upper && !parameter.fixed)
        throw InputError(bounds.where(),
                         subject + "leave no room. To hold the value, write \"fixed\": true.");
    // A value on its bound stays within it, whatever a change of unit rounds.
    const double inside = std::clamp(parameter.value, parameter.lower, parameter.upper);
    if (std::abs(inside - parameter.value) > conversion_rounding * std::abs(inside))
        throw InputError(parameter.where,
                         "The value " + to_text(from_base(parameter, parameter.value), 12) +
                             " of '" + parameter.name + "' lies outside its bounds " + range + ".");
    parameter.value = inside;
}

/// A uniform prior only narrows the bounds.
Prior read_uniform_prior(Parameter& parameter, const Node& range, const Units& units) {
    const auto end = [&](std::size_t index) {
        return to_base(parameter, range.items()[index], Measure::level, units);
    };
    if (range.size() != 2 ||
        !(std::max(parameter.lower, end(0)) < std::min(parameter.upper, end(1))))
        throw InputError(range.where(), "The prior's 'range' of '" + parameter.name +
                                            "' must be [lower, upper], and overlap its bounds.");
    parameter.lower = std::max(parameter.lower, end(0));
    parameter.upper = std::min(parameter.upper, end(1));
    parameter.value = std::clamp(parameter.value, parameter.lower, parameter.upper);
    return {(end(0) + end(1)) / 2, (end(1) - end(0)) / std::sqrt(12.0), Prior::Kind::uniform};
}

void require_positive(Parameter& parameter, const Node& cause, const std::string& what) {
    if (!(parameter.value > 0) || (parameter.lower < 0 && std::isfinite(parameter.lower)))
        throw InputError(cause.where(), "With " + what + ", '" + parameter.name +
                                            "' needs a value above 0, and no negative bound.");
    parameter.lower = std::max(parameter.lower, 0.0);
}

/// Throws InputError unless the prior has just these keys beside its type.
void require_keys(const Node& prior, const std::string& type,
                  const std::vector<std::string>& keys) {
    const auto given = [&](const std::string& key) { return prior.has(key); };
    if (std::ranges::all_of(keys, given) && prior.size() == keys.size() + (given("type") ? 1 : 0))
        return;
    throw InputError(prior.where(), "A " + type + " prior needs '" + join(keys, "' and '") +
                                        "', and takes no other key.");
}

Prior read_prior(Parameter& parameter, const Node& prior, const Units& units) {
    const std::string type = prior.has("type") ? prior["type"].text() : "normal";
    if (type == "uniform") {
        require_keys(prior, type, {"range"});
        return read_uniform_prior(parameter, prior["range"], units);
    }
    if (type != "log_normal") {
        require_keys(prior, type, {"mean", "sd"});
        return {to_base(parameter, prior["mean"], Measure::level, units),
                to_base(parameter, prior["sd"], Measure::difference, units),
                type == "laplace" ? Prior::Kind::laplace : Prior::Kind::normal};
    }
    require_keys(prior, type, {"median", "sd"});
    require_positive(parameter, prior, "a log_normal prior");
    const double median = to_base(parameter, prior["median"], Measure::level, units);
    if (!(median > 0) || !prior["sd"].is_number())
        throw InputError(prior.where(),
                         "A log_normal prior needs a 'median' above 0, and as 'sd' a plain number: "
                         "the standard deviation of the natural logarithm.");
    return {std::log(median), prior["sd"].number(), Prior::Kind::log_normal};
}

/// A number, which may carry a unit of its own.
Shape measure() {
    return Shape::either(
        {Shape::number(), Shape::record({Option("value", Shape::number(), "The amount.").required(),
                                         Option("unit", Shape::text(), "Its unit.").required()})});
}

Shape prior_shape() {
    return Shape::record({
        {"type", Shape::choice({"normal", "log_normal", "laplace", "uniform"}),
         "The distribution; normal by default."},
        {"mean", measure(), "The value expected before the fit: for normal and laplace."},
        {"median", measure(), "The same for log_normal."},
        Option("sd", measure(), "The standard deviation; for log_normal, of the natural logarithm.")
            .above(0),
        {"range", Shape::list(measure()), "[lower, upper], for uniform."},
    });
}

/// Returns how many of `parameters` the result has.
std::size_t take_values(const Node& fitted, const Units& units, Node& parameters) {
    std::size_t found = 0;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        const Node& earlier = fitted[parameters.keys()[i]];
        if (!earlier["value"].is_number()) continue;
        ++found;
        Node& entry = parameters.item(i);
        const Parameter parameter = read_parameter(parameters.keys()[i], entry, units);
        if (parameter.fixed || is_overridden(value_of(entry))) continue;
        const bool has_unit = earlier["unit"].is_text() && !earlier["unit"].text().empty();
        const double value =
            to_base(parameter, has_unit ? earlier : earlier["value"], Measure::level, units);
        Node* target = &entry;
        if (target->is_object()) target = &target->member("value");
        if (target->is_object()) {
            target->set("unit", parameter.unit);
            target = &target->member("value");
        }
        *target = from_base(parameter, std::clamp(value, parameter.lower, parameter.upper));
        target->locate(earlier["value"].where());
    }
    return found;
}

}  // namespace

Shape parameters_shape() {
    const Shape parameter = Shape::record({
        Option("value", measure(), "The first guess, or the value where fixed.").required(),
        {"bounds", Shape::list(Shape::either({measure(), Shape::null()})),
         "[lower, upper], where null is open. Without it, a rate constant is non-negative."},
        {"fixed", Shape::boolean(), "Keep the value, and do not fit it."},
        {"unit", Shape::text(), "The unit in which it is given and reported."},
        {"prior", prior_shape(), "Knowledge from elsewhere, which counts like a measurement."},
        Option("uncertainty", measure(), "How far off the guess may be, for estimability.")
            .above(0),
        {"scale", Shape::choice({"linear", "log"}), "log searches and fits it on its logarithm."},
        {"varies", Shape::boolean(), "Each experiment has its own value, drawn about this one."},
    });
    return Shape::map(Shape::either({parameter, Shape::number()}));
}

Parameter read_parameter(const std::string& name, const Node& entry, const Units& units) {
    Parameter parameter{
        .name = name, .fixed = entry["fixed"] == Node(true), .where = entry.where()};
    const Node& value = value_of(entry);
    const Node& unit = entry.has("unit") ? entry["unit"] : value["unit"];
    if (!unit.is_null() && !unit.text().empty()) {
        parameter.unit = unit.text();
        parameter.to_base = unit_of(parameter, unit, units);
    }
    parameter.value = to_base(parameter, value, Measure::level, units);
    if (entry.has("bounds")) read_bounds(parameter, entry["bounds"], units);
    if (entry.has("prior")) parameter.prior = read_prior(parameter, entry["prior"], units);
    parameter.log_scale = entry["scale"] == Node("log");
    if (parameter.log_scale && !parameter.fixed)
        require_positive(parameter, entry["scale"], R"("scale": "log")");
    parameter.varies = entry["varies"] == Node(true);
    if (parameter.varies && parameter.fixed)
        throw InputError(entry["varies"].where(),
                         "'" + name + "' cannot both be fixed and vary between runs.");
    if (entry.has("uncertainty"))
        parameter.uncertainty =
            to_base(parameter, entry["uncertainty"], Measure::difference, units);
    return parameter;
}

void mark_rate_constant(Parameter& parameter, const Node& entry, double order) {
    if (!parameter.reaction_order) parameter.reaction_order = order;
    if (entry.has("bounds")) return;
    if (parameter.value < 0)
        throw InputError(parameter.where, "The rate constant '" + parameter.name +
                                              "' is negative. If that is meant, give it bounds.");
    parameter.lower = std::max(parameter.lower, 0.0);
}

void start_from(const Node& result, const Units& units, Node& settings) {
    std::size_t found = 0;
    if (settings.has("parameters"))
        found += take_values(result["parameters"], units, settings.member("parameters"));
    for (std::size_t i = 0; i < settings["experiments"].size(); ++i) {
        Node& experiment = settings.member("experiments").item(i);
        if (!experiment.has("parameters")) continue;
        const Node& own = result["experiments"][experiment_name(experiment, i)]["parameters"];
        found += take_values(result["parameters"], units, experiment.member("parameters"));
        found += take_values(own, units, experiment.member("parameters"));
    }
    if (found == 0)
        throw InputError(settings["start_from"].where(),
                         "'" + settings["start_from"].text() +
                             "' has a value for none of this study's parameters. "
                             "'start_from' takes the result.json of a fit.");
}

std::string experiment_name(const Node& experiment, std::size_t index) {
    return experiment["name"].is_text() ? experiment["name"].text()
                                        : "run" + std::to_string(index + 1);
}

}  // namespace kinest
