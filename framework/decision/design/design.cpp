#include "framework/decision/design/design.hpp"

#include <cmath>

#include "framework/decision/design/design_search.hpp"
#include "framework/fit_result/fitted_constant.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

/// An expected rise in deviance below this leaves the choice between two rivals to chance.
constexpr double telling_evidence = 10;
/// Beyond this, most of an error's square comes from noise that the design does not model.
constexpr double rough_widening = 1.5;

/// A parameter or a constant whose error a design reports.
struct Target {
    std::string name;
    /// In base units, by DesignModel::parameters().
    double value = 0;
    Vector gradient;
    Conversion to_base;
};

Target constant_target(const FittedConstant& constant, const DesignModel& model,
                       const Knowledge& knowledge) {
    const PlannedRun& run = model.run();
    Vector values;
    for (std::size_t i = 0; i < run.sources().size(); ++i) {
        const std::optional<std::size_t>& fitted = run.sources()[i].fitted;
        values.push_back(fitted ? knowledge.values()[*fitted] : run.study().parameters[i].value);
    }
    Matrix slopes;
    Target target{constant.name, constant.evaluate(values, &slopes),
                  Vector(model.parameters().size()), constant.to_base};
    for (std::size_t a = 0; a < constant.parameters.size(); ++a) {
        const std::size_t place =
            position(model.parameters(), run.sources()[constant.parameters[a]].fitted);
        if (place < target.gradient.size()) target.gradient[place] = slopes(0, a);
    }
    return target;
}

class Planner {
public:
    explicit Planner(const Contender& planned)
        : planned_(planned),
          model_({planned}),
          criterion_(planned.run->plan().has("criterion") ? planned.run->plan()["criterion"].text()
                                                          : "D"),
          places_(
              index_range(model_.size() - model_.parameters().size(), model_.parameters().size())) {
        find_targets();
    }

    void add_to(Result& result) const {
        Criterion criterion = make_criterion();
        const Judge judge(*planned_.run, *planned_.knowledge);
        const Design design = find_design(model_, criterion, judge);
        Node values = Node::object();
        for (const Target& target : targets_)
            values.set(target.name, (target.value - target.to_base.offset) / target.to_base.factor);
        const double saved =
            criterion.loss(design.even_information) - criterion.loss(design.information);
        result.document.set("design",
                            Node::object({{"criterion", criterion_},
                                          {"values", std::move(values)},
                                          {"standard_errors", errors(design.information)},
                                          {"standard_errors_today", errors(model_.today())},
                                          {"standard_errors_even", errors(design.even_information)},
                                          {"gain_over_even", std::exp(saved / 2)}}));
        add_planned_runs(result, model_, design, judge, {planned_});
        warn_of_open_targets(result);
        warn_of_guesses(result);
        warn_of_disturbances(result);
    }

private:
    [[nodiscard]] bool is_named() const { return criterion_ != "D" && criterion_ != "A"; }

    void find_targets() {
        const Knowledge& knowledge = *planned_.knowledge;
        std::vector<std::string> known{"D", "A"};
        for (const std::size_t index : model_.parameters()) {
            const Parameter& parameter = knowledge.study().parameters[index];
            Vector gradient(model_.parameters().size());
            gradient[targets_.size()] = 1;
            targets_.push_back(
                {parameter.name, knowledge.values()[index], gradient, parameter.to_base});
            known.push_back(parameter.name);
        }
        if (targets_.empty()) {
            throw InputError(knowledge.study().settings["parameters"].where(),
                             "The study shares no free parameter between its runs, so there is "
                             "nothing for a design to determine.");
        }
        for (const FittedConstant& constant : fitted_constants(planned_.run->experiment())) {
            Target target = constant_target(constant, model_, knowledge);
            if (std::ranges::all_of(target.gradient, [](double it) { return it == 0; })) continue;
            known.push_back(constant.name);
            if (constant.name == criterion_) targets_.push_back(std::move(target));
        }
        if (position(known, criterion_) < known.size()) return;
        throw InputError(planned_.run->plan()["criterion"].where(),
                         "The criterion '" + criterion_ + "' is none of " + join(known) + "." +
                             did_you_mean(criterion_, known));
    }

    [[nodiscard]] Covariance invert(const Matrix& information) const {
        return {information, gross_information(model_, {information}),
                index_range(0, model_.size())};
    }

    [[nodiscard]] Node errors(const Matrix& information) const {
        const Covariance covariance = invert(information);
        Node out = Node::object();
        for (const Target& target : targets_) {
            out.set(target.name,
                    covariance.standard_error(target.gradient, places_) / target.to_base.factor);
        }
        return out;
    }

