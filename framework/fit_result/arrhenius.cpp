#include <algorithm>
#include <array>
#include <cmath>

#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/simulation/trajectory.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

namespace kinest {
namespace {

constexpr std::size_t points = 21;
/// How far the line runs beyond the temperatures of the experiments, in K.
constexpr double overhang = 4;
constexpr double rounding = 1e-9;

/// Formulas at the fitted parameters.
struct Evaluated {
    Evaluated(const Experiment& experiment, const Conditions& conditions,
              const Assessment& assessment, const std::vector<Node>& quantities) {
        const ParameterFormulas formulas(conditions, quantities);
        for (const std::size_t index : formulas.parameters())
            parameters.push_back(experiment.parameters[index]);
        values = formulas.evaluate(gather(assessment.point().parameters, parameters), &jacobian);
    }

    std::vector<std::size_t> parameters;
    Vector values;
    Matrix jacobian;
};

/// log k = a - b/T. `terms` has a and b, and their derivatives.
struct Law {
    std::string name, unit;
    Evaluated terms;
};

bool has_temperature(const Experiment& experiment) {
    return experiment.conditions.constants.has("T") ||
           std::ranges::count(all_outputs(experiment), "T") > 0;
}

/// T is a column of the profiles, or else a constant. Empty where the profiles are missing.
Vector temperatures(const Result& result, const Experiment& experiment,
                    const Assessment& assessment) {
    Vector found;
    for (const Table& table : result.tables) {
        if (table.kind != "profiles" || table.experiment != experiment.name) continue;
        const auto column =
            std::size_t(std::ranges::find(table.header, "T") - table.header.begin());
        if (column == table.header.size())
            return Evaluated(experiment, experiment.conditions, assessment, {"T"}).values;
        for (const double value : table.values.column(column))
            if (std::isfinite(value)) found.push_back(value);
    }
    return found;
}

/// The law of a rate constant that the user wrote out, if its logarithm is linear in 1/T. That
/// also shows that T is in K.
std::optional<Law> written_law(const std::string& name, const std::string& formula,
                               const Experiment& experiment, const Assessment& assessment) {
    constexpr std::array kelvins{250.0, 1000.0 / 3, 500.0};  // Evenly spaced in 1/T.
    Conditions conditions = experiment.conditions;
    conditions.inputs.clear();
    std::vector<Evaluated> at;
    const bool constant_but_for_t = Faults().attempt([&] {
        for (const double kelvin : kelvins) {
            conditions.constants.set("T", kelvin);
            at.push_back({experiment, conditions, assessment, {"log(" + formula + ")"}});
        }
    });
    if (!constant_but_for_t) return std::nullopt;
    const double rise = at[2].values[0] - at[0].values[0];
    if (!(std::abs(at[1].values[0] - at[0].values[0] - rise / 2) < rounding * std::abs(rise)))
        return std::nullopt;

    const auto a_and_b = [&](double cold, double hot) {
        const double b = (hot - cold) / (1 / kelvins[0] - 1 / kelvins[2]);
        return Vector{hot + b / kelvins[2], b};
    };
    Law law{.name = name, .terms = at[0]};
    law.terms.values = a_and_b(at[0].values[0], at[2].values[0]);
    law.terms.jacobian.reset(2, law.terms.parameters.size());
    for (std::size_t j = 0; j < law.terms.parameters.size(); ++j)
        std::ranges::copy(a_and_b(at[0].jacobian(0, j), at[2].jacobian(0, j)),
                          law.terms.jacobian.column(j).begin());
    return law;
}

std::vector<Law> laws_of(const Experiment& experiment, const Assessment& assessment) {
    std::vector<Law> laws;
    for (const DerivedQuantity& factor : experiment.dynamics->describe().derived) {
        if (factor.activation_temperature.empty()) continue;
        laws.push_back({factor.rate_constant, factor.unit,
                        Evaluated(experiment, experiment.conditions, assessment,
                                  {"log(" + factor.formula + ")", factor.activation_temperature})});
    }
    for (const auto& [name, formula] : experiment.dynamics->describe().written_constants) {
        if (auto law = written_law(name, formula, experiment, assessment))
            laws.push_back(std::move(*law));
    }
    return laws;
}

/// A law with constants of each experiment's own is no single line.
std::vector<Law> common_laws(const Assessment& assessment) {
    const std::vector<Experiment>& experiments = assessment.problem().study().experiments;
    std::vector<Law> laws = laws_of(experiments.front(), assessment);
    for (std::size_t e = 1; e < experiments.size() && !laws.empty(); ++e) {
        const std::vector<Law> own = laws_of(experiments[e], assessment);
        std::erase_if(laws, [&](const Law& law) {
            return std::ranges::none_of(own, [&](const Law& other) {
                return other.name == law.name && other.terms.values == law.terms.values;
            });
        });
    }
    return laws;
}

/// Temperature, value, low and high. The band is that of the logarithm.
Vector row_at(double kelvin, const Evaluated& terms, double unit, const Assessment& assessment) {
    Vector gradient(terms.parameters.size());
    for (std::size_t a = 0; a < gradient.size(); ++a)
        gradient[a] = terms.jacobian(0, a) - terms.jacobian(1, a) / kelvin;
    const double value = std::exp(terms.values[0] - terms.values[1] / kelvin) / unit;
    const auto [below, above] = assessment.offsets(gradient, terms.parameters);
    return {kelvin, value, value * std::exp(below), value * std::exp(above)};
}

}  // namespace

void add_arrhenius(Result& result, const Assessment& assessment) {
    const std::vector<Experiment>& experiments = assessment.problem().study().experiments;
    if (!std::ranges::all_of(experiments, has_temperature)) return;
    const std::vector<Law> laws = common_laws(assessment);
    if (laws.empty()) return;

    double coldest = HUGE_VAL, hottest = 0;
    for (const Experiment& experiment : experiments) {
        const Vector all = temperatures(result, experiment, assessment);
        if (all.empty()) continue;
        const auto [low, high] = std::ranges::minmax(all);
        experiment_entry(result, experiment).set("temperature_range", Vector{low, high});
        coldest = std::min(coldest, low);
        hottest = std::max(hottest, high);
    }
    if (coldest >= hottest || coldest <= overhang) return;

    Table table{.kind = "arrhenius",
                .header = {"constant", "temperature", "value", "low", "high"},
                .values = Matrix(points * laws.size(), 4),
                .digits = 7};
    const Units& units = experiments.front().conditions.units;
    for (const Law& law : laws) {
        const double unit = law.unit.empty() ? 1 : units.to_base(law.unit, {}).factor;
        for (std::size_t i = 0; i < points; ++i) {
            const double kelvin =
                std::lerp(coldest - overhang, hottest + overhang, double(i) / (points - 1));
            const Vector row = row_at(kelvin, law.terms, unit, assessment);
            for (std::size_t j = 0; j < row.size(); ++j)
                table.values(table.labels.size(), j) = row[j];
            table.labels.push_back(law.name);
        }
        result.document.member("arrhenius")
            .set(law.name, Node::object({{"unit", law.unit.empty() ? Node() : Node(law.unit)}}));
    }
    result.tables.push_back(std::move(table));
}

}  // namespace kinest
