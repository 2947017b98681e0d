#include "framework/estimation/bounds_term.hpp"

#include <algorithm>
#include <cmath>

#include "framework/estimation/integration_fault.hpp"
#include "framework/study/timing.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

constexpr int even_intervals = 100;
/// The excess, as a share of the profile's size, that costs as much as one standard deviation.
/// A steeper wall would have a solver creep along it, and a search needs less.
constexpr double allowed_share = 1e-5;
constexpr double rough_allowed_share = 1e-3;

double allowance(double size, const TermInput& input) {
    return size * (input.rough ? rough_allowed_share : allowed_share);
}

Vector times_of(const Experiment& experiment, const ProfileBounds& bounds) {
    Vector times = model_times(experiment);
    std::erase_if(times, [&](double time) { return time < bounds.from || time > bounds.to; });
    for (int i = 0; i <= even_intervals; ++i)
        times.push_back(std::lerp(bounds.from, bounds.to, double(i) / even_intervals));
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
}

double largest_finite(ConstSpan values) {
    double largest = 0;
    for (const double value : values) {
        if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
    }
    return largest;
}

}  // namespace

BoundsTerm::BoundsTerm(const Study& study) {
    for (const Experiment& experiment : study.experiments) {
        for (const ProfileBounds& bounds : experiment.bounds) {
            Item& item = items_.emplace_back(
                Item{&experiment, &bounds, plan_model_run(experiment, {bounds.name})});
            item.run.sampling.times = times_of(experiment, bounds);
            item.simulator = make_simulator(study, item.run);
            item.size = largest_finite(Vector{bounds.lower, bounds.upper});
            if (item.size > 0) continue;
            // A bound of zero has no size, so the profile at the given values lends it one.
            Vector given;
            for (const std::size_t index : item.run.parameters)
                given.push_back(study.parameters[index].value);
            if (!item.simulator->simulate(given, {.rough = true}, item.samples))
                item.size = largest_finite(item.samples.values.values());
            if (item.size == 0) item.size = 1;
        }
    }
}

std::optional<Fault> BoundsTerm::evaluate(const TermInput& input, TermTotals& totals) {
    for (Item& item : items_) {
        if (const auto failure =
                item.simulator->simulate(gather(input.parameters, item.run.parameters),
                                         {.rough = input.rough}, item.samples))
            return integration_fault(*item.experiment, *failure);
        item.excess.clear();
        for (const double value : item.samples.values.values()) {
            const double beyond = value - std::clamp(value, item.bounds->lower, item.bounds->upper);
            item.excess.push_back(std::isnan(value) ? 0 : beyond / allowance(item.size, input));
            if (beyond != 0) totals.signal += std::pow(item.size / allowance(item.size, input), 2);
        }
        totals.objective += squared_norm(item.excess);
        totals.deviance += squared_norm(item.excess);
    }
    return std::nullopt;
}

void BoundsTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (const Item& item : items_) {
        if (squared_norm(item.excess) == 0) continue;
        const std::vector<std::size_t>& parameters = item.run.parameters;
        Samples samples;
        const bool failed = item.simulator
                                ->simulate(gather(input.parameters, parameters),
                                           {.sensitivities = true, .rough = input.rough}, samples)
                                .has_value();
        Matrix jacobian(item.excess.size(), parameters.size());
        for (std::size_t a = 0; a < parameters.size(); ++a) {
            for (std::size_t i = 0; i < item.excess.size(); ++i) {
                if (item.excess[i] == 0) continue;
                jacobian(i, a) =
                    failed ? NAN : samples.sensitivities[a](i, 0) / allowance(item.size, input);
            }
            derivatives.by_parameter[parameters[a]] += 2 * dot(jacobian.column(a), item.excess);
        }
        add_at(derivatives.curvature, 2, cross(jacobian, jacobian), parameters);
    }
}

std::vector<BoundsTerm::Excess> BoundsTerm::active() const {
    std::vector<Excess> found;
    for (const Item& item : items_) {
        const auto worst =
            std::ranges::max_element(item.excess, {}, [](double x) { return std::abs(x); });
        if (worst == item.excess.end() || *worst == 0) continue;
        const auto i = std::size_t(worst - item.excess.begin());
        found.push_back(
            {item.experiment, item.bounds, item.run.sampling.times[i], item.samples.values(i, 0)});
    }
    return found;
}

}  // namespace kinest
