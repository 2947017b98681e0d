#include "framework/posterior/density.hpp"

#include <cmath>
#include <map>

#include "framework/estimation/parameter_scales.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// A minimum further behind holds under 1e-5 of the posterior, unless it is far wider.
constexpr double relevant_deviance = 25;
constexpr std::size_t most_basins = 12;
/// The spread of a logit under a flat prior. No coordinate with a bound starts wider.
constexpr double widest_deviation = 1.8;
/// In standard errors: a minimum on a bound has its mass about this far inside.
constexpr double margin_in_errors = 0.7;
/// A widening of the variance by less than this share is not worth a correction.
constexpr double least_widening = 1e-3;
/// The scatter between runs is taken to be at least about this share of its fitted variance, which
/// keeps the posterior from collapsing onto no scatter at all.
constexpr double least_scatter = 0.1;

/// That part of a matrix of all parameters, with each row and column times its factor.
Matrix rescaled(const Matrix& whole, const std::vector<std::size_t>& free, const Vector& factors) {
    Matrix part = select_rows(select_columns(whole, free), free);
    for (std::size_t j = 0; j < free.size(); ++j) {
        for (std::size_t i = 0; i < free.size(); ++i) part(i, j) *= factors[i] * factors[j];
    }
    return part;
}

double used_share(const Assessment& assessment, const Part& part) {
    if (!part.estimated || std::isnan(part.correction())) return 0;
    const Matrix response =
        select_rows(select_columns(assessment.response(), part.parameters), part.parameters);
    const double by_parameters =
        dot(part.information.values(), response.values()) / part.correction();
    return 1 - (part.freedom + by_parameters) / part.cells;
}

/// The objective holds the scatter between runs at its estimate. This is what changes once that is
/// integrated out.
double scatter_correction(const Study& study, ConstSpan parameters) {
    struct Sum {
        double squares = 0, runs = 0;
    };
    std::map<std::size_t, Sum> sums;
    for (std::size_t index = 0; index < parameters.size(); ++index) {
        const Parameter& own = study.parameters[index];
        if (!own.common || !own.prior) continue;
        const double common = parameters[*own.common];
        const double offset = own.prior->kind == Prior::Kind::log_normal
                                  ? std::log(parameters[index] / common)
                                  : parameters[index] - common;
        sums[*own.common].squares += std::pow(offset / own.prior->deviation, 2);
        ++sums[*own.common].runs;
    }
    double correction = 0;
    for (const auto& [common, sum] : sums)
        correction += sum.runs * std::log(sum.squares + least_scatter * sum.runs) - sum.squares;
    return correction;
}

}  // namespace

Posterior::Posterior(const Assessment& best, const std::vector<FitPoint>& minima) : best_(&best) {
    for (const std::size_t index : best.free())
        coordinates_.emplace_back(study().parameters[index]);
    for (std::size_t set = 0; set < best.problem().spectra().sets.size(); ++set)
        used_shares_.push_back(used_share(best, set_part(best, set)));
    if (!unlimited().empty()) return;
    add_basin(best, minima.front().deviance);
    for (std::size_t i = 1; i < minima.size() && !basins_.empty() && basins_.size() < most_basins;
         ++i) {
        if (minima[i].deviance > minima.front().deviance + relevant_deviance ||
            minima[i].parameters.size() != best.point().parameters.size())
            continue;
        Faults passed_over;
        passed_over.attempt([&] {
            add_basin(Assessment(best.problem(), minima[i], best.free()), minima[i].deviance);
        });
    }
}

std::vector<std::size_t> Posterior::unlimited() const {
    std::vector<std::size_t> open;
    for (const std::vector<std::size_t>& set : best_->covariance().undetermined_sets()) {
        const bool held = std::ranges::any_of(set, [&](std::size_t index) {
            return Coordinate(study().parameters[index]).enclosed();
        });
        if (!held) open.insert(open.end(), set.begin(), set.end());
    }
    return open;
}

