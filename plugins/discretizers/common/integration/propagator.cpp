#include "common/integration/propagator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/integration/kernels.hpp"

namespace kinest::discretizers {

namespace {

/// Intervals count as equal only within this share, which is below any tolerance.
constexpr double most_slack = 1e-10;
/// Beyond this many multiplications for one squaring, integrating is faster: at full accuracy, and
/// roughly.
constexpr std::size_t max_work = 40000, max_rough_work = 2000;
/// The norm of A times the shortest tabulated time is below 2 to the minus this.
constexpr int extra_halvings = 3;
constexpr int max_halvings = 62;
/// The longest time, times the norm of A, to cross with the series alone.
constexpr double series_reach = 1;
constexpr double series_error = 1e-13;
constexpr std::size_t remembered_intervals = 8;

}  // namespace

Propagator::Propagator(Equations& equations)
    : equations_(equations),
      count_(equations.states() + 1),
      height_(padded(count_)),
      intervals_(remembered_intervals) {}

bool Propagator::suits(std::size_t columns, bool rough) const {
    const Layout& layout = equations_.layout();
    return layout.linear && layout.switches == 0 && !equations_.bounded() &&
           count_ * count_ * count_ * columns <= (rough ? max_rough_work : max_work);
}

void Propagator::read_coefficients(double t, std::size_t columns) {
    const std::size_t n = equations_.states();
    const Pattern& pattern = equations_.layout().jacobian;
    const Vector& sizes = equations_.sizes();
    coefficients_.reset(height_ * std::min(columns, 1 + equations_.parameter_count()), count_);
    point_.assign(n, 0.0);
    equations_.system().evaluate(t, point_, coefficients_.column(n).first(n));
    // At the origin the Jacobian holds A and db/dp. A step along a state adds its part of dA/dp.
    const auto slot = [&](Entry entry) { return (entry.column - n + 1) * height_ + entry.row; };
    const auto is_parameter = [&](Entry entry) {
        return columns > 1 && entry.column - n < equations_.parameter_count();
    };
    const Vector& values = equations_.jacobian(t, point_);
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        const auto [row, column] = pattern[i];
        if (std::size_t(column) < n) coefficients_(row, column) = values[i];
        if (is_parameter(pattern[i])) coefficients_(slot(pattern[i]), n) = values[i];
    }
    norm_ = 0;
    for (std::size_t k = 0; k < n; ++k) {
        double sum = 0;
        for (std::size_t i = 0; i < n; ++i) sum += std::abs(coefficients_(i, k)) / sizes[i];
        norm_ = std::max(norm_, sum * sizes[k]);
        if (columns == 1) continue;
        point_[k] = sizes[k];
        const Vector& moved = equations_.jacobian(t, point_);
        point_[k] = 0;
        for (std::size_t i = 0; i < pattern.size(); ++i) {
            if (!is_parameter(pattern[i])) continue;
            const std::size_t row = slot(pattern[i]);
            coefficients_(row, k) = (moved[i] - coefficients_(row, n)) / sizes[k];
        }
    }
}

Outcome Propagator::begin(const Stretch& stretch, const Matrix& y) {
    start_ = stretch.start;
    length_ = stretch.length;
    read_coefficients(start_, y.columns());
    if (!(norm_ * length_ < std::ldexp(1.0, max_halvings - extra_halvings))) return Failure{};
    std::frexp(norm_ * length_, &halvings_);
    halvings_ += extra_halvings;
    has_powers_ = false;
    intervals_seen_ = 0;

    first_.assign(height_ * y.columns(), 0.0);
    for (std::size_t j = 0; j < y.columns(); ++j)
        std::ranges::copy(y.column(j), &first_[j * height_]);
    first_[count_ - 1] = 1;
    term_.resize(first_.size());
    product_.resize(first_.size());
    current_ = last_ = first_;
    cursor_ = 0;
    advance(length_, last_);
    if (!all_finite(last_)) return Failure{};
    return {};
}

