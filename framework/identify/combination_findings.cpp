#include <cmath>

#include "framework/fit_result/parameter_view.hpp"
#include "framework/identify/findings.hpp"
#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::identify {
namespace {

/// The result lists the first few combinations, and further ones if they are rivals.
constexpr std::size_t always_listed = 10, most_listed = 50;
constexpr std::size_t most_named_rivals = 5;

Node estimates_of(const Scheme& scheme, const Trial& trial) {
    const std::unique_ptr<Problem> problem =
        scheme.problem(scheme.at(trial.choice, trial.point.parameters));
    const Study& study = problem->study();
    // A poor combination, only roughly fitted, may not bear an exact integration.
    std::optional<Assessment> assessment;
    Faults ignored;
    ignored.attempt([&] { assessment.emplace(*problem, trial.point, problem->free_parameters()); });

    Node estimates = Node::object();
    for (const std::size_t index : problem->free_parameters()) {
        const Parameter& declared = study.parameters[index];
        Node& entry = estimates.member(parameter_label(study, index)) =
            Node::object({{"value", in_declared_unit(declared, trial.point.parameters[index])},
                          {"standard_error", {}},
                          {"interval", {}}});
        if (!assessment) continue;
        const auto [low, high] = assessment->interval(index);
        entry.set("standard_error",
                  assessment->covariance().standard_error(index) / declared.to_base.factor);
        entry.set("interval",
                  interval_node(in_declared_unit(declared, low), in_declared_unit(declared, high)));
    }
    return estimates;
}

Node combination_node(const Findings& findings, const Trial& trial, const Node& reactions) {
    Node candidates = Node::list(), rates = Node::list();
    for (const Node& reaction : reactions.items()) {
        candidates.push({});
        rates.push(reaction["rate"]);
    }
    for (std::size_t j = 0; j < trial.choice.size(); ++j) {
        candidates.item(findings.scheme.open()[j].index) = trial.choice[j];
        rates.item(findings.scheme.open()[j].index) = formula_of(findings.scheme, trial, j);
    }
    return Node::object({{"candidates", std::move(candidates)},
                         {"rates", std::move(rates)},
                         {"aicc", trial.aicc},
                         {"delta_aicc", trial.aicc - findings.selection.best().aicc},
                         {"weight", trial.weight},
                         {"converged", trial.point.converged},
                         {"parameters", estimates_of(findings.scheme, trial)}});
}

/// Such as "r1 = k*A, r3 = k*B^2": the trial's laws, or only those that `other` has not.
std::string laws_of(const Scheme& scheme, const Trial& trial, const Trial* other = nullptr) {
    std::vector<std::string> laws;
    for (std::size_t j = 0; j < trial.choice.size(); ++j)
        if (other == nullptr || other->choice[j] != trial.choice[j])
            laws.push_back(reaction_label(scheme.open()[j].index) + " = " +
                           formula_of(scheme, trial, j));
    return join(laws);
}

Table table_of_combinations(const Findings& findings) {
    const std::vector<Trial>& trials = findings.selection.trials;
    Table table{.kind = "combinations",
                .header = {"laws", "aicc", "delta_aicc", "weight"},
                .values = Matrix(trials.size(), 3)};
    for (std::size_t i = 0; i < trials.size(); ++i) {
        table.labels.push_back(laws_of(findings.scheme, trials[i]));
        table.values(i, 0) = trials[i].aicc;
        table.values(i, 1) = trials[i].aicc - trials.front().aicc;
        table.values(i, 2) = trials[i].weight;
    }
    return table;
}

std::string undecided_reactions(const Node& reactions) {
    std::vector<std::string> names;
    for (const Node& reaction : reactions.items())
        if (!reaction["decided"].boolean())
            names.push_back(formula::excerpt(reaction["equation"].text()));
    return (names.size() == 1 ? "the law of " : "the laws of ") + join(names, " and ");
}

std::string summary_of(const Selection& selection, const Node& reactions) {
    const std::string weight = to_text(selection.best().weight, 2);
    if (selection.trials.size() == 1)
        return "Only one combination of laws was fitted, so nothing was compared.";
    if (selection.contenders() == 1)
        return "The data decide: the best combination leads the next by " +
               to_text(selection.trials[1].aicc - selection.best().aicc, 3) +
               " in AICc, and has an Akaike weight of " + weight + ".";
    return "The data cannot decide " + undecided_reactions(reactions) + ": " +
           std::to_string(selection.contenders()) + " combinations lie within " +
           to_text(rival_margin) + " in AICc, and the best has an Akaike weight of " + weight + ".";
}

std::string caveat_of(const Result& result) {
    const auto shows_misfit = [](const Node& warning) {
        return warning["code"].text() == "correlated_residuals";
    };
    if (std::ranges::none_of(result.document["warnings"].items(), shows_misfit)) return "";
    return " But its residuals follow a pattern: the differences in AICc are then overstated, and "
           "the right law may be none of the candidates.";
}

std::string rivals_of(const Findings& findings) {
    const Selection& selection = findings.selection;
    const std::size_t count = selection.contenders() - 1;
    std::vector<std::string> rivals;
    for (std::size_t i = 1; i <= std::min(count, most_named_rivals); ++i)
        rivals.push_back(
            laws_of(findings.scheme, selection.trials[i], &selection.best()) + " (+" +
            to_text(std::round(100 * (selection.trials[i].aicc - selection.best().aicc)) / 100, 2) +
            ")");
    if (count > rivals.size())
        rivals.push_back("and " + std::to_string(count - rivals.size()) + " more");
    return join(rivals, "; ");
}

void warn(Result& result, const Findings& findings, const std::string& summary) {
    if (const auto& warning = findings.incremental.warning()) result.warn(*warning);
    if (findings.selection.contenders() > 1)
        result.warn(
            {"ambiguous_rate_law",
             summary + " The rivals have instead: " + rivals_of(findings) +
                 ". The intervals hold only if the chosen laws are right. An experiment "
                 "with other concentrations or another ratio of the reactants may decide."});
    if (!findings.selection.complete)
        result.warn(
            {"search_incomplete",
             "The search ended after " + std::to_string(findings.selection.trials.size()) +
                 " combinations with promising ones left, so a better one or a rival may have been "
                 "missed. Let it run to its end, or raise identification.max_combinations."});
}

}  // namespace

void add_combinations(Result& result, const Findings& findings) {
    const Selection& selection = findings.selection;
    const Node reactions = result.document["reactions"];
    const std::size_t listed = std::min(
        std::clamp(selection.contenders(), always_listed, most_listed), selection.trials.size());
    Node combinations = Node::list();
    for (std::size_t i = 0; i < listed; ++i)
        combinations.push(combination_node(findings, selection.trials[i], reactions));

    const Node& settings = findings.scheme.study().settings["identification"];
    const bool incremental = findings.incremental.taken();
    const std::string summary = summary_of(selection, reactions) + caveat_of(result);
    result.document.set("identification",
                        Node::object({{"method", incremental ? settings["method"] : "simultaneous"},
                                      {"metric", settings["metric"]},
                                      {"bootstrap", incremental ? settings["bootstrap"] : 0},
                                      {"decided", selection.contenders() == 1},
                                      {"summary", summary},
                                      {"possible", findings.scheme.combinations()},
                                      {"fitted", selection.trials.size()},
                                      {"combinations", std::move(combinations)}}));
    result.tables.push_back(table_of_combinations(findings));
    warn(result, findings, summary);
}

}  // namespace kinest::identify