    /// An error that no design bounds would swamp the sum of criterion A, so it is left out.
    [[nodiscard]] Criterion make_criterion() const {
        const std::vector<Matrix> trials = trial_informations(model_);
        const auto can_be_determined = [&](const Target& target) {
            return std::ranges::any_of(trials, [&](const Matrix& information) {
                return !std::isnan(invert(information).standard_error(target.gradient, places_));
            });
        };
        std::vector<const Target*> counted;
        for (const Target& target : targets_) {
            if (is_named() ? target.name == criterion_
                           : criterion_ == "A" && can_be_determined(target))
                counted.push_back(&target);
        }
        Matrix weights(places_.size(), counted.size());
        for (std::size_t j = 0; j < counted.size(); ++j) {
            const double size = counted[j]->value == 0 ? 1 : counted[j]->value;
            for (std::size_t i = 0; i < places_.size(); ++i)
                weights(i, j) = counted[j]->gradient[i] / size;
        }
        return {gross_information(model_, trials), places_.size(), std::move(weights)};
    }

    void warn_of_open_targets(Result& result) const {
        std::vector<std::string> open;
        for (const Target& target : targets_) {
            if (std::isnan(result.document["design"]["standard_errors"][target.name].number()) &&
                (!is_named() || target.name == criterion_))
                open.push_back(target.name);
        }
        if (open.empty()) return;
        result.warn({"design_undetermined",
                     "Even with the planned runs, the data will not determine " + join(open) +
                         ". Let the design choose more of the conditions, plan more `runs` or "
                         "`samples`, or measure something else."});
    }

    void warn_of_disturbances(Result& result) const {
        if (model_.spectra() == nullptr || model_.spectra()->widening() < rough_widening) return;
        result.warn({"design_rough",
                     "Slow disturbances have widened the errors of the measured spectra " +
                         to_text(model_.spectra()->widening(), 2) +
                         " times, and the design takes them to cost the planned run as much. The "
                         "errors to expect are therefore rough. More spectra in one run will gain "
                         "little; another run, or a steadier instrument, gains more."});
    }

    void warn_of_guesses(Result& result) const {
        if (planned_.knowledge->assessment() == nullptr) return;
        const Node& design = result.document["design"];
        std::vector<std::string> guessed;
        for (const Target& target : targets_) {
            if (std::isnan(design["standard_errors_today"][target.name].number()))
                guessed.push_back(target.name + " = " +
                                  to_text(design["values"][target.name].number()));
        }
        if (guessed.empty()) return;
        result.warn({"design_from_guess",
                     "The design takes " + join(guessed) +
                         ", which the data so far do not determine. The best times and the errors "
                         "to expect are only as good as that guess. Design again with other likely "
                         "values, and add samples where the designs differ."});
    }

    Contender planned_;
    DesignModel model_;
    std::string criterion_;
    /// Those of the shared parameters among the model's unknowns.
    std::vector<std::size_t> places_;
    std::vector<Target> targets_;
};

}  // namespace

void add_design(Result& result, const Contender& planned) { Planner(planned).add_to(result); }

/// The information on the last unknown is the squared distance between the two predictions, in
/// standard deviations, that remains once both rivals have been fitted again.
void add_discrimination(Result& result, const Contender& leader, const Contender& rival) {
    const std::vector<Contender> rivals{leader, rival};
    const DesignModel model(rivals);
    Vector gross = gross_information(model, trial_informations(model));
    gross.back() = std::max(gross.back(), 1.0);
    Criterion criterion(gross, 1);
    const Judge judge(*leader.run, *leader.knowledge);
    const Design design = find_design(model, criterion, judge);
    const double evidence = std::exp(-criterion.loss(design.information));
    const std::vector<std::string> names{leader.knowledge->study().name,
                                         rival.knowledge->study().name};
    result.document.set("design",
                        Node::object({{"between", names},
                                      {"expected_evidence", evidence},
                                      {"expected_evidence_even",
                                       std::exp(-criterion.loss(design.even_information))}}));
    add_planned_runs(result, model, design, judge, rivals);
    if (evidence >= telling_evidence) return;
    result.warn({"weak_discrimination",
                 "Even the best run of this plan would hardly tell " + join(names, " from ") +
                     ": their deviances would part by about " + to_text(evidence, 2) +
                     ". Let the plan choose more of the conditions, or measure more, or something "
                     "else."});
}

}  // namespace kinest::decision
