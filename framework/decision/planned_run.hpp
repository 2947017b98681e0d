#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "framework/decision/knowledge.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

namespace kinest::decision {

/// One end of a limit, in base units.
struct Limit {
    /// Its key in the result, which both ends share, and the model's output that it bounds.
    std::string name, output;
    double bound = 0;
    /// 1 for an upper end and -1 for a lower one.
    double side = 1;
    bool throughout = false;

    /// A limit that holds throughout is watched in this many equal stretches of the run.
    static constexpr std::size_t stretches = 5;
};

/// What `optimize` makes least or greatest.
struct Aim {
    std::string formula, output;
    /// 1 to minimise and -1 to maximise.
    double sign = 1;
};

/// A quantity that the choices alone decide.
class ChoiceFormula {
public:
    ChoiceFormula(ParameterFormulas formula, std::vector<std::size_t> choices)
        : formula_(std::move(formula)), choices_(std::move(choices)) {}

    double operator()(ConstSpan choices) const {
        return formula_.evaluate(gather(choices, choices_)).front();
    }

private:
    ParameterFormulas formula_;
    std::vector<std::size_t> choices_;
};

/// A study's `plan.experiment`, prepared as a study of its own in which the choices are parameters.
/// Immutable, and shared between threads. Choices are given in base units, in the study's order.
class PlannedRun {
public:
    /// Where one of the run's parameters takes its value from.
    struct Source {
        /// An index into the fitted study's parameters, or into the choices. A parameter that is
        /// new in this run has neither.
        std::optional<std::size_t> fitted, choice;
    };

    /// `plan` is validated, and `study` is the one that it continues. Throws InputError.
    PlannedRun(const Study& study, const Node& plan);

    [[nodiscard]] const Node& plan() const { return plan_; }
    [[nodiscard]] const Study& study() const { return study_; }
    [[nodiscard]] const Experiment& experiment() const { return study_.experiments.front(); }
    /// One per parameter of study().
    [[nodiscard]] const std::vector<Source>& sources() const { return sources_; }

    [[nodiscard]] const std::vector<Parameter>& choices() const { return choices_; }
    [[nodiscard]] Vector given_choices() const;
    [[nodiscard]] const std::vector<Limit>& limits() const { return limits_; }
    [[nodiscard]] const std::optional<Aim>& aim() const { return aim_; }
    /// The model's species, states and expressions.
    [[nodiscard]] const std::vector<std::string>& outputs() const { return outputs_; }

    [[nodiscard]] double start() const { return experiment().conditions.start; }
    [[nodiscard]] double end(ConstSpan choices) const { return (*end_)(choices); }
    /// A time of the plan, which `what` names in messages. Throws InputError.
    [[nodiscard]] ChoiceFormula time(const Node& quantity, const std::string& what) const;

private:
    void prepare(const Study& study, const Node& experiment);
    std::string output_for(const std::string& formula, const Location& where, Node& experiment);
    void read_limits(const char* key, Node& experiment);
    void read_aim(Node& experiment);
    void find_sources(const Study& study);
    void refuse_idle_choices() const;

    Node plan_;
    Study study_;
    std::vector<Source> sources_;
    std::vector<Parameter> choices_;
    std::vector<Limit> limits_;
    std::optional<Aim> aim_;
    std::vector<std::string> outputs_;
    std::optional<ChoiceFormula> end_;
};

/// The study's `plan`. Throws InputError where it has none; `command` is for that message.
const Node& plan_of(const Study& study, const std::string& command);

/// Each choice's value by name, in its declared unit.
Node choices_node(const PlannedRun& run, ConstSpan choices);

}  // namespace kinest::decision
