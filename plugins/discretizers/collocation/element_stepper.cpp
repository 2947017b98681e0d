#include "element_stepper.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

/// An element this short is lost in the rounding of the time, or would never get anywhere.
constexpr double time_rounding = 1e-14, least_share = 1e-40;
/// An adaptive element is shortened rather than solved with patience.
constexpr int quick_iterations = 8;
constexpr int patient_iterations = 40;
/// Where time drives the equations, at least this many points cover an experiment.
constexpr double points_in_span = 160;
/// A mesh point this near an event, as a share of an element, gives way to it.
constexpr double sliver = 1e-9;

}  // namespace

ElementStepper::ElementStepper(Walk& walk, const Scheme& scheme, std::optional<int> elements)
    : walk_(walk),
      equations_(walk.equations()),
      element_(equations_, scheme),
      solver_(equations_, element_),
      weights_(equations_),
      elements_(elements),
      slope_(equations_.states()) {}

void ElementStepper::reset(const Accuracy& accuracy, std::size_t columns) {
    accuracy_ = accuracy;
    weights_.reset(accuracy.tolerance, columns);
    nodes_.reset(element_.node_values(), columns);
    rates_.reset(equations_.states(), columns);
    allowed_ = rates_;
    next_length_ = walk_.span() / 16;
}

Outcome ElementStepper::begin(const Instant& start, double end, const Matrix& y) {
    start_ = start;
    stretch_end_ = end;
    first_ = y;
    has_element_ = false;
    return {};
}

Outcome ElementStepper::step() {
    if (has_element_) {
        log();
        start_ = end_;
        end_at(end_.time, first_);
        if (auto failure = walk_.algebraic().solve(start_.time, first_)) return failure;
    }
    has_element_ = true;
    return elements_ ? given_element() : adaptive_element();
}

void ElementStepper::flatten() {
    for (std::size_t j = 0; j < nodes_.columns(); ++j) {
        for (std::size_t at = 0; at < nodes_.rows(); at += first_.rows()) {
            std::ranges::copy(first_.column(j), &nodes_(at, j));
        }
    }
}

bool ElementStepper::stretch(double length, int max_iterations) {
    const Scheme& scheme = element_.scheme();
    const std::size_t n = first_.rows();
    if (length < length_) {
        work_.assign(nodes_.column(0).begin(), nodes_.column(0).end());
        for (std::size_t point = 1; point <= scheme.points(); ++point) {
            element_.blend(scheme.values(scheme.node(point) * length / length_), work_,
                           nodes_.column(0).subspan(point * n, n));
        }
    }
    length_ = length;
    if (!solver_.solve(start_.time, length, nodes_.column(0), max_iterations)) return false;
    solver_.differentiate(start_.gradient, nodes_);
    return true;
}

Outcome ElementStepper::given_element() {
    const double origin = walk_.sampling().start;
    const double width = walk_.span() / *elements_;
    const double knot = origin + (std::floor((start_.time - origin) / width + sliver) + 1) * width;
    const bool last = knot >= stretch_end_ - sliver * width || knot <= start_.time;
    end_ = {.time = last ? stretch_end_ : knot};
    // Where Newton's method fails, the solutions for ever longer elements lead up to this one.
    for (const int halvings : {0, 20}) {
        flatten();
        length_ = 0;
        bool solved = true;
        for (int left = halvings; solved && left >= 0; --left) {
            solved = stretch(std::ldexp(end_.time - start_.time, -left), patient_iterations);
        }
        if (solved) return {};
    }
    return equations_.failure(start_.time, first_.column(0),
                              "the collocation equations of this element have no solution (use "
                              "more elements, or leave their number out)");
}

Outcome ElementStepper::adaptive_element() {
    const auto points = double(element_.scheme().points());
    const double longest = accuracy_.max_step.value_or(
        walk_.span() * (equations_.depends_on_time() ? points / points_in_span : 1));
    const double remaining = stretch_end_ - start_.time;
    for (double growth = 5;; growth = 1) {
        const double wanted = std::min(next_length_, longest);
        const bool last = 1.05 * wanted >= remaining;
        if (!last &&
            wanted <= std::max(time_rounding * std::abs(start_.time), least_share * remaining)) {
            return equations_.failure(start_.time, first_.column(0),
                                      "it grows without bound, or its rate is not smooth");
        }
        end_ = {.time = last ? stretch_end_ : start_.time + wanted};
        flatten();
        length_ = 0;
        if (!stretch(end_.time - start_.time, quick_iterations) || leaps()) {
            next_length_ = length_ / 4;
            continue;
        }
        const double excess = error();
        const double factor = 0.85 * std::pow(excess, -1 / (points + 1));
        next_length_ = length_ * std::clamp(factor, 0.05, growth);
        if (excess > 1) continue;
        if (last && factor > 1) next_length_ = std::max(next_length_, wanted);
        weights_.remember(first_.values());
        return {};
    }
}

