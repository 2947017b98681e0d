#include "framework/estimation/assessment.hpp"

#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();
/// Information below this, on a parameter's typical size, is an error of integration.
constexpr double least_information = 1e-12;
/// In standard errors. Noise explains no more, and a first-order step says little beyond it.
constexpr double largest_shift = 4;
/// However far an interval is moved, this share of its half-width stays on each side of the value.
constexpr double least_margin = 0.25;
/// Below this, the freedom of a spread between runs is rounding.
constexpr double least_spread_freedom = 1e-10;
/// Student's quantiles grow without limit below it, where Satterthwaite's rule no longer holds.
constexpr double least_freedom = 1;
/// As a share of the value. On data without noise, any shift is many standard errors.
constexpr double notable_shift = 1e-4;
/// An interior-point solver stops this far short of a bound: in typical sizes, and in errors.
constexpr double bound_gap = 1e-6, bound_gap_in_errors = 1e-3;

bool by_factors(const Parameter& parameter) {
    return parameter.log_scale || ((parameter.varies || parameter.common) && parameter.lower >= 0);
}

}  // namespace

Assessment::Assessment(const Problem& problem, const FitPoint& point, std::vector<std::size_t> free)
    : objective_(problem, point), point_(point), free_(std::move(free)) {
    Evaluation evaluation;
    if (!objective_.evaluate(point.parameters, /*derivatives=*/true, evaluation))
        throw InputError({objective_.fault()});
    point_ = objective_.point();
    point_.converged = point.converged;
    point_.iterations = point.iterations;
    point_.message = point.message;
    for (const auto& term : objective_.terms()) parts_.push_back(term->assess(objective_.input()));
    charge_for_parameters();
    invert();
    weigh_spreads();
    find_shifts();
}

Vector Assessment::sum_information(double (*correction)(const Part&)) {
    const std::size_t count = point_.parameters.size();
    information_.reset(count, count);
    Vector gross(count);
    for (const Part& part : parts()) {
        const double weight = 1 / correction(part);
        if (std::isnan(weight)) continue;
        add_at(information_, weight, part.information, part.parameters);
        for (std::size_t a = 0; a < part.parameters.size(); ++a)
            gross[part.parameters[a]] += weight * part.gross[a];
    }
    const ParameterScales scales(problem());
    for (const std::size_t index : free_) {
        const double size = scales.typical_size(index, point_.parameters[index]);
        if (gross[index] * size * size > least_information) continue;
        // It must not be scaled up to one.
        for (std::size_t other = 0; other < count; ++other)
            information_(index, other) = information_(other, index) = 0;
    }
    return gross;
}

/// Each part of the data pays for the parameters by its leverage.
void Assessment::charge_for_parameters() {
    const Vector gross = sum_information([](const Part&) { return 1.0; });
    const Covariance inverse(information_, gross, free_);
    for (Part& part : std::views::join(parts_)) {
        for (std::size_t b = 0; part.cells > 0 && b < part.parameters.size(); ++b) {
            for (std::size_t a = 0; a < part.parameters.size(); ++a) {
                part.freedom -= part.information(a, b) *
                                inverse.matrix()(part.parameters[a], part.parameters[b]);
            }
        }
    }
}

void Assessment::invert() {
    const Vector gross = sum_information([](const Part& part) { return part.correction(); });
    covariance_ = Covariance(information_, gross, free_);
    // Only the Fisher information may decide what is determined.
    if (covariance_.rank() == free_.size()) {
        Matrix gauss_newton = information_;
        for (const Part& part : parts()) {
            if (part.residual_term.empty() || std::isnan(part.correction())) continue;
            add_at(gauss_newton, 1 / part.correction(), part.residual_term, part.parameters);
        }
        covariance_ = Covariance(gauss_newton, gross, free_);
    }
    response_ = covariance_.matrix();
    for (const Part& part : parts()) {
        for (const Disturbance& disturbance : part.disturbances)
            covariance_.widen(added_covariance(part, disturbance));
    }
}

/// With H the share of each run's value that the spread decides, its freedom is trace (I - H)².
void Assessment::weigh_spreads() {
    for (Part& part : std::views::join(parts_)) {
        if (part.runs == 0) continue;
        const Matrix shares =
            multiply(select_rows(select_columns(response_, part.parameters), part.parameters),
                     part.information);
        double freedom = part.runs + dot(shares.values(), transpose(shares).values());
        for (std::size_t a = 0; a < shares.rows(); ++a) freedom -= 2 * shares(a, a);
        part.spread_freedom = std::max(freedom, least_spread_freedom);
    }
}

/// The sandwich A V A', for the response A and the variance V of the corrected gradient.
Matrix Assessment::added_covariance(const Part& part, const Disturbance& disturbance) const {
    if (std::isnan(part.correction())) return {response_.rows(), response_.columns()};
    Matrix answer(response_.rows(), part.parameters.size());
    for (std::size_t a = 0; a < part.parameters.size(); ++a)
        add_scaled(answer.column(a), 1 / part.correction(), response_.column(part.parameters[a]));
    return multiply(multiply(answer, disturbance.score_variance), transpose(answer));
}

