#include <algorithm>
#include <cmath>
#include <numbers>

#include "kinest/toolkit/labels.hpp"
#include "problem.hpp"

namespace kinest::petab {
namespace {

/// Format 2 has no scales. Bounds that are this many times apart call for the logarithm.
constexpr double wide_bounds = 100;

Node located(const std::string& type, double centre, double deviation) {
    return Node::object(
        {{"type", type}, {type == "log_normal" ? "median" : "mean", centre}, {"sd", deviation}});
}

Node uniform(double lower, double upper) {
    return Node::object({{"type", "uniform"}, {"range", Vector{lower, upper}}});
}

/// Null for a distribution that kinest lacks. `logarithm` is that of the scale's base, or 0.
Node exact_prior(const std::string& type, double a, double b, double logarithm) {
    const bool scaled = type.starts_with("parameterscale") && logarithm > 0;
    if (type == "uniform" || type == "parameterscaleuniform")
        return scaled ? uniform(std::exp(a * logarithm), std::exp(b * logarithm)) : uniform(a, b);
    if (type == "normal" || type == "parameterscalenormal")
        return scaled ? located("log_normal", std::exp(a * logarithm), b * logarithm)
                      : located("normal", a, b);
    if (type == "lognormal") return located("log_normal", std::exp(a), b);
    if (type == "laplace" || (type == "parameterscalelaplace" && !scaled))
        return located("laplace", a, b * std::numbers::sqrt2);
    return {};
}

/// One of like centre and width, or null.
Node similar_prior(const std::string& type, double a, double b, double logarithm) {
    using std::numbers::pi, std::numbers::sqrt2;
    if (type == "loguniform") return uniform(a, b);
    if (type == "loglaplace") return located("log_normal", std::exp(a), b * sqrt2);
    if (type == "parameterscalelaplace")
        return located("log_normal", std::exp(a * logarithm), b * sqrt2 * logarithm);
    // It has no moments, so the quartiles are matched.
    if (type == "cauchy") return located("laplace", a, b * sqrt2 / std::numbers::ln2);
    if (type == "exponential") return located("laplace", 0, a * sqrt2);
    if (type == "gamma") return located("normal", a * b, std::sqrt(a) * b);
    if (type == "chisquare") return located("normal", a, std::sqrt(2 * a));
    if (type == "rayleigh")
        return located("normal", a * std::sqrt(pi / 2), a * std::sqrt(2 - pi / 2));
    return {};
}

Node read_prior(const Row& row, int format, double logarithm, std::vector<Warning>& warnings) {
    const std::string& given = row[format == 1 ? "objectivePriorType" : "priorDistribution"];
    const std::string column = format == 1 ? "objectivePriorParameters" : "priorParameters";
    Vector numbers;
    for (const std::string& text : row.list(column))
        numbers.push_back(to_number(text).value_or(NAN));
    std::string type = given.empty() ? "parameterscaleuniform" : lower_case(given);
    std::erase(type, '-');
    if (numbers.empty() && type.ends_with("uniform")) return {};
    const std::size_t count =
        type == "exponential" || type == "chisquare" || type == "rayleigh" ? 1 : 2;
    if (numbers.size() != count ||
        std::ranges::any_of(numbers, [](double it) { return !std::isfinite(it); }))
        throw InputError(row.where, "'" + column + "' must hold " + std::to_string(count) +
                                        " numbers, parted by ';'.");
    if (Node prior = exact_prior(type, numbers.front(), numbers.back(), logarithm);
        !prior.is_null())
        return prior;
    Node prior = similar_prior(type, numbers.front(), numbers.back(), logarithm);
    if (prior.is_null()) throw unsupported(row.where, "the prior '" + given + "'");
    warnings.push_back(
        {"replaced_prior", row.where.file + ": kinest has no " + given + " prior, so '" +
                               row["parameterId"] + "' has a " + prior["type"].text() +
                               " prior of like centre and width instead. "
                               "The likelihood is not affected, but the fitted values may be."});
    return prior;
}

double logarithm_of_scale(const Row& row) {
    const std::string& scale = row["parameterScale"];
    if (scale.empty() || scale == "lin") return 0;
    if (scale != "log" && scale != "log10")
        throw unsupported(row.where, "the parameterScale '" + scale + "'");
    return scale == "log" ? 1 : std::numbers::ln10;
}

bool is_estimated(const Row& row) {
    const std::string word = lower_case(row.required("estimate"));
    if (word == "true" || to_number(word) == 1) return true;
    if (word == "false" || to_number(word) == 0) return false;
    throw InputError(row.where, "'estimate' must be 1, 0, true or false, not '" + word + "'.");
}

}  // namespace

Node parameter_entry(const Row& row, int format, std::vector<Warning>& warnings) {
    if (!is_estimated(row))
        return Node::object({{"value", row.number("nominalValue")}, {"fixed", true}});
    const double lower = row.number_or("lowerBound", -HUGE_VAL),
                 upper = row.number_or("upperBound", HUGE_VAL);
    const double logarithm = logarithm_of_scale(row);
    const bool logarithmic =
        format == 1 ? logarithm > 0 : lower > 0 && upper >= wide_bounds * lower;
    const double middle = logarithmic && lower > 0 ? std::sqrt(lower * upper) : (lower + upper) / 2;
    const double value =
        std::isfinite(middle) ? row.number_or("nominalValue", middle) : row.number("nominalValue");
    const auto bound = [](double end) { return std::isfinite(end) ? Node(end) : Node(); };
    // Published values often lie a rounding error beyond the bound that stopped them.
    constexpr double rounding = 1e-6;
    const double inside = std::max(lower, std::min(value, upper));
    Node entry = Node::object(
        {{"value", std::abs(value - inside) <= rounding * std::abs(inside) ? inside : value},
         {"bounds", Node::list({bound(lower), bound(upper)})}});
    if (logarithmic) entry.set("scale", "log");
    if (Node prior = read_prior(row, format, logarithm, warnings); !prior.is_null())
        entry.set("prior", std::move(prior));
    return entry;
}

std::string parameter_table(const std::vector<Row>& rows,
                            const std::map<std::string, double>& values) {
    std::vector<std::string> headings;
    const auto add = [&](const std::string& heading) {
        if (std::ranges::count(headings, heading) == 0) headings.push_back(heading);
    };
    for (const Row& row : rows) {
        for (const auto& cell : row.cells) add(cell.first);
    }
    add("nominalValue");
    std::string text;
    const auto add_line = [&](const auto& cell_of) {
        for (const std::string& heading : headings)
            text += cell_of(heading) + (&heading == &headings.back() ? "\n" : "\t");
    };
    add_line([](const std::string& heading) { return heading; });
    for (const Row& row : rows) {
        const auto fitted = values.find(row["parameterId"]);
        add_line([&](const std::string& heading) {
            return heading == "nominalValue" && fitted != values.end() ? exact_text(fitted->second)
                                                                       : row[heading];
        });
    }
    return text;
}

}  // namespace kinest::petab