bool ElementStepper::leaps() {
    const std::size_t n = first_.rows();
    for (std::size_t point = 1; point <= element_.scheme().points(); ++point) {
        const double t = start_.time + length_ * element_.scheme().node(point);
        const ConstSpan node = nodes_.column(0).subspan(point * n, n);
        if (walk_.algebraic().has_leapt(t, first_.column(0), node)) return true;
    }
    return false;
}

/// The polynomial's slope misses the equations at the start, where it is not collocated. Passing
/// that defect through the element's own equations discounts what stiffness damps.
double ElementStepper::error() {
    const Scheme& scheme = element_.scheme();
    const std::size_t n = first_.rows();
    const std::size_t differential = equations_.differential();
    // The derivatives of an element that moves are judged in the next one.
    const std::size_t columns = start_.gradient.empty() ? first_.columns() : 1;
    blend(1, rates_);
    for (std::size_t i = 0; i < rates_.values().size(); ++i) {
        rates_.values()[i] = std::max(std::abs(rates_.values()[i]), std::abs(first_.values()[i]));
    }
    weights_.weigh(rates_.values(), allowed_.values());
    equations_.rates(start_.time, first_.values(), rates_.values());
    double largest = 0;
    for (std::size_t j = 0; j < columns; ++j) {
        element_.blend(scheme.slopes_at_node(0), nodes_.column(j), slope_);
        work_.assign(n * scheme.points(), 0.0);
        for (std::size_t at = 0; at < work_.size(); at += n) {
            for (std::size_t i = 0; i < differential; ++i) {
                work_[at + i] = slope_[i] - length_ * rates_(i, j);
            }
        }
        solver_.divide(work_);
        if (!all_finite(work_)) return HUGE_VAL;
        for (std::size_t i = 0; i < differential; ++i) {
            largest = std::max(largest, std::abs(work_[work_.size() - n + i]) * allowed_(i, j));
        }
    }
    return largest * scheme.error_constant() / scheme.node(scheme.points());
}

void ElementStepper::blend(double share, Matrix& y) const {
    const Scheme::Weights weights = element_.scheme().values(share);
    for (std::size_t j = 0; j < y.columns(); ++j) {
        element_.blend(weights, nodes_.column(j), y.column(j));
    }
    // Over several decades a polynomial swings through zero, and would mislead as a guess.
    for (std::size_t i = equations_.differential(); i < y.rows(); ++i) {
        const double last = nodes_(nodes_.rows() - y.rows() + i, 0);
        if (nodes_(i, 0) * last > 0 && y(i, 0) * last <= 0) y(i, 0) = last;
    }
}

void ElementStepper::interpolate(double t, Matrix& y) {
    const double share = (t - start_.time) / length_;
    blend(share, y);
    if (y.columns() == 1 || (start_.gradient.empty() && end_.gradient.empty())) return;
    element_.blend(element_.scheme().slopes(share), nodes_.column(0), slope_);
    for (std::size_t j = 0; j < start_.gradient.size(); ++j) {
        add_scaled(y.column(j + 1), -(1 - share) * start_.gradient[j] / length_, slope_);
    }
    for (std::size_t j = 0; j < end_.gradient.size(); ++j) {
        add_scaled(y.column(j + 1), -share * end_.gradient[j] / length_, slope_);
    }
}

void ElementStepper::end_at(double t, Matrix& y) {
    if (t != end_.time) {
        end_.time = t;
        // A part of an element that was solved is all but sure to be solved too.
        if (!stretch(t - start_.time, patient_iterations)) std::ranges::fill(nodes_.values(), NAN);
    }
    blend(1, y);
}

void ElementStepper::correct_slope(Span slope) {
    element_.blend(element_.scheme().values(1), solver_.by_end(), slope);
}

void ElementStepper::finish(const Instant& end, Matrix& y) {
    end_ = end;
    log();
    if (y.columns() == 1 || end.gradient.empty()) return;
    const Vector motion = solver_.by_end();
    for (std::size_t j = 0; j < end.gradient.size(); ++j) {
        add_scaled(nodes_.column(j + 1), end.gradient[j], motion);
        element_.blend(element_.scheme().values(1), nodes_.column(j + 1), y.column(j + 1));
    }
}

void ElementStepper::skip(const Instant& end, const Matrix& y) {
    first_ = y;
    flatten();
    end_ = end;
    log();
}

void ElementStepper::log() {
    if (pieces_ == nullptr) return;
    const ConstSpan nodes = nodes_.column(0);
    pieces_->push_back({equations_.mode(), end_, Vector(nodes.begin(), nodes.end())});
}

}  // namespace kinest::discretizers
