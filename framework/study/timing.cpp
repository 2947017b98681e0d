#include "framework/study/timing.hpp"

#include <algorithm>
#include <cmath>

#include "framework/data/response.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Of an experiment's length: by this much, a change of unit may move a sample past the end.
constexpr double rounding_share = 1e-9;

void require_time_unit(const Conditions& conditions, const Node& time, const std::string& what) {
    const Node& unit = time["unit"];
    if (unit.is_null()) return;
    if (conditions.units.to_base(unit.text(), unit.where()).dimension == dimensions::time) return;
    throw InputError(time.where(), what + " is in " + unit.text() + ", which is no unit of time.");
}

Vector given_values(const Conditions& conditions, const std::vector<std::size_t>& parameters) {
    Vector values;
    for (const std::size_t index : parameters) values.push_back(conditions.parameters[index].value);
    return values;
}

/// The wavelength joins the parameters, as their last.
Conditions with_wavelength(Conditions conditions, const DataBlock& block) {
    if (!is_chirped(block)) return conditions;
    if (conditions.constants.has(wavelength_name) ||
        std::ranges::count(conditions.parameters, wavelength_name, &ModelParameter::name) > 0) {
        throw InputError(block.response->center.where(),
                         "In a response, 'wavelength' is that of each column. Give the study's own "
                         "'wavelength' another name.");
    }
    conditions.parameters.push_back({.name = wavelength_name});
    return conditions;
}

void read_response(const Experiment& experiment, DataBlock& block, const Vector& wavelengths) {
    const Conditions& conditions = experiment.conditions;
    const Node& given = conditions.experiment["data"].items()[block.index]["response"];
    if (given.is_null()) return;
    block.response = Response{given["center"], given["width"]};
    const std::string subject = "The response of '" + block.file + "'";
    const auto refuse = [&](const std::string& cause) {
        return InputError(given.where(), subject + " " + cause);
    };
    if (experiment.fitted_start)
        throw refuse(
            "says when the model starts, so the experiment's 'start' cannot be fitted too.");
    if (uses_name(given["width"], wavelength_name) || (wavelengths.empty() && is_chirped(block)))
        throw refuse("uses 'wavelength', which only the 'center' of a block of spectra may.");
    for (const char* key : {"center", "width"}) require_time_unit(conditions, given[key], subject);

    const ResponseFormulas formulas(conditions, block);
    for (const double wavelength : is_chirped(block) ? wavelengths : Vector{0}) {
        const ResponseFormulas::Values at = formulas.at_given_values(conditions, wavelength);
        if (!(at.width > 0) || !std::isfinite(at.width))
            throw refuse("has the width " + to_text(at.width) + ", which must be positive.");
        if (!std::isfinite(at.center)) throw refuse("has no finite center.");
    }
}

void add_model_times(const Experiment& experiment, const DataBlock& block, double wavelength,
                     Vector& times) {
    const Conditions& conditions = experiment.conditions;
    const double shift =
        block.response
            ? conditions.start -
                  ResponseFormulas(conditions, block).at_given_values(conditions, wavelength).center
            : 0;
    for (const double time : block.times) times.push_back(time + shift);
}

void set_end(Experiment& experiment, std::vector<Warning>& warnings) {
    const Conditions& conditions = experiment.conditions;
    const Node& settings = conditions.experiment;
    const Vector times = model_times(experiment);
    const double last = times.empty() ? conditions.start : times.back();
    if (last < conditions.start) {
        throw InputError(settings.where(),
                         "Every sample of '" + experiment.name + "' comes before the model " +
                             "starts, the last by " + to_text(conditions.start - last) +
                             ". Check 'start', 'time_zero' and the center of a 'response'.");
    }
    if (!settings.has("end")) {
        if (settings["data"].size() == 0)
            throw InputError(settings.where(),
                             "The experiment '" + experiment.name + "' needs 'data' or an 'end'.");
        experiment.end = last;
        return;
    }
    experiment.end = read_time(conditions, "end");
    if (experiment.end <= conditions.start)
        throw InputError(settings["end"].where(), "The 'end' of '" + experiment.name +
                                                      "' must come after its start, " +
                                                      to_text(conditions.start) + ".");
    if (last - experiment.end > rounding_share * (last - conditions.start))
        warnings.push_back(
            {"samples_after_end", "'" + experiment.name + "' ends at " + to_text(experiment.end) +
                                      " but has samples until " + to_text(last) +
                                      ". A fit uses them all: 'end' only says where the final "
                                      "values are taken."});
}

}  // namespace

