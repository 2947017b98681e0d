#include "framework/posterior/density.hpp"

#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/posterior/rival_minima.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

// See "The posterior" in docs/decision-methods.md.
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
/// The share of a normal distribution that lies over one deviation above its mean.
constexpr double beyond_one_deviation = 0.159;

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

/// What all disturbances add, each raised so that a normal interval is as wide as Student's.
Matrix disturbed_covariance(const Assessment& assessment) {
    const double confidence = assessment.problem().study().estimation.confidence;
    Matrix sum(assessment.response().rows(), assessment.response().columns());
    for (const Part& part : assessment.parts()) {
        for (const Disturbance& disturbance : part.disturbances) {
            const double freedom = disturbance.freedom > 0 ? disturbance.freedom : HUGE_VAL;
            const double doubt =
                interval_factor(confidence, freedom) / interval_factor(confidence, HUGE_VAL);
            add_scaled(sum.values(), doubt * doubt,
                       assessment.added_covariance(part, disturbance).values());
        }
    }
    return sum;
}

}  // namespace

Posterior::Posterior(const Assessment& best, const std::vector<FitPoint>& minima)
    : best_(&best), spreads_(spread_beliefs(best)) {
    std::erase_if(spreads_, [](const SpreadBelief& spread) { return !spread.informed(); });
    for (const std::size_t index : best.free())
        coordinates_.emplace_back(study().parameters[index]);
    for (std::size_t set = 0; set < best.problem().spectra().sets.size(); ++set)
        used_shares_.push_back(used_share(best, set_part(best, set)));
    if (!unlimited().empty()) return;
    add_basin(best, 0);
    if (!basins_.empty()) add_rivals(minima);
}

