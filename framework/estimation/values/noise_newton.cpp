#include "framework/estimation/values/noise_newton.hpp"

#include <cmath>

#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// The unknowns are logarithms or the like. This step leaves seven digits of an estimate.
constexpr double newton_difference_step = 1e-3;
/// Second differences are rounding below this.
constexpr double least_curvature = 1e-5;
/// The longest Newton step, and the longest that doubling may make of it.
constexpr double longest_step = 2, longest_stride = 4;
constexpr int most_iterations = 60, most_halvings = 12;
/// A step that gains this much more than was predicted is on a slope that flattens out.
constexpr double flattening = 1.1;

/// A step down the gradient that respects the curvature's size, whatever its sign.
Vector newton_step(Matrix curvature, const Vector& gradient) {
    for (std::size_t k = 0; k < gradient.size(); ++k) curvature(k, k) += least_curvature;
    Vector step(gradient.size());
    if (Cholesky factor; factor.factor(curvature)) {
        add_scaled(step, -1, gradient);
        factor.solve(step);
        return step;
    }
    const auto [values, vectors] = symmetric_eigensystem(curvature);
    for (std::size_t k = 0; k < values.size(); ++k) {
        const double size = std::max(std::abs(values[k]), least_curvature);
        add_scaled(step, -dot(vectors.column(k), gradient) / size, vectors.column(k));
    }
    return step;
}

class Newton {
public:
    Newton(const NoiseGroup& group, const std::vector<SheetFit>& fits, const NoiseBox& box,
           const SheetCost& cost, Vector& unknowns)
        : group_(group), fits_(fits), box_(box), cost_(cost), x_(unknowns), places_(x_.size()) {
        for (std::size_t k = 0; k < box.unknowns.size(); ++k) places_[box.unknowns[k]] = k;
    }

    Matrix run(double tolerance) {
        for (int iteration = 0; iteration < most_iterations && differentiate(); ++iteration) {
            const Vector step = step_within_bounds();
            const double gain = -dot(step, gradient_) / 2;
            if (!advance(step, gain) || gain < tolerance) break;
        }
        return curvature_;
    }

private:
    void differentiate_sheet(std::size_t sheet) {
        const std::vector<std::size_t>& own = fits_[sheet].sheet().unknowns;
        const auto moved = [&](std::size_t unknown, double step, const auto& then) {
            const double kept = x_[unknown];
            x_[unknown] += step;
            const double value = then();
            x_[unknown] = kept;
            return value;
        };
        const auto cost = [&] { return cost_(sheet, x_); };
        const double middle = cost(), square = newton_difference_step * newton_difference_step;
        value_ += middle;
        Vector above(own.size());
        for (std::size_t a = 0; a < own.size(); ++a) {
            const std::size_t k = places_[own[a]];
            above[a] = moved(own[a], newton_difference_step, cost);
            const double below = moved(own[a], -newton_difference_step, cost);
            gradient_[k] += (above[a] - below) / (2 * newton_difference_step);
            curvature_(k, k) += (above[a] - 2 * middle + below) / square;
            for (std::size_t b = 0; b < a; ++b) {
                const double both = moved(own[a], newton_difference_step, [&] {
                    return moved(own[b], newton_difference_step, cost);
                });
                const double mixed = (both - above[a] - above[b] + middle) / square;
                curvature_(k, places_[own[b]]) += mixed;
                curvature_(places_[own[b]], k) += mixed;
            }
        }
    }

    bool differentiate() {
        value_ = 0;
        gradient_.assign(box_.unknowns.size(), 0);
        curvature_.reset(gradient_.size(), gradient_.size());
        for (const std::size_t sheet : group_.sheets) differentiate_sheet(sheet);
        return all_finite(curvature_.values());
    }

    [[nodiscard]] Vector step_within_bounds() const {
        std::vector<std::size_t> free;
        for (std::size_t k = 0; k < gradient_.size(); ++k) {
            const double value = x_[box_.unknowns[k]];
            if (gradient_[k] > 0 ? value > box_.lower[k] : value < box_.upper[k]) free.push_back(k);
        }
        Vector step(gradient_.size());
        if (free.empty()) return step;
        const Vector reduced = newton_step(select_rows(select_columns(curvature_, free), free),
                                           gather(gradient_, free));
        for (std::size_t a = 0; a < free.size(); ++a) step[free[a]] = reduced[a];
        return step;
    }

