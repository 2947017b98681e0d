#include "framework/estimation/prior_term.hpp"

#include <cmath>
#include <numbers>

#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

using Kind = Prior::Kind;

/// Laplace's kink is rounded off within this many standard deviations, so that solvers can settle.
constexpr double kink_width = 1e-3;

/// From the prior's centre, in its standard deviations.
double distance(const Prior& prior, double value) {
    return ((prior.kind == Kind::log_normal ? std::log(value) : value) - prior.mean) /
           prior.deviation;
}

/// The deviance's slope is twice this times the distance. For Laplace's distribution, the parabola
/// of that curvature touches the deviance and lies above it.
double weight(const Prior& prior, double distance) {
    return prior.kind == Kind::laplace ? std::numbers::sqrt2 / std::hypot(distance, kink_width) : 1;
}

}  // namespace

double prior_deviance(const Prior& prior, double value) {
    if (prior.kind == Kind::uniform) return 0;
    const double z = distance(prior, value);
    if (prior.kind != Kind::laplace) return z * z;
    return 2 * std::numbers::sqrt2 * (std::hypot(z, kink_width) - kink_width);
}

double prior_information(const Prior& prior, double value) {
    if (prior.kind == Kind::uniform) return 0;
    return 1 / std::pow(prior.deviation * (prior.kind == Kind::log_normal ? value : 1), 2);
}

PriorTerm::PriorTerm(const std::vector<Parameter>& parameters) {
    for (std::size_t index = 0; index < parameters.size(); ++index) {
        const Parameter& parameter = parameters[index];
        if (parameter.prior && parameter.prior->kind != Kind::uniform && !parameter.fixed &&
            !parameter.common)
            items_.push_back({index, &parameter, *parameter.prior});
    }
}

std::optional<Fault> PriorTerm::evaluate(const TermInput& input, TermTotals& totals) {
    for (const auto& [index, parameter, prior] : items_) {
        const double deviance = prior_deviance(prior, input.parameters[index]);
        if (!std::isfinite(deviance))
            return Fault{parameter->where, "the prior of '" + parameter->name + "' rules it out"};
        totals.objective += deviance;
        totals.deviance += deviance;
    }
    return std::nullopt;
}

void PriorTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (const auto& [index, parameter, prior] : items_) {
        const double z = distance(prior, input.parameters[index]);
        const double information = prior_information(prior, input.parameters[index]);
        derivatives.by_parameter[index] += 2 * weight(prior, z) * z * std::sqrt(information);
        derivatives.curvature(index, index) += 2 * weight(prior, z) * information;
    }
}

std::vector<Part> PriorTerm::assess(const TermInput& input) {
    std::vector<Part> parts;
    for (const auto& [index, parameter, prior] : items_) {
        const double information = prior_information(prior, input.parameters[index]);
        parts.push_back({{index}, Matrix(1, 1, information), {information}});
    }
    return parts;
}

void PriorTerm::redraw(const TermInput& input, const std::vector<Part>& /*parts*/, Random& random,
                       Study& copy) const {
    for (const auto& [index, parameter, prior] : items_) {
        double z = random.normal();
        // A normal draw whose variance is drawn from the exponential distribution is Laplace's.
        if (prior.kind == Kind::laplace) z *= std::sqrt(-std::log(random.uniform()));
        const double value = input.parameters[index];
        copy.parameters[index].prior->mean =
            (prior.kind == Kind::log_normal ? std::log(value) : value) + prior.deviation * z;
    }
}

}  // namespace kinest
