// Turns the tables of conditions, experiments, observables and measurements into experiments.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "problem.hpp"

namespace kinest::petab {
namespace {

using Conditions = std::map<std::string, std::vector<Change>>;

struct Observable {
    Math formula, noise;
    std::vector<std::string> placeholders, noise_placeholders;
    /// Of the base of the logarithm on which the noise is normal, or 0.
    double logarithm = 0;
    Location where;
};

Math read_formula(const Problem& problem, const std::string& text, const Location& where) {
    if (const auto number = to_number(text); number && std::isfinite(*number)) return *number;
    return parse_math(text, problem.model, where);
}

Conditions read_conditions(Problem& problem) {
    Conditions conditions;
    for (const Row& row : problem.conditions) {
        std::vector<Change>& changes = conditions[row.required("conditionId")];
        if (problem.format == 2) {
            const std::string target = problem.model.at(row.required("targetId"), row.where).id;
            changes.push_back(
                {target, read_formula(problem, row.required("targetValue"), row.where), row.where});
            continue;
        }
        for (const auto& [column, text] : row.cells) {
            if (column == "conditionId" || column == "conditionName" || text.empty()) continue;
            // A column may also define a name that only observables use.
            if (problem.model.find(column) == nullptr)
                problem.model.add({.id = column, .where = row.where});
            changes.push_back({column, read_formula(problem, text, row.where), row.where});
        }
    }
    return conditions;
}

/// In format 1 they are numbered: observableParameter1_id, observableParameter2_id...
std::vector<std::string> numbered_placeholders(const Math& math, const std::string& kind,
                                               const std::string& id) {
    const std::set<std::string> used = math.symbols();
    std::vector<std::string> names;
    while (used.contains(kind + std::to_string(names.size() + 1) + "_" + id))
        names.push_back(kind + std::to_string(names.size() + 1) + "_" + id);
    return names;
}

double logarithm_of_noise(const Row& row) {
    std::string distribution = row["noiseDistribution"], scale = row["observableTransformation"];
    if (const std::size_t dash = distribution.find('-'); dash != std::string::npos) {
        scale = distribution.substr(0, dash);
        distribution.erase(0, dash + 1);
    }
    if (!distribution.empty() && distribution != "normal")
        throw unsupported(row.where, "the noiseDistribution '" + row["noiseDistribution"] + "'");
    if (scale.empty() || scale == "lin") return 0;
    if (scale != "log" && scale != "log10")
        throw unsupported(row.where, "the transformation '" + scale + "'");
    return scale == "log" ? 1 : std::numbers::ln10;
}

Observable read_observable(const Problem& problem, const Row& row) {
    const std::string& id = row["observableId"];
    Observable out{read_formula(problem, row.required("observableFormula"), row.where),
                   read_formula(problem, row.required("noiseFormula"), row.where),
                   row.list("observablePlaceholders"),
                   row.list("noisePlaceholders"),
                   logarithm_of_noise(row),
                   row.where};
    if (problem.format == 1) {
        out.placeholders = numbered_placeholders(out.formula, "observableParameter", id);
        out.noise_placeholders = numbered_placeholders(out.noise, "noiseParameter", id);
    }
    if (problem.model.find(id) == nullptr)
        out.noise = out.noise.with({{id, Math::symbol(value_symbol)}});
    return out;
}

class ExperimentReader {
public:
    explicit ExperimentReader(Problem& problem)
        : problem_(problem), conditions_(read_conditions(problem)) {
        for (const Row& row : problem.observables) {
            if (!observables_.emplace(row.required("observableId"), read_observable(problem, row))
                     .second)
                throw InputError(row.where,
                                 "The observable '" + row["observableId"] + "' is defined twice.");
        }
    }

    std::vector<Experiment> read() {
        for (const Row& row : problem_.measurements) add(row);
        for (Experiment& experiment : experiments_) {
            for (Trace& trace : experiment.traces) {
                // One number for all is written once.
                if (!trace.deviations.empty() &&
                    std::ranges::count(trace.deviations, trace.deviations.front()) ==
                        std::ssize(trace.deviations))
                    trace.deviations.clear();
            }
        }
        return std::move(experiments_);
    }

private:
    [[nodiscard]] std::vector<Change> condition(const std::string& id,
                                                const Location& where) const {
        if (id.empty()) return {};
        const auto found = conditions_.find(id);
        if (found == conditions_.end())
            throw InputError(where, "There is no condition '" + id + "'.");
        return found->second;
    }

