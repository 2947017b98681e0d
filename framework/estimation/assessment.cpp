#include "framework/estimation/assessment.hpp"

#include <cmath>
#include <numeric>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/parameter_scales.hpp"

namespace kinest {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();
/// With less left over, a variance cannot be estimated.
constexpr double least_freedom = 0.1;
/// In standard errors. Noise explains no more, and a first-order step says little beyond it.
constexpr double largest_shift = 4;
/// However far an interval is moved, this share of its half-width stays on each side of the value.
constexpr double least_margin = 0.25;

}  // namespace

double Assessment::Part::correction() const {
    if (!estimated) return 1;
    return freedom > least_freedom ? cells / freedom : not_a_number;
}

Assessment::Assessment(const Problem& problem, const FitPoint& point, std::vector<std::size_t> free)
    : objective_(problem, point), point_(point), free_(std::move(free)) {
    Evaluation evaluation;
    if (!objective_.evaluate(point.parameters, true, evaluation))
        throw InputError({objective_.fault()});
    point_ = objective_.point();
    point_.converged = point.converged;
    point_.iterations = point.iterations;
    point_.message = point.message;
    add_values();
    add_spectra();

    // Each part pays for the parameters by its leverage; the leverages add up to the rank.
    invert(false);
    for (Part& part : parts_) {
        for (std::size_t b = 0; b < part.parameters.size(); ++b) {
            for (std::size_t a = 0; a < part.parameters.size(); ++a) {
                part.freedom -= part.information(a, b) *
                                covariance_.matrix()(part.parameters[a], part.parameters[b]);
            }
        }
    }
    invert(true);
    find_shifts();
}

void Assessment::add_values() {
    const std::size_t count = point_.parameters.size();
    Part empty{std::vector<std::size_t>(count), Matrix(count, count), Vector(count)};
    std::iota(empty.parameters.begin(), empty.parameters.end(), 0);
    parts_.assign(1 + problem().values().pools.size(), empty);
    for (const Series& series : problem().values().series) {
        Part& part = parts_[series.pool ? 1 + *series.pool : 0];
        const Matrix jacobian = series.jacobian(objective_.samples()[series.experiment]);
        add_at(part.information, 1 / objective_.values().variance(series),
               cross(jacobian, jacobian), problem().runs()[series.experiment].parameters);
        part.freedom = part.cells += double(series.measured.size());
        part.estimated = series.pool.has_value();
    }
    for (Part& part : parts_) {
        for (std::size_t a = 0; a < count; ++a) part.gross[a] = part.information(a, a);
    }
}

void Assessment::add_spectra() {
    for (const SetFit& fit : objective_.spectra().sets()) {
        const auto& [rank, information] = spectra_.emplace_back(
            Spectra{rank_spectra(fit),
                    SpectraTerm::information(fit, objective_.input(), SpectraHessian::Kind::mean)});
        Part& part = parts_.emplace_back(
            Part{information.parameters, information.information, information.gross});
        for (const BlockFit& block : fit.blocks())
            part.cells += double(block.source().mask().cells());
        part.freedom = part.cells - rank.consumed;
        part.estimated = point_.noise.estimate_device;
    }
}

void Assessment::invert(bool corrected) {
    const std::size_t count = point_.parameters.size();
    information_.reset(count, count);
    Vector gross(count);
    for (const Part& part : parts_) {
        const double weight = corrected ? 1 / part.correction() : 1;
        if (std::isnan(weight)) continue;
        add_at(information_, weight, part.information, part.parameters);
        for (std::size_t a = 0; a < part.parameters.size(); ++a)
            gross[part.parameters[a]] += weight * part.gross[a];
    }
    const ParameterScales scales(problem());
    for (const std::size_t index : free_) {
        if (const auto& prior = problem().study().parameters[index].prior) {
            information_(index, index) += 1 / (prior->deviation * prior->deviation);
            gross[index] += 1 / (prior->deviation * prior->deviation);
        }
        // A sensitivity this small is an error of integration, and must not be scaled up to one.
        if (gross[index] * std::pow(scales.typical_size(index, point_.parameters[index]), 2) >
            1e-12)
            continue;
        for (std::size_t other = 0; other < count; ++other)
            information_(index, other) = information_(other, index) = 0;
    }
    covariance_ = Covariance(information_, gross, free_);
    // Only the Fisher information may decide what is determined.
    if (!corrected || covariance_.rank() < free_.size()) return;
    Matrix gauss_newton = information_;
    for (std::size_t index = 0; index < spectra_.size(); ++index) {
        const SetInformation& part = spectra_[index].information;
        if (part.residual_term.empty() || std::isnan(set(index).correction())) continue;
        add_at(gauss_newton, 1 / set(index).correction(), part.residual_term, part.parameters);
    }
    covariance_ = Covariance(gauss_newton, gross, free_);
}

