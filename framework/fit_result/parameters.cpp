#include <cmath>

#include "framework/estimation/between_runs.hpp"
#include "framework/estimation/distributions.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"

namespace kinest {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The spread, and the interval in which one more run's value would lie.
void add_spread(Node& entry, const Assessment& assessment, std::size_t index) {
    const std::optional<Spread> spread = spread_of(assessment, index);
    if (!spread) return;
    const Study& study = assessment.problem().study();
    const Parameter& declared = study.parameters[index];
    const double value = assessment.point().parameters[index];
    const double deviation = spread->negligible ? 0 : spread->deviation;
    const double error =
        assessment.covariance().standard_error(index) / (spread->logarithmic ? value : 1);
    const double reach =
        std::hypot(error, spread->deviation) *
        interval_factor(study.estimation.confidence, assessment.freedom(Vector{1}, {index}));
    const auto end = [&](double offset) {
        const double reached = spread->logarithmic ? value * std::exp(offset) : value + offset;
        return in_declared_unit(declared, std::clamp(reached, declared.lower, declared.upper));
    };
    entry.set("spread", spread->logarithmic ? deviation : deviation / declared.to_base.factor)
        .set("spread_of", spread->logarithmic ? "logarithm" : "value")
        .set("next_run_interval", interval_node(end(-reach), end(reach)));
}

void add_estimates(Result& result, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    Table table{.kind = "parameters",
                .header = {"parameter", "value", "standard_error", "low", "high"},
                .values = Matrix(study.parameters.size(), 4)};
    result.document.set("parameters", Node::object());
    for (const Experiment& experiment : study.experiments) {
        experiment_entry(result, experiment).set("parameters", Node::object());
    }
    for (std::size_t index = 0; index < study.parameters.size(); ++index) {
        const Parameter& declared = study.parameters[index];
        const bool fixed = std::ranges::find(assessment.free(), index) == assessment.free().end();
        const auto [low, high] =
            fixed ? std::array{not_a_number, not_a_number} : assessment.interval(index);
        const double error = fixed ? not_a_number : assessment.covariance().standard_error(index);
        const std::array row{in_declared_unit(declared, assessment.point().parameters[index]),
                             error / declared.to_base.factor, in_declared_unit(declared, low),
                             in_declared_unit(declared, high)};
        parameter_entry(result, study, index) =
            Node::object({{"value", row[0]},
                          {"standard_error", row[1]},
                          {"interval", interval_node(row[2], row[3])},
                          {"fixed", fixed},
                          {"at_bound", assessment.at_bound(index)},
                          {"unit", declared.unit.empty() ? Node() : Node(declared.unit)}});
        if (declared.varies) add_spread(parameter_entry(result, study, index), assessment, index);
        table.labels.push_back(parameter_label(study, index));
        for (std::size_t column = 0; column < row.size(); ++column)
            table.values(index, column) = row[column];
    }
    result.tables.push_back(std::move(table));
}

void add_correlations(Result& result, const Assessment& assessment) {
    const auto free = without_own_values(assessment.problem().study(), assessment.free());
    const Covariance& covariance = assessment.covariance();
    const auto labels = parameter_labels(assessment.problem().study(), free);
    Table table{.kind = "correlations",
                .header = labels,
                .labels = labels,
                .values = Matrix(free.size(), free.size()),
                .digits = 6};
    table.header.insert(table.header.begin(), "parameter");
    Vector errors;
    for (const std::size_t index : free) errors.push_back(covariance.standard_error(index));
    Node rows = Node::list();
    for (std::size_t j = 0; j < free.size(); ++j) {
        const Span column = table.values.column(j);
        for (std::size_t i = 0; i < free.size(); ++i) {
            column[i] = std::clamp(covariance.matrix()(free[i], free[j]) / (errors[i] * errors[j]),
                                   -1.0, 1.0);
        }
        if (errors[j] > 0) column[j] = 1;
        rows.push(Vector(column.begin(), column.end()));
    }
    result.document.set("correlations",
                        Node::object({{"names", labels}}).set("matrix", std::move(rows)));
    if (!free.empty()) result.tables.push_back(std::move(table));
}

void add_optima(Result& result, const Estimate& estimate, const Study& study) {
    Node optima = Node::list();
    for (const FitPoint& point : estimate.optima) {
        // A fit that gave up far behind has found no minimum.
        if (!point.converged && &point != &estimate.best()) continue;
        Node values = Node::object();
        for (const std::size_t index : without_own_values(study, estimate.free)) {
            values.set(parameter_label(study, index),
                       in_declared_unit(study.parameters[index], point.parameters[index]));
        }
        optima.push(
            Node::object({{"objective", point.deviance}, {"parameters", std::move(values)}}));
    }
    result.document.set("optima", std::move(optima));
}

}  // namespace

void add_parameters(Result& result, const Estimate& estimate, const Assessment& assessment) {
    add_estimates(result, assessment);
    add_correlations(result, assessment);
    add_optima(result, estimate, assessment.problem().study());
}

}  // namespace kinest