void Posterior::add_rivals(const std::vector<FitPoint>& minima) {
    const Problem& problem = best_->problem();
    for (std::size_t i = 1; i < minima.size() && basins_.size() < most_basins; ++i) {
        const double lag = lag_behind(*best_, minima.front().deviance, minima[i]);
        if (lag > relevant_deviance ||
            minima[i].parameters.size() != best_->point().parameters.size())
            continue;
        // The bounds on the spectra may have been lifted since it was found.
        const FitPoint point =
            problem.has_spectra()
                ? fit_locally(problem, minima[i], {.free = best_->free(), .warm = true})
                : minima[i];
        Faults passed_over;
        passed_over.attempt([&] { add_basin(Assessment(problem, point, best_->free()), lag); });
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

void Posterior::add_basin(const Assessment& assessment, double lag) {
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
    std::optional<Ellipsoid> shape = with_spreads(centre, covariance);
    if (!shape) return;
    Basin basin{assessment.point(), std::move(*shape), Funnel(centre, precision)};
    for (const SpreadBelief& spread : spreads_)
        basin.funnel.add_spread(spread.variation(), assessment.point().parameters, free, slopes);
    basin.point.noise.least_squares = false;
    if (!used_shares_.empty()) {
        basin.handicap = (1 - used_shares_.front()) *
                         (lag - (assessment.point().deviance - best_->point().deviance));
    }
    const Matrix added = rescaled(disturbed_covariance(assessment), free, per_unit);
    if (std::abs(dot(added.values(), precision.values())) > least_widening) {
        add_scaled(covariance.values(), 1, added.values());
        basin.widened = with_spreads(centre, covariance);
    }
    basins_.push_back(std::move(basin));
}

std::optional<Ellipsoid> Posterior::with_spreads(Vector centre, const Matrix& covariance) const {
    const std::size_t count = centre.size();
    Matrix whole(count + spreads_.size(), count + spreads_.size());
    for (std::size_t a = 0; a < count; ++a)
        std::ranges::copy(covariance.column(a), whole.column(a).begin());
    for (const SpreadBelief& spread : spreads_) {
        const double width = std::log(spread.quantile(1 - beyond_one_deviation) /
                                      spread.quantile(beyond_one_deviation));
        whole(centre.size(), centre.size()) = width * width / 4;
        centre.push_back(std::log(spread.quantile(0.5)));
    }
    return Ellipsoid::make(std::move(centre), std::move(whole));
}

std::size_t Posterior::basin_of(ConstSpan x) const {
    if (basins_.size() == 1) return 0;
    const auto nearest = std::ranges::min_element(
        basins_, {}, [&](const Basin& basin) { return squared_norm(basin.shape.standardise(x)); });
    return std::size_t(nearest - basins_.begin());
}

double Posterior::spread_at(ConstSpan x, std::size_t spread) const {
    return std::exp(x[coordinates_.size() + spread]);
}

Vector Posterior::parameters_from(ConstSpan places) const {
    Vector parameters = best_->point().parameters;
    for (std::size_t a = 0; a < places.size(); ++a)
        parameters[best_->free()[a]] = coordinates_[a].value_at(places[a]);
    return parameters;
}

Vector Posterior::parameters_at(ConstSpan x) const {
    const std::optional<Funnel::Moved> moved = basins_[basin_of(x)].funnel.move(x);
    return parameters_from(moved ? ConstSpan(moved->x) : x.first(coordinates_.size()));
}

Vector Posterior::widen(const Vector& x) const {
    const Basin& basin = basins_[basin_of(x)];
    return basin.widened ? basin.widened->point_at(basin.shape.standardise(x)) : x;
}

double Posterior::weigh_spreads(ConstSpan x, ConstSpan parameters) const {
    double sum = 0;
    for (std::size_t v = 0; v < spreads_.size(); ++v) {
        const Variation& variation = spreads_[v].variation();
        const double spread = spread_at(x, v);
        // The objective holds the offsets under the fitted spread.
        const double loosening = std::pow(variation.spread, -2) - std::pow(spread, -2);
        for (const std::size_t run : variation.own)
            sum += loosening * std::pow(variation.offset(parameters, run), 2) / 2;
        sum += spreads_[v].log_prior(spread) - double(variation.own.size()) * std::log(spread);
    }
    return sum;
}

/// A variance that is maximised out leaves N log(SSE), which is also its integral. Pure spectra
/// take their number off that N.
double Posterior::used_by_spectra(const Objective& objective) const {
    double sum = 0;
    for (std::size_t set = 0; set < used_shares_.size(); ++set)
        sum += used_shares_[set] * objective.term<SpectraTerm>().sets()[set].objective();
    return sum;
}

Posterior::Density::Density(const Posterior& posterior)
    : posterior_(&posterior), objectives_(posterior.basins_.size()) {}

double Posterior::Density::operator()(ConstSpan x) {
    const std::size_t index = posterior_->basin_of(x);
    const Basin& basin = posterior_->basins_[index];
    const std::optional<Funnel::Moved> moved = basin.funnel.move(x);
    if (!moved) return -HUGE_VAL;
    const Vector parameters = posterior_->parameters_from(moved->x);
    if (!all_finite(parameters)) return -HUGE_VAL;
    std::unique_ptr<Objective>& objective = objectives_[index];
    if (!objective)
        objective = std::make_unique<Objective>(posterior_->best_->problem(), basin.point);
    Evaluation evaluation;
    constexpr bool with_derivatives = false;
    if (!objective->evaluate(parameters, with_derivatives, evaluation)) return -HUGE_VAL;
    const double deviance =
        evaluation.value - posterior_->used_by_spectra(*objective) + basin.handicap;
    double sum = posterior_->weigh_spreads(x, parameters) + moved->log_growth - deviance / 2;
    for (std::size_t a = 0; a < moved->x.size(); ++a)
        sum += posterior_->coordinates_[a].log_measure(moved->x[a]);
    return std::isfinite(sum) ? sum : -HUGE_VAL;
}

}  // namespace kinest