    [[nodiscard]] std::vector<Period> periods_of(const Row& measurement) const {
        std::vector<Period> periods;
        if (problem_.format == 1) {
            if (const std::string& id = measurement["preequilibrationConditionId"]; !id.empty())
                periods.push_back({-HUGE_VAL, condition(id, measurement.where)});
            periods.push_back(
                {0, condition(measurement.required("simulationConditionId"), measurement.where)});
            return periods;
        }
        const std::string& id = measurement["experimentId"];
        std::map<double, std::vector<Change>> by_time;
        for (const Row& row : problem_.experiments) {
            if (row["experimentId"] != id) continue;
            std::ranges::copy(condition(row["conditionId"], row.where),
                              std::back_inserter(by_time[row.number("time")]));
        }
        if (!id.empty() && by_time.empty())
            throw InputError(measurement.where, "There is no experiment '" + id + "'.");
        for (auto& [time, changes] : by_time) periods.push_back({time, std::move(changes)});
        if (periods.empty() || std::isinf(periods.back().time)) periods.emplace_back();
        return periods;
    }

    /// A measurement at infinite time is one at the start of a run from the steady state.
    Experiment& experiment_of(const Row& row, bool steady) {
        const std::string& before = row["preequilibrationConditionId"];
        const std::string& id =
            row[problem_.format == 1 ? "simulationConditionId" : "experimentId"];
        const std::string name = (id.empty() ? "run1" : id) +
                                 (before.empty() ? "" : " after " + before) +
                                 (steady ? " at steady state" : "");
        const auto found = std::ranges::find(experiments_, name, &Experiment::name);
        if (found != experiments_.end()) return *found;
        std::vector<Period> periods = periods_of(row);
        if (steady && problem_.format == 2) {
            while (periods.size() > 1 && periods.back().changes.empty()) periods.pop_back();
        }
        if (steady && periods.size() > 1)
            throw unsupported(row.where, "steady-state measurements after more than one period");
        if (steady) periods = {{-HUGE_VAL, periods.front().changes}, {0, {}}};
        if (steady && problem_.format == 1) {
            std::ranges::copy_if(periods.front().changes,
                                 std::back_inserter(periods.back().changes),
                                 [&](const Change& change) {
                                     const Symbol& symbol = *problem_.model.find(change.target);
                                     return symbol.kind != Symbol::Kind::species && !symbol.rate;
                                 });
        }
        return experiments_.emplace_back(Experiment{name, std::move(periods)});
    }

    void bind(const Row& row, const std::string& column, const std::vector<std::string>& names,
              std::map<std::string, Math>& bound) const {
        const std::vector<std::string> given = row.list(column);
        if (given.size() != names.size())
            throw InputError(row.where, "'" + row["observableId"] + "' has " +
                                            std::to_string(names.size()) + " placeholders for '" +
                                            column + "', but this row gives " +
                                            std::to_string(given.size()) + ".");
        for (std::size_t i = 0; i < names.size(); ++i)
            bound[names[i]] = read_formula(problem_, given[i], row.where);
    }

    void add(const Row& row) {
        const auto found = observables_.find(row.required("observableId"));
        if (found == observables_.end())
            throw InputError(row.where, "There is no observable '" + row["observableId"] + "'.");
        const Observable& observable = found->second;
        std::map<std::string, Math> bound;
        bind(row, "observableParameters", observable.placeholders, bound);
        bind(row, "noiseParameters", observable.noise_placeholders, bound);
        Trace wanted{found->first, observable.formula.with(bound), observable.noise.with(bound),
                     observable.logarithm > 0};
        if (wanted.logarithmic) wanted.noise = wanted.noise * observable.logarithm;
        wanted.where = observable.where;

        const double time = row.number("time"), value = row.number("measurement");
        if (!std::isfinite(value)) throw InputError(row.where, "The measurement is not finite.");
        Experiment& experiment = experiment_of(row, /*steady=*/time == HUGE_VAL);
        const double start =
            experiment.periods[std::isinf(experiment.periods.front().time) ? 1 : 0].time;
        if (time < start)
            throw InputError(row.where, "The measurement comes before its experiment begins.");
        Trace& trace = trace_like(experiment, std::move(wanted));
        trace.times.push_back(std::isinf(time) ? 0 : time);
        trace.values.push_back(value);
    }

    /// Notes the deviation, where that is a number.
    static Trace& trace_like(Experiment& experiment, Trace wanted) {
        const auto key = [](const Trace& trace) {
            const auto same = [](const std::string& id) { return id; };
            return trace.formula.text(same) + ";" +
                   (trace.noise.is_number() ? "" : trace.noise.text(same));
        };
        const std::string wanted_key = key(wanted);
        const Math noise = wanted.noise;
        const auto found = std::ranges::find_if(experiment.traces, [&](const Trace& trace) {
            return trace.observable == wanted.observable && key(trace) == wanted_key;
        });
        Trace& trace = found != experiment.traces.end()
                           ? *found
                           : experiment.traces.emplace_back(std::move(wanted));
        if (noise.is_number()) trace.deviations.push_back(noise.number());
        return trace;
    }

    const Problem& problem_;
    Conditions conditions_;
    std::map<std::string, Observable> observables_;
    std::vector<Experiment> experiments_;
};

}  // namespace

std::vector<Experiment> read_experiments(Problem& problem) {
    return ExperimentReader(problem).read();
}

}  // namespace kinest::petab
