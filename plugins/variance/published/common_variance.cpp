#include "common_variance.hpp"

#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include "kinest/toolkit/linalg.hpp"
#include "projection.hpp"
#include "verdicts.hpp"

namespace kinest::published {
namespace {

/// Of the device's variance, and of the mean squared concentration.
constexpr double negligible_share = 1e-3, largest_start_share = 1e-2;
/// The largest fixed point above a floor, by a safeguarded secant on logarithms.
class FixedPoint {
public:
    FixedPoint(double start, double floor) : variance_(start > floor ? start : 0), floor_(floor) {}

    [[nodiscard]] double variance() const { return variance_; }

    /// True if the present variance will do; else moves on to the next.
    bool settle(double implied, double tolerance) {
        if (variance_ == 0) return true;
        const Trial trial{std::log(variance_), std::log(std::max(implied, floor_ / 4) / variance_)};
        // Other blocks move too, which can put the root outside an old bracket.
        if (high_ - low_ < tolerance) high_ = -(low_ = -infinity);
        if (std::abs(trial.excess) < tolerance) return true;
        (trial.excess > 0 ? low_ : high_) = trial.place;

        double next = trial.place + step(trial);
        if (!(next > low_ && next < high_)) next = (low_ + high_) / 2;
        last_ = trial;
        variance_ = std::exp(next) > floor_ ? std::exp(next) : 0;
        return false;
    }

private:
    static constexpr double infinity = std::numeric_limits<double>::infinity();

    struct Trial {
        double place, excess;
    };

    /// A plain iteration never passes the largest fixed point. The secant may go a little further.
    [[nodiscard]] double step(Trial trial) const {
        if (!last_) return trial.excess;
        const double longest = std::max(0.7, std::abs(trial.excess));
        const double slope = (trial.excess - last_->excess) / (trial.place - last_->place);
        if (!(slope < 0)) return std::copysign(longest, trial.excess);
        return std::clamp(-trial.excess / slope, -longest, longest);
    }

    double variance_, floor_;
    double low_ = -infinity, high_ = infinity;
    std::optional<Trial> last_;
};

}  // namespace

void SearchLimits::declare(Options& options) {
    options.add("tolerance", tolerance, "The relative accuracy of the common variance").above(0);
    options.add("max_iterations", max_iterations, "The most sub-fits in one search").at_least(1);
}

CommonVariances find_common_variances(SpectralFitService& service,
                                      const CommonVarianceSearch& search,
                                      const SearchLimits& limits) {
    const SpectralFit& start = service.device_only();
    NoiseModel noise = device_noise(start);
    noise.least_squares = true;
    noise.estimate_device = search.devices.empty();
    std::vector<FixedPoint> points;
    for (std::size_t b = 0; b < start.blocks.size(); ++b) {
        if (!search.devices.empty()) noise.blocks[b].device = search.devices[b];
        // Below this, model noise is a thousandth of the device's even along the spectra.
        const double floor = negligible_share * noise.blocks[b].device /
                             squared_norm(start.blocks[b].spectra.values());
        points.emplace_back(search.starts[b], floor);
    }

    CommonVariances result{Vector(points.size()), start};
    for (int iteration = 1; iteration <= limits.max_iterations; ++iteration) {
        for (std::size_t b = 0; b < points.size(); ++b) {
            std::ranges::fill(noise.blocks[b].species, points[b].variance());
        }
        // Each sub-fit starts afresh, so that one that runs away does not lead the next astray.
        SpectralFit fit = service.fit(noise, start);
        if (fit.blocks.empty()) {
            result.failure = "met a sub-fit that could not be evaluated";
            return result;
        }
        result.fit = std::move(fit);
        bool settled = true;
        for (std::size_t b = 0; b < points.size(); ++b) {
            const Decomposition& block = result.fit.blocks[b];
            result.variances[b] = points[b].variance();
            Node row = block_row(service, b);
            row.set("iteration", iteration).set("common_variance", points[b].variance());
            row.set("device", block.variances.device).set("deviance", result.fit.deviance);
            if (search.describe) search.describe(b, block, row);
            result.history.push(std::move(row));
            settled = points[b].settle(search.implied(b, block), limits.tolerance) && settled;
        }
        if (!settled) continue;
        if (!result.fit.converged) result.failure = "ended on a sub-fit that did not converge";
        return result;
    }
    result.failure = "did not converge in " + std::to_string(limits.max_iterations) + " iterations";
    return result;
}

SpeciesVariances find_species_variances(SpectralFitService& service, const Vector& devices,
                                        const SearchLimits& limits, const Vector& starts) {
    CommonVarianceSearch search{devices, starts};
    const SpectralFit& start = service.device_only();
    for (std::size_t b = starts.size(); b < start.blocks.size(); ++b) {
        const Matrix& model = start.blocks[b].model;
        // Nearly dependent spectra leave M free to be larger than the concentrations.
        const double largest =
            largest_start_share * squared_norm(model.values()) / double(model.values().size());
        search.starts.push_back(std::min(
            largest, free_concentrations(service.blocks()[b], start.blocks[b]).mean_shift));
    }
    search.implied = [](std::size_t, const Decomposition& fit) {
        const Vector shifts = mean_square_shifts(fit);
        return std::accumulate(shifts.begin(), shifts.end(), 0.0) / double(shifts.size());
    };
    SpeciesVariances result{fixed_noise({}), find_common_variances(service, search, limits)};
    for (std::size_t b = 0; b < devices.size(); ++b) {
        result.noise.blocks.push_back(
            {devices[b], mean_square_shifts(result.search.fit.blocks[b])});
    }
    return result;
}

}  // namespace kinest::published