void Posterior::add_basin(const Assessment& assessment, double bounded_deviance) {
    const std::vector<std::size_t>& free = assessment.free();
    const ParameterScales scales(assessment.problem());
    Vector centre, slopes, per_unit;
    for (std::size_t a = 0; a < free.size(); ++a) {
        const double value = assessment.point().parameters[free[a]];
        const double margin =
            std::fmin(margin_in_errors * assessment.covariance().standard_error(free[a]),
                      margin_in_errors * scales.typical_size(free[a], value));
        centre.push_back(coordinates_[a].locate(value, margin));
        slopes.push_back(coordinates_[a].slope(centre.back()));
        per_unit.push_back(1 / slopes.back());
    }
    Matrix precision = rescaled(assessment.information(), free, slopes);
    for (std::size_t a = 0; a < free.size(); ++a) {
        if (coordinates_[a].bounded()) precision(a, a) += std::pow(widest_deviation, -2);
    }
    Cholesky factor;
    if (!factor.factor(precision)) return;
    Matrix covariance = factor.inverse();
    std::optional<Ellipsoid> shape = Ellipsoid::make(centre, covariance);
    if (!shape) return;
    Basin basin{assessment.point(), std::move(*shape), std::nullopt,
                bounded_deviance - assessment.point().deviance};
    basin.point.noise.least_squares = false;

    Matrix added = rescaled(assessment.covariance().matrix(), free, per_unit);
    add_scaled(added.values(), -1, rescaled(assessment.response(), free, per_unit).values());
    if (std::abs(dot(added.values(), precision.values())) > least_widening) {
        add_scaled(covariance.values(), 1, added.values());
        basin.widened = Ellipsoid::make(centre, covariance);
    }
    basins_.push_back(std::move(basin));
}

std::size_t Posterior::basin_of(ConstSpan x) const {
    if (basins_.size() == 1) return 0;
    const auto nearest = std::ranges::min_element(
        basins_, {}, [&](const Basin& basin) { return squared_norm(basin.shape.standardise(x)); });
    return std::size_t(nearest - basins_.begin());
}

Vector Posterior::parameters_at(ConstSpan x) const {
    Vector parameters = best_->point().parameters;
    for (std::size_t a = 0; a < x.size(); ++a)
        parameters[best_->free()[a]] = coordinates_[a].value_at(x[a]);
    return parameters;
}

Vector Posterior::widen(const Vector& x) const {
    const Basin& basin = basins_[basin_of(x)];
    return basin.widened ? basin.widened->point_at(basin.shape.standardise(x)) : x;
}

/// A variance of values that is maximised out leaves N log(SSE), which is also its integral. Pure
/// spectra take their number off that N: see "The posterior" in docs/decisions.md.
double Posterior::integrate_out(const Objective& objective, double value,
                                ConstSpan parameters) const {
    for (std::size_t set = 0; set < used_shares_.size(); ++set)
        value -= used_shares_[set] * objective.term<SpectraTerm>().sets()[set].objective();
    return value + scatter_correction(study(), parameters);
}

Posterior::Density::Density(const Posterior& posterior)
    : posterior_(&posterior), objectives_(posterior.basins_.size()) {}

double Posterior::Density::operator()(ConstSpan x) {
    const Vector parameters = posterior_->parameters_at(x);
    if (!all_finite(parameters)) return -HUGE_VAL;
    const std::size_t index = posterior_->basin_of(x);
    const Basin& basin = posterior_->basins_[index];
    std::unique_ptr<Objective>& objective = objectives_[index];
    if (!objective)
        objective = std::make_unique<Objective>(posterior_->best_->problem(), basin.point);
    Evaluation evaluation;
    constexpr bool with_derivatives = false;
    if (!objective->evaluate(parameters, with_derivatives, evaluation)) return -HUGE_VAL;
    double sum =
        -(posterior_->integrate_out(*objective, evaluation.value, parameters) + basin.handicap) / 2;
    for (std::size_t a = 0; a < x.size(); ++a) sum += posterior_->coordinates_[a].log_measure(x[a]);
    return std::isfinite(sum) ? sum : -HUGE_VAL;
}

}  // namespace kinest
