#include "framework/estimation/parameter_scales.hpp"

#include <cmath>

namespace kinest {
namespace {

/// The largest concentration of a species that some reaction changes, which leaves out a solvent.
double reacting_concentration(const Description& description) {
    double largest = 0;
    for (std::size_t k = 0; k < description.compositions.columns(); ++k) {
        const auto reacts = [](double coefficient) { return coefficient != 0; };
        if (description.stoichiometry.empty() ||
            std::ranges::none_of(description.stoichiometry.column(k), reacts)) {
            continue;
        }
        for (const double value : description.compositions.column(k))
            largest = std::max(largest, value);
    }
    return largest;
}

}  // namespace

ParameterScales::ParameterScales(const Problem& problem) : study_(&problem.study()) {
    for (std::size_t e = 0; e < problem.runs().size(); ++e) {
        const auto& [start, times] = problem.runs()[e].sampling;
        const auto first = std::ranges::upper_bound(times, start);
        if (first == times.end()) continue;
        const double step = std::min(*first - start, (times.back() - start) / double(times.size()));
        first_time_ = first_time_ > 0 ? std::min(first_time_, step) : step;
        last_time_ = std::max(last_time_, times.back() - start);
        concentration_ = std::max(
            concentration_, reacting_concentration(study_->experiments[e].dynamics->describe()));
    }
    if (!(concentration_ > 0)) concentration_ = 1;
}

std::optional<RateRange> ParameterScales::rate_range(std::size_t parameter) const {
    const std::optional<double>& order = study_->parameters[parameter].reaction_order;
    if (!order || last_time_ == 0) return std::nullopt;
    const double factor = std::pow(concentration_, 1 - *order);
    return RateRange{0.3 * factor / last_time_, factor / first_time_};
}

double ParameterScales::typical_size(std::size_t parameter, double value) const {
    const Parameter& declared = study_->parameters[parameter];
    const double width = declared.upper - declared.lower;
    double least = 0.1 * std::abs(declared.value);
    if (const auto range = rate_range(parameter)) {
        least = least > 0 ? std::min(least, range->slowest) : range->slowest;
    }
    if (least == 0) least = std::isfinite(width) && width > 0 ? 0.1 * width : 1;
    const double size = std::max(std::abs(value), least);
    return width > 0 ? std::min(size, width) : size;
}

}  // namespace kinest