void Propagator::apply(const Matrix& change, Span y) {
    apply_operator(change, height_, 1, y, product_.data(), y.data());
}

void Propagator::add_series(double time, ConstSpan from, Span y) {
    std::ranges::copy(from, term_.begin());
    // The terms in b and in the derivatives each lag one order behind.
    double bound = 1;
    for (int order = 1; bound > series_error; ++order) {
        apply_operator(coefficients_, height_, time / order, {term_.data(), y.size()},
                       product_.data(), y.data());
        term_.swap(product_);
        if (order > 1) bound *= norm_ * time / (order - 1);
    }
}

void Propagator::build_powers() {
    if (powers_.size() <= std::size_t(halvings_)) powers_.resize(halvings_ + 1);
    powers_[0].reset(coefficients_.rows(), count_);
    for (std::size_t k = 0; k < count_; ++k) {
        point_.assign(coefficients_.rows(), 0.0);
        point_[k] = 1;
        add_series(std::ldexp(length_, -halvings_), point_, powers_[0].column(k));
    }
    for (int level = 1; level <= halvings_; ++level) {
        const Matrix& half = powers_[level - 1];
        Matrix& whole = powers_[level];
        whole = half;
        linear_sum(whole.data(), 1, half.data(), 1, half.data(), half.values().size());
        for (std::size_t k = 0; k < count_; ++k) {
            apply_operator(half, height_, 1, half.column(k), product_.data(), &whole(0, k));
        }
    }
    has_powers_ = true;
}

void Propagator::advance(double time, Span y) {
    if (norm_ * time > series_reach) {
        if (!has_powers_) build_powers();
        double reach = length_;
        for (int level = halvings_; level >= 0 && time > 0; --level, reach /= 2) {
            if (time < reach) continue;
            apply(powers_[level], y);
            time -= reach;
        }
    }
    if (time > 0) add_series(time, y, y);
}

Propagator::Interval* Propagator::repeated(double length, double slack) {
    for (std::size_t i = 0; i < std::min(intervals_seen_, intervals_.size()); ++i) {
        Interval& interval = intervals_[i];
        if (std::abs(interval.length - length) > slack) continue;
        // An operator costs as much as one interval for each of its columns.
        if (!interval.built && length * double(count_) > length_ - cursor_) return nullptr;
        for (std::size_t k = 0; k < count_ && !interval.built; ++k) {
            if (k == 0) interval.change.reset(coefficients_.rows(), count_);
            interval.change(k, k) = 1;
            advance(length, interval.change.column(k));
            interval.change(k, k) -= 1;
        }
        interval.built = true;
        return &interval;
    }
    Interval& oldest = intervals_[intervals_seen_++ % intervals_.size()];
    oldest.length = length;
    oldest.built = false;
    return nullptr;
}

void Propagator::interpolate(double elapsed, Matrix& y) {
    if (elapsed == length_) return copy_out(last_, y);
    if (elapsed < cursor_) {
        current_ = first_;
        cursor_ = 0;
    }
    // Sample times that are meant to be evenly spaced differ by their rounding.
    const double length = elapsed - cursor_;
    const double slack =
        std::min(4 * std::numeric_limits<double>::epsilon() * (std::abs(start_) + length_),
                 most_slack * length);
    if (const Interval* interval = repeated(length, slack)) {
        apply(interval->change, current_);
    } else {
        advance(length, current_);
    }
    cursor_ = elapsed;
    copy_out(current_, y);
}

void Propagator::copy_out(const Vector& from, Matrix& y) const {
    const std::size_t n = y.rows();
    double* to = y.data();
    for (std::size_t j = 0; j < y.columns(); ++j, to += n) {
        for (std::size_t i = 0; i < n; ++i) to[i] = from[j * height_ + i];
    }
}

}  // namespace kinest::discretizers
