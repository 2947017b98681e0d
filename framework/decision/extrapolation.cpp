#include <cmath>

#include "framework/decision/prediction.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

/// As shares of what the data covered. A concentration or a duration just beyond is still safe.
constexpr double concentration_slack = 0.25, duration_slack = 0.1;
/// As a share of the range that the data covered, for temperatures and the like.
constexpr double level_slack = 0.05;
/// As a share of the value, for what a change of unit rounds.
constexpr double rounding_slack = 1e-6;

struct Range {
    double low = HUGE_VAL, high = -HUGE_VAL;

    void include(double value) {
        low = std::fmin(low, value);
        high = std::fmax(high, value);
    }
    [[nodiscard]] bool empty() const { return low > high; }
    [[nodiscard]] bool holds(const Range& other) const {
        const double slack = level_slack * (high - low) + rounding_slack * std::abs(high);
        return other.low >= low - slack && other.high <= high + slack;
    }
    [[nodiscard]] std::string text(const Conversion& unit = {}) const {
        const auto shown = [&](double value) {
            return to_text((value - unit.offset) / unit.factor);
        };
        return shown(low) == shown(high) ? shown(low) : shown(low) + " to " + shown(high);
    }
};

Range range_in(const Table& table, const std::string& name, double until) {
    Range range;
    const std::size_t column = position(table.header, name);
    for (std::size_t i = 0; column < table.header.size() && i < table.values.rows(); ++i) {
        if (table.values(i, 0) <= until) range.include(table.values(i, column));
    }
    return range;
}

/// Sets the planned run beside the runs that have data.
class Coverage {
public:
    Coverage(const Result& result, const PlannedRun& run, const Knowledge& knowledge,
             ConstSpan choices)
        : result_(result), run_(run), knowledge_(knowledge), choices_(choices) {
        const std::vector<Run>& runs = knowledge.assessment()->problem().runs();
        for (std::size_t e = 0; e < runs.size(); ++e) {
            if (runs[e].system)
                measured_.emplace_back(&knowledge.study().experiments[e],
                                       runs[e].sampling.times.back());
        }
    }

    [[nodiscard]] std::vector<std::string> departures() const {
        std::vector<std::string> found;
        add_constants(found);
        add_duration(found);
        add_courses(found);
        return found;
    }

private:
    /// A choice or constant of the planned run, where the measured runs have one of that name.
    void add_constants(std::vector<std::string>& found) const {
        std::vector<std::string> names = run_.plan()["choices"].keys();
        for (const std::string& name : run_.plan()["experiment"]["constants"].keys())
            names.push_back(name);
        for (const std::string& name : names) {
            Range covered, planned;
            for (const auto& [experiment, until] : measured_) {
                if (experiment->conditions.constants.has(name))
                    covered.include(fitted_constant(*experiment, name));
            }
            planned.include(planned_constant(name));
            if (covered.empty() || planned.empty() || covered.holds(planned)) continue;
            const Node& given = run_.plan()["choices"].has(name)
                                    ? run_.plan()["choices"][name]
                                    : run_.plan()["experiment"]["constants"][name];
            const std::string unit = given["unit"].is_text() ? given["unit"].text() : "";
            const Conversion to_base =
                unit.empty() ? Conversion() : run_.experiment().conditions.units.to_base(unit, {});
            found.push_back(name + " is " + planned.text(to_base) +
                            (unit.empty() ? "" : " " + unit) +
                            " (the data: " + covered.text(to_base) + ")");
        }
    }

    [[nodiscard]] double fitted_constant(const Experiment& experiment,
                                         const std::string& name) const {
        const ParameterFormulas formula(experiment.conditions,
                                        {experiment.conditions.constants[name]});
        Vector values;
        for (const std::size_t used : formula.parameters())
            values.push_back(knowledge_.values()[experiment.parameters[used]]);
        return formula.evaluate(values).front();
    }

    /// NaN where fitted parameters have a part in it.
    [[nodiscard]] double planned_constant(const std::string& name) const {
        const auto choice = std::ranges::find(run_.choices(), name, &Parameter::name);
        if (choice != run_.choices().end())
            return choices_[std::size_t(choice - run_.choices().begin())];
        const Experiment& experiment = run_.experiment();
        const ParameterFormulas formula(experiment.conditions,
                                        {experiment.conditions.constants[name]});
        Vector values;
        for (const std::size_t used : formula.parameters()) {
            const auto& source = run_.sources()[experiment.parameters[used]];
            values.push_back(source.choice ? choices_[*source.choice] : NAN);
        }
        return formula.evaluate(values).front();
    }

    void add_duration(std::vector<std::string>& found) const {
        double longest = 0;
        for (const auto& [experiment, until] : measured_)
            longest = std::max(longest, until - experiment->conditions.start);
        const double length = run_.end(choices_) - run_.start();
        if (length > (1 + duration_slack) * longest)
            found.push_back("it lasts " + to_text(length) + " (the data: " + to_text(longest) +
                            ")");
    }

    /// Charges and feeds count by the concentrations that they lead to. The volume is only a scale.
    void add_courses(std::vector<std::string>& found) const {
        const Table& planned = *std::ranges::find(result_.tables, "prediction", &Table::kind);
        const Description& model = run_.experiment().dynamics->describe();
        for (const std::string& name : model.species) {
            const Range own = range_in(planned, name, HUGE_VAL), covered = measured_range(name);
            if (covered.empty() || own.high <= (1 + concentration_slack) * covered.high) continue;
            found.push_back(name + " reaches " + to_text(own.high) +
                            " (the data: " + to_text(covered.high) + ")");
        }
        std::vector<std::string> levels = model.states;
        if (position(model.expressions, "T") < model.expressions.size()) levels.emplace_back("T");
        for (const std::string& name : levels) {
            const Range own = range_in(planned, name, HUGE_VAL), covered = measured_range(name);
            if (name == "V" || name == "mass" || covered.empty() || covered.holds(own)) continue;
            found.push_back(name + " is " + own.text() + " (the data: " + covered.text() + ")");
        }
    }

    [[nodiscard]] Range measured_range(const std::string& name) const {
        Range covered;
        for (const auto& [experiment, until] : measured_) {
            if (experiment->conditions.constants.has(name))
                covered.include(fitted_constant(*experiment, name));
            for (const Table& table : result_.tables) {
                if (table.kind != "profiles" || table.experiment != experiment->name) continue;
                const Range own = range_in(table, name, until);
                if (own.empty()) continue;
                covered.include(own.low);
                covered.include(own.high);
            }
        }
        return covered;
    }

    const Result& result_;
    const PlannedRun& run_;
    const Knowledge& knowledge_;
    ConstSpan choices_;
    /// Each experiment that has data, with the time of its last sample.
    std::vector<std::pair<const Experiment*, double>> measured_;
};

}  // namespace

void warn_of_extrapolation(Result& result, const PlannedRun& run, const Knowledge& knowledge,
                           ConstSpan choices) {
    if (knowledge.assessment() == nullptr) return;
    const std::vector<std::string> found = Coverage(result, run, knowledge, choices).departures();
    if (found.empty()) return;
    result.warn(
        {"extrapolation",
         "The planned run lies outside the conditions that the data covered: " + join(found, "; ") +
             ". The bands assume that the model still holds there. Confirm it with a run, "
             "or keep the plan within the data."});
}

}  // namespace kinest::decision