    /// False if no multiple of the step gains anything.
    bool advance(const Vector& step, double predicted) {
        double length = 0;
        for (const double item : step) length = std::max(length, std::abs(item));
        if (length == 0) return false;
        const Vector from = x_;
        Vector trial = x_;
        const auto improves = [&](double share) {
            for (std::size_t k = 0; k < step.size(); ++k) {
                trial[box_.unknowns[k]] = std::clamp(from[box_.unknowns[k]] + share * step[k],
                                                     box_.lower[k], box_.upper[k]);
            }
            double sum = 0;
            for (const std::size_t sheet : group_.sheets) sum += cost_(sheet, trial);
            if (!(sum < value_)) return false;
            value_ = sum;
            x_ = trial;
            return true;
        };
        const double before = value_;
        double share = std::min(1.0, longest_step / length);
        for (int halving = 0; !improves(share); ++halving, share /= 2) {
            if (halving == most_halvings || share * predicted < least_gain(before)) return false;
        }
        if (before - value_ < flattening * predicted) return true;
        while (2 * share * length <= longest_stride && improves(2 * share)) share *= 2;
        return true;
    }

    /// What rounding hides.
    static double least_gain(double value) {
        return std::numeric_limits<double>::epsilon() * (1 + std::abs(value)) * most_halvings;
    }

    const NoiseGroup& group_;
    const std::vector<SheetFit>& fits_;
    const NoiseBox& box_;
    const SheetCost& cost_;
    Vector& x_;
    /// For each unknown, its place in the box.
    std::vector<std::size_t> places_;
    double value_ = 0;
    Vector gradient_;
    Matrix curvature_;
};

void start_scales(const NoiseGroup& group, const std::vector<SheetFit>& fits, Vector& unknowns) {
    Vector squares(unknowns.size()), counts(unknowns.size());
    for (const std::size_t pool : group.pools) unknowns[pool] = 0;
    for (const std::size_t index : group.sheets) fits[index].add_squares(unknowns, squares, counts);
    for (const std::size_t pool : group.pools)
        unknowns[pool] = std::log(squares[pool] / counts[pool]) / 2;
}

}  // namespace

NoiseBox start_noise(const NoiseGroup& group, const std::vector<SheetFit>& fits, Vector& unknowns) {
    NoiseBox box{group.pools, Vector(group.pools.size(), -HUGE_VAL),
                 Vector(group.pools.size(), HUGE_VAL)};
    if (group.shape_size > 0) {
        std::vector<FittedCells> all;
        for (const std::size_t index : group.sheets)
            all.push_back({&fits[index].sheet().cells, fits[index].fitted()});
        const std::vector<NoiseUnknown> shape = group.model->unknowns(all);
        if (shape.size() != group.shape_size)
            throw PluginError("A noise plugin has changed the number of its unknowns.");
        for (std::size_t k = 0; k < shape.size(); ++k) {
            unknowns[box.unknowns.emplace_back(group.first_shape + k)] = shape[k].start;
            box.lower.push_back(shape[k].lower);
            box.upper.push_back(shape[k].upper);
        }
    }
    start_scales(group, fits, unknowns);
    return box;
}

bool has_closed_form(const NoiseGroup& group, const std::vector<SheetFit>& fits) {
    const auto censored = [&](std::size_t index) { return !fits[index].sheet().limits.empty(); };
    return (group.pools.empty() && group.shape_size == 0) ||
           (group.traits.least_squares && std::ranges::none_of(group.sheets, censored));
}

Matrix minimize_noise(const NoiseGroup& group, const std::vector<SheetFit>& fits,
                      const NoiseBox& box, const SheetCost& cost, double tolerance,
                      Vector& unknowns) {
    return Newton(group, fits, box, cost, unknowns).run(tolerance);
}

}  // namespace kinest
