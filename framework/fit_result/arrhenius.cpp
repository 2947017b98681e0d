#include <algorithm>
#include <cmath>

#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/linalg.hpp"
#include "kinest/parameter_formulas.hpp"

namespace kinest {
namespace {

constexpr std::size_t points = 21;
/// How far the line runs beyond the temperatures of the experiments, in K.
constexpr double overhang = 4;

/// Formulas of one experiment at the fitted parameters.
struct Evaluated {
    Evaluated(const Experiment& experiment, const Assessment& assessment,
              const std::vector<Node>& quantities) {
        const ParameterFormulas formulas(experiment.conditions, quantities);
        for (const std::size_t index : formulas.parameters())
            parameters.push_back(experiment.parameters[index]);
        values = formulas.evaluate(gather(assessment.point().parameters, parameters), &jacobian);
    }

    std::vector<std::size_t> parameters;
    Vector values;
    Matrix jacobian;
};

/// T is a column of the profiles, or else a constant. Empty where the profiles are missing.
Vector temperatures(const Result& result, const Experiment& experiment,
                    const Assessment& assessment) {
    Vector found;
    for (const Table& table : result.tables) {
        if (table.kind != "profiles" || table.experiment != experiment.name) continue;
        const auto column =
            std::size_t(std::ranges::find(table.header, "T") - table.header.begin());
        if (column == table.header.size()) return Evaluated(experiment, assessment, {"T"}).values;
        for (const double value : table.values.column(column))
            if (value > 0) found.push_back(value);
    }
    return found;
}

/// Rows of temperature, value, low and high. The band is that of the logarithm.
void add_law(const DerivedQuantity& factor, const Experiment& experiment,
             const Assessment& assessment, double coldest, double hottest,
             std::vector<Vector>& rows) {
    const Evaluated law(experiment, assessment,
                        {"log(" + factor.formula + ")", factor.activation_temperature});
    const double scale =
        factor.unit.empty() ? 1 : experiment.conditions.units.to_base(factor.unit, {}).factor;
    Vector gradient(law.parameters.size());
    for (std::size_t i = 0; i < points; ++i) {
        const double kelvin = std::lerp(coldest, hottest, double(i) / (points - 1));
        for (std::size_t a = 0; a < gradient.size(); ++a)
            gradient[a] = law.jacobian(0, a) - law.jacobian(1, a) / kelvin;
        const double value = std::exp(law.values[0] - law.values[1] / kelvin) / scale;
        const auto [below, above] = assessment.offsets(gradient, law.parameters);
        rows.push_back({kelvin, value, value * std::exp(below), value * std::exp(above)});
    }
}

}  // namespace

void add_arrhenius(Result& result, const Assessment& assessment) {
    const std::vector<Experiment>& experiments = assessment.problem().study().experiments;
    const Experiment& first = experiments.front();
    std::vector<DerivedQuantity> factors = first.dynamics->describe().derived;
    // A law with constants of each experiment's own is no single line.
    std::erase_if(factors, [&](const DerivedQuantity& factor) {
        return factor.activation_temperature.empty() ||
               result.document["experiments"][first.name]["constants"].has(factor.name);
    });
    if (factors.empty()) return;

    double coldest = HUGE_VAL, hottest = 0;
    for (const Experiment& experiment : experiments) {
        const Vector all = temperatures(result, experiment, assessment);
        if (all.empty()) continue;
        const auto [low, high] = std::ranges::minmax(all);
        experiment_entry(result, experiment).set("temperature_range", Vector{low, high});
        coldest = std::min(coldest, low);
        hottest = std::max(hottest, high);
    }
    if (coldest >= hottest) return;

    Table table{.kind = "arrhenius",
                .header = {"constant", "temperature", "value", "low", "high"},
                .digits = 7};
    std::vector<Vector> rows;
    for (const DerivedQuantity& factor : factors) {
        add_law(factor, first, assessment, coldest - overhang, hottest + overhang, rows);
        table.labels.resize(rows.size(), factor.rate_constant);
        result.document.member("arrhenius")
            .set(factor.rate_constant,
                 Node::object({{"unit", factor.unit.empty() ? Node() : Node(factor.unit)}}));
    }
    table.values.reset(rows.size(), 4);
    for (std::size_t i = 0; i < rows.size(); ++i)
        for (std::size_t j = 0; j < 4; ++j) table.values(i, j) = rows[i][j];
    result.tables.push_back(std::move(table));
}

}  // namespace kinest
