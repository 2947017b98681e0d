#include "framework/identify/spline.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace kinest::identify {
namespace {

/// As a share of its diagonal, a pivot below this is rounding.
constexpr double least_pivot = 1e-12;

/// Plain cross-validation now and then all but interpolates the noise. Counting each degree of
/// freedom this many times prevents that (Kim and Gu 2004).
constexpr double freedom_weight = 1.4;
/// But that also blunts precise data, so the plain choice holds where it is this many times better.
constexpr double decisive_ratio = 4;

/// Of generalised cross-validation; infinite where there is none.
struct Scores {
    double plain = HUGE_VAL, cautious = HUGE_VAL;
};

/// Reinsch's equations (R + stiffness Q'Q) c = Q'y for the curvatures c at the inner points.
class Equations {
public:
    Equations(const Vector& times, const Vector& values)
        : values_(values), size_(times.size() - 2), rows_(size_ + 4) {
        // Two empty rows at either end spare the recurrences their special cases.
        for (std::size_t i = 0; i < size_; ++i) {
            const double before = times[i + 1] - times[i], after = times[i + 2] - times[i + 1];
            Row& row = rows_[i + 2];
            row.q = {1 / before, -1 / before - 1 / after, 1 / after};
            row.r = {(before + after) / 3, i + 1 < size_ ? after / 6 : 0};
            row.right = row.q[0] * values[i] + row.q[1] * values[i + 1] + row.q[2] * values[i + 2];
        }
        for (std::size_t i = 2; i < size_ + 2; ++i) {
            const auto &q = rows_[i].q, &next = rows_[i + 1].q;
            rows_[i].qq = {q[0] * q[0] + q[1] * q[1] + q[2] * q[2], q[1] * next[0] + q[2] * next[1],
                           q[2] * rows_[i + 2].q[0]};
        }
    }

    /// Gives the spline's values and curvatures at every point. False where rounding spoils them.
    bool solve(double stiffness, Vector& smooth, Vector& curvatures) {
        for (std::size_t i = 2; i < size_ + 2; ++i) {
            Row& row = rows_[i];
            const Row &last = rows_[i - 1], &earlier = rows_[i - 2];
            const double diagonal = row.r[0] + stiffness * row.qq[0];
            row.pivot =
                diagonal - last.l1 * last.l1 * last.pivot - earlier.l2 * earlier.l2 * earlier.pivot;
            if (stiffness > 0 && !(row.pivot > least_pivot * diagonal)) return false;
            row.l1 =
                (row.r[1] + stiffness * row.qq[1] - last.l1 * last.l2 * last.pivot) / row.pivot;
            row.l2 = stiffness * row.qq[2] / row.pivot;
            row.x = row.right - last.l1 * last.x - earlier.l2 * earlier.x;
        }
        smooth = values_;
        curvatures.assign(values_.size(), 0);
        for (std::size_t i = size_ + 1; i >= 2; --i) {
            Row& row = rows_[i];
            row.x = row.x / row.pivot - row.l1 * rows_[i + 1].x - row.l2 * rows_[i + 2].x;
            curvatures[i - 1] = row.x;
            for (std::size_t k = 0; k < 3; ++k) smooth[i - 2 + k] -= stiffness * row.q[k] * row.x;
        }
        return true;
    }

    Scores score(double stiffness) {
        Vector smooth, curvatures;
        if (!solve(stiffness, smooth, curvatures)) return {};
        double squares = 0;
        for (std::size_t i = 0; i < smooth.size(); ++i)
            squares += (values_[i] - smooth[i]) * (values_[i] - smooth[i]);
        const double used = double(size_) - stiffness * trace_of_inverse_times_qq();
        const auto with_weight = [&](double weight) {
            const double left = double(size_) - weight * used;
            return left > 0 ? squares / (left * left) : HUGE_VAL;
        };
        return {with_weight(1), with_weight(freedom_weight)};
    }

private:
    struct Row {
        /// A column of Q, and the diagonal and upper entries of R and of Q'Q.
        std::array<double, 3> q{}, qq{};
        std::array<double, 2> r{};
        double right = 0;
        /// The factors L D L', and the solution.
        double pivot = 0, l1 = 0, l2 = 0, x = 0;
    };

    /// Needs only the central bands of the inverse (Hutchinson and de Hoog 1985).
    [[nodiscard]] double trace_of_inverse_times_qq() const {
        double trace = 0, next_diagonal = 0, next_upper = 0, later_diagonal = 0;
        for (std::size_t i = size_ + 1; i >= 2; --i) {
            const Row& row = rows_[i];
            const double second = -row.l1 * next_upper - row.l2 * later_diagonal;
            const double upper = -row.l1 * next_diagonal - row.l2 * next_upper;
            const double diagonal = 1 / row.pivot - row.l1 * upper - row.l2 * second;
            trace += diagonal * row.qq[0] + 2 * (upper * row.qq[1] + second * row.qq[2]);
            later_diagonal = std::exchange(next_diagonal, diagonal);
            next_upper = upper;
        }
        return trace;
    }

    const Vector& values_;
    std::size_t size_;
    std::vector<Row> rows_;
};

/// Scans from a spline that follows every point to a straight line, which a stiffness of about
/// the step cubed times the fourth power of the points that are averaged gives.
double cross_validate(Equations& equations, const Vector& times) {
    const auto count = double(times.size());
    const double step = (times.back() - times.front()) / count;
    std::vector<std::pair<double, Scores>> scan;
    for (int third = -18; third <= int(std::ceil(12 * std::log10(count))); ++third) {
        const double stiffness = std::pow(step, 3) * std::pow(10, third / 3.0);
        scan.emplace_back(stiffness, equations.score(stiffness));
    }
    const auto plain =
        std::ranges::min(scan, {}, [](const auto& entry) { return entry.second.plain; });
    const auto cautious =
        std::ranges::min(scan, {}, [](const auto& entry) { return entry.second.cautious; });
    if (plain.second.plain == HUGE_VAL) return 0;
    return decisive_ratio * plain.second.plain < cautious.second.plain ? plain.first
                                                                       : cautious.first;
}

}  // namespace

SmoothingSpline::SmoothingSpline(Vector times, const Vector& values,
                                 std::optional<double> stiffness)
    : times_(std::move(times)), values_(values), curvatures_(values.size()) {
    if (times_.size() < 3) return;
    Equations equations(times_, values);
    stiffness_ = stiffness ? *stiffness : cross_validate(equations, times_);
    equations.solve(stiffness_, values_, curvatures_);
}

SmoothingSpline::Point SmoothingSpline::at(double time) const {
    if (times_.size() == 1) return {values_[0], 0};
    const double inside = std::clamp(time, times_.front(), times_.back());
    const auto right =
        std::size_t(std::upper_bound(times_.begin(), times_.end() - 1, inside) - times_.begin());
    const std::size_t left = right - 1;
    const double step = times_[right] - times_[left];
    const double b = (inside - times_[left]) / step, a = 1 - b;
    const double value =
        a * values_[left] + b * values_[right] -
        a * b * ((1 + a) * curvatures_[left] + (1 + b) * curvatures_[right]) * step * step / 6;
    const double slope =
        (values_[right] - values_[left]) / step +
        ((3 * b * b - 1) * curvatures_[right] - (3 * a * a - 1) * curvatures_[left]) * step / 6;
    return {value + slope * (time - inside), slope};
}

}  // namespace kinest::identify