/// One scoring step, from the forces with which the bounds hold the spectra.
void Assessment::find_shifts() {
    Vector pull(point_.parameters.size());
    for (std::size_t index = 0; index < spectra_.size(); ++index) {
        const Matrix forces = objective_.spectra().sets()[index].bound_forces();
        if (forces.empty() || std::isnan(set(index).correction())) continue;
        const SetInformation& part = spectra_[index].information;
        for (std::size_t a = 0; a < part.parameters.size(); ++a) {
            pull[part.parameters[a]] +=
                dot(part.responses[a].values(), forces.values()) / set(index).correction();
        }
    }
    shifts_ = multiply(covariance_.matrix(), pull);
    double largest = largest_shift;
    for (const std::size_t index : free_) {
        const double errors = std::abs(shifts_[index]) / covariance_.standard_error(index);
        if (errors > largest) largest = errors;
        if (errors > largest_shift &&
            std::abs(shifts_[index]) > 1e-4 * std::abs(point_.parameters[index]))
            pressed_.push_back(index);
    }
    for (double& shift : shifts_) shift *= largest_shift / largest;
}

const Assessment::Part& Assessment::set(std::size_t index) const {
    return parts_[1 + problem().values().pools.size() + index];
}

double Assessment::freedom() const {
    double sum = 0;
    for (const Part& part : parts_) sum += part.freedom;
    return std::max(std::round(sum), 0.0);
}

Assessment::Estimation Assessment::estimation() const {
    if (std::ranges::none_of(parts_, &Part::estimated)) return {infinity};
    double cells = 0;
    for (const Part& part : parts_) cells += part.cells;
    return {freedom(), cells / freedom()};
}

Assessment::Estimation Assessment::estimation(ConstSpan gradient,
                                              const std::vector<std::size_t>& parameters) const {
    Vector response(point_.parameters.size());
    for (std::size_t a = 0; a < parameters.size(); ++a) {
        add_scaled(response, gradient[a], covariance_.matrix().column(parameters[a]));
    }
    const double variance = dot(response, multiply(information_, response));
    if (!(variance > 0)) return estimation();
    double spread = 0, correction = 1;
    for (const Part& part : parts_) {
        if (!part.estimated || std::isnan(part.correction())) continue;
        const Vector own = gather(response, part.parameters);
        const double share =
            dot(own, multiply(part.information, own)) / part.correction() / variance;
        spread += share * share / part.freedom;
        correction += share * (part.correction() - 1);
    }
    return {spread > 0 ? 1 / spread : infinity, correction};
}

std::array<double, 2> Assessment::offsets(ConstSpan gradient,
                                          const std::vector<std::size_t>& parameters,
                                          std::optional<double> factor) const {
    if (!factor) {
        factor = kinest::interval_factor(problem().study().estimation.confidence,
                                         estimation(gradient, parameters).freedom);
    }
    const double reach = *factor * covariance_.standard_error(gradient, parameters);
    if (std::isnan(reach)) return {not_a_number, not_a_number};
    double centre = 0;
    for (std::size_t a = 0; a < parameters.size(); ++a)
        centre += gradient[a] * shifts_[parameters[a]];
    return {std::min(centre - reach, -least_margin * reach),
            std::max(centre + reach, least_margin * reach)};
}

double Assessment::interval_factor() const {
    return kinest::interval_factor(problem().study().estimation.confidence, estimation().freedom);
}

double Assessment::profile_threshold(std::size_t parameter) const {
    const auto [freedom, correction] = std::isnan(covariance_.standard_error(parameter))
                                           ? estimation()
                                           : estimation(Vector{1}, {parameter});
    const double square =
        std::pow(kinest::interval_factor(problem().study().estimation.confidence, freedom), 2);
    // With one estimated variance this is N log(1 + t^2/(N - p)), which the F test gives.
    return correction * (std::isinf(freedom) ? square : freedom * std::log1p(square / freedom));
}

std::array<double, 2> Assessment::interval(std::size_t parameter) const {
    const auto [below, above] = offsets(Vector{1}, {parameter});
    if (std::isnan(below)) return {not_a_number, not_a_number};
    const Parameter& declared = problem().study().parameters[parameter];
    const double value = point_.parameters[parameter];
    return {std::max(value + below, declared.lower), std::min(value + above, declared.upper)};
}

bool Assessment::at_bound(std::size_t parameter) const {
    if (std::ranges::find(free_, parameter) == free_.end()) return false;
    const Parameter& declared = problem().study().parameters[parameter];
    const double value = point_.parameters[parameter];
    const double gap = std::min(value - declared.lower, declared.upper - value);
    // An interior-point solver stops just short of a bound.
    return gap <= 1e-6 * ParameterScales(problem()).typical_size(parameter, value) &&
           !(gap > 1e-3 * covariance_.standard_error(parameter));
}

double Assessment::variance(const Series& series) const {
    return objective_.values().variance(series) *
           (series.pool ? pool(*series.pool).correction() : 1);
}

Variances Assessment::variances(std::size_t source) const {
    Variances out = point_.noise.blocks[source];
    const double correction = set(problem().spectra().sources[source].set).correction();
    out.device *= correction;
    if (point_.noise.estimate_species) {
        for (double& variance : out.species) variance *= correction;
    }
    return out;
}

}  // namespace kinest