/// One scoring step, from the forces with which bounds hold the eliminated unknowns.
void Assessment::find_shifts() {
    Vector pull(point_.parameters.size());
    for (const Part& part : parts()) {
        if (std::isnan(part.correction())) continue;
        for (std::size_t a = 0; a < part.pull.size(); ++a)
            pull[part.parameters[a]] += part.pull[a] / part.correction();
    }
    shifts_ = multiply(response_, pull);
    double largest = largest_shift;
    for (const std::size_t index : free_) {
        const double errors = std::abs(shifts_[index]) / covariance_.standard_error(index);
        if (errors > largest) largest = errors;
        if (errors > largest_shift &&
            std::abs(shifts_[index]) > notable_shift * std::abs(point_.parameters[index]))
            pressed_.push_back(index);
    }
    for (double& shift : shifts_) shift *= largest_shift / largest;
}

const std::vector<Part>& Assessment::parts(const Term& term) const {
    const auto& terms = objective_.terms();
    return parts_.at(
        std::size_t(std::ranges::find(terms, &term, &std::unique_ptr<Term>::get) - terms.begin()));
}

Evidence Assessment::evidence() const {
    Evidence sum;
    for (std::size_t index = 0; index < parts_.size(); ++index) {
        const Evidence own = objective_.terms()[index]->evidence(parts_[index]);
        sum.log_likelihood += own.log_likelihood;
        sum.nuisances += own.nuisances;
    }
    return sum;
}

double Assessment::freedom() const {
    double sum = 0;
    for (const Part& part : parts()) sum += part.freedom;
    return std::max(std::round(sum), 0.0);
}

Assessment::Estimation Assessment::estimation() const {
    const auto estimated = [](const Part& part) { return part.estimated || part.doubt; };
    if (std::ranges::none_of(parts(), estimated)) return {infinity};
    double cells = 0;
    for (const Part& part : parts()) cells += part.cells;
    return {freedom(), cells / freedom()};
}

Assessment::Estimation Assessment::estimation(ConstSpan gradient,
                                              const std::vector<std::size_t>& parameters) const {
    Vector answer(point_.parameters.size());
    for (std::size_t a = 0; a < parameters.size(); ++a)
        add_scaled(answer, gradient[a], response_.column(parameters[a]));
    const double weighted = dot(answer, multiply(information_, answer));
    if (!(weighted > 0)) return estimation();
    // Each share of the variance is known to its own degrees of freedom.
    double variance = weighted, spread = 0, correction = 1, held = 0;
    bool approximate = false;
    for (const Part& part : parts()) {
        if (std::isnan(part.correction())) continue;
        const Vector own = gather(answer, part.parameters);
        for (const Disturbance& disturbance : part.disturbances) {
            const double share = dot(own, multiply(disturbance.score_variance, own)) /
                                 std::pow(part.correction(), 2);
            variance += share;
            if (disturbance.freedom > 0) spread += share * share / disturbance.freedom;
        }
        if (part.doubt) {
            const ShapeDoubt doubt = part.doubt(answer);
            spread += doubt.spread;
            correction += doubt.excess / weighted;
            approximate = true;
        }
        if (!part.estimated && part.runs == 0) continue;
        const double share = dot(own, multiply(part.information, own)) / part.correction();
        if (part.runs > 0) {
            held += share * share / part.spread_freedom;
            approximate = true;
            continue;
        }
        spread += share * share / part.freedom;
        correction += share / weighted * (part.correction() - 1);
    }
    const double freedom = spread + held > 0 ? variance * variance / (spread + held) : infinity;
    return {approximate ? std::max(freedom, least_freedom) : freedom, correction,
            variance / weighted, held > spread};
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
    const auto [freedom, correction, widening, held] =
        std::isnan(covariance_.standard_error(parameter)) ? estimation()
                                                          : estimation(Vector{1}, {parameter});
    const double square =
        std::pow(kinest::interval_factor(problem().study().estimation.confidence, freedom), 2);
    // The objective does not hold the sizes of disturbances and spreads, so it stays quadratic.
    if (widening != 1 || held) return correction * widening * square;
    // With one estimated variance this is N log(1 + t^2/(N - p)), which the F test gives.
    return correction * (std::isinf(freedom) ? square : freedom * std::log1p(square / freedom));
}

std::array<double, 2> Assessment::interval(std::size_t parameter) const {
    const auto [below, above] = offsets(Vector{1}, {parameter});
    if (std::isnan(below)) return {not_a_number, not_a_number};
    const Parameter& declared = problem().study().parameters[parameter];
    const double value = point_.parameters[parameter];
    const auto end = [&](double offset) {
        return by_factors(declared) && value > 0 ? value * std::exp(offset / value)
                                                 : value + offset;
    };
    return {std::max(end(below), declared.lower), std::min(end(above), declared.upper)};
}

bool Assessment::at_bound(std::size_t parameter) const {
    if (std::ranges::find(free_, parameter) == free_.end()) return false;
    const Parameter& declared = problem().study().parameters[parameter];
    const double value = point_.parameters[parameter];
    const double gap = std::min(value - declared.lower, declared.upper - value);
    return gap <= bound_gap * ParameterScales(problem()).typical_size(parameter, value) &&
           !(gap > bound_gap_in_errors * covariance_.standard_error(parameter));
}

}  // namespace kinest