double read_time(const Conditions& conditions, const std::string& key) {
    const Node& time = conditions.experiment[key];
    if (time.is_number()) return time.number();
    const std::string subject = "The '" + key + "' of '" + conditions.name + "'";
    require_time_unit(conditions, time, subject);
    const ParameterFormulas formula(conditions, {time});
    if (key != "start" && !formula.parameters().empty())
        throw InputError(time.where(), subject + " cannot be fitted.");
    const double value = formula.evaluate(given_values(conditions, formula.parameters())).front();
    if (!std::isfinite(value)) throw InputError(time.where(), subject + " is not a finite number.");
    return value;
}

std::shared_ptr<const ParameterFormulas> read_fitted_start(const Conditions& conditions) {
    const Node& start = conditions.experiment["start"];
    if (start.is_null() || start.is_number()) return nullptr;
    auto formula = std::make_shared<const ParameterFormulas>(conditions, std::vector{start});
    return formula->parameters().empty() ? nullptr : formula;
}

void move_to_given_values(const Study& study, Experiment& experiment) {
    Conditions& conditions = experiment.conditions;
    for (std::size_t i = 0; i < conditions.parameters.size(); ++i)
        conditions.parameters[i].value = study.parameters[experiment.parameters[i]].value;
    if (const auto& formula = experiment.fitted_start)
        conditions.start = formula->evaluate(given_values(conditions, formula->parameters()))[0];
    const Vector times = model_times(experiment);
    if (!conditions.experiment.has("end") && !times.empty()) experiment.end = times.back();
    experiment.end = std::max(experiment.end, conditions.start);
}

ResponseFormulas::ResponseFormulas(const Conditions& conditions, const DataBlock& block)
    : formulas_(with_wavelength(conditions, block),
                {block.response->center, block.response->width}),
      parameters_(formulas_.parameters()) {
    std::erase(parameters_, conditions.parameters.size());
}

ResponseFormulas::Values ResponseFormulas::evaluate(Vector values, double wavelength) const {
    values.push_back(wavelength);
    Matrix jacobian;
    const Vector results = formulas_.evaluate(values, &jacobian);
    Values out{results[0], results[1]};
    for (std::size_t a = 0; a < parameters_.size(); ++a) {
        out.center_gradient.push_back(jacobian(0, a));
        out.width_gradient.push_back(jacobian(1, a));
    }
    return out;
}

ResponseFormulas::Values ResponseFormulas::at_given_values(const Conditions& conditions,
                                                           double wavelength) const {
    return evaluate(given_values(conditions, parameters_), wavelength);
}

void read_timing(Experiment& experiment, std::vector<Warning>& warnings) {
    for (ValuesBlock& block : experiment.values) read_response(experiment, block, {});
    for (SpectraBlock& block : experiment.spectra)
        read_response(experiment, block, block.wavelengths);
    set_end(experiment, warnings);
}

Vector model_times(const Experiment& experiment) {
    Vector times;
    for (const ValuesBlock& block : experiment.values) add_model_times(experiment, block, 0, times);
    for (const SpectraBlock& block : experiment.spectra)
        add_model_times(experiment, block, block.wavelengths[block.wavelengths.size() / 2], times);
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
}

}  // namespace kinest
