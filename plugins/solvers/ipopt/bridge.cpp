#include "bridge.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "position.hpp"

namespace kinest::solvers {
namespace {

/// Keeps flat directions from being followed.
constexpr double least_damping = 1e-8;

/// When a run has converged: the squared step in standard errors, which also bounds the barrier,
/// and the violation of the scaled constraints.
struct Tolerances {
    double step, violation;
};
constexpr Tolerances final_tolerances{1e-7, 1e-8}, rough_tolerances{1e-2, 1e-5};
/// A step is short only because of damping where that term is this many times the data's.
constexpr double damping_dominance = 10;
/// Squares below this are rounding.
constexpr double negligible_square = 1e-14;
/// In scaled variables, a step that changes nothing.
constexpr double negligible_step = 1e-10;
/// A change in the deviance that cannot matter to a rough run.
constexpr double rough_noise = 1e-3;
/// Above this violation Ipopt may be mending the constraints, however little the value changes.
constexpr double idle_violation = 1e-6;
/// Idle iterations before a run counts as stalled; more where the user's own `tol` is to decide.
constexpr int most_idle = 5, most_idle_with_tol = 15;
/// In scaled variables, how near to a bound the barrier may hold a variable that belongs on it.
constexpr double landing_distance = 1e-4;

double largest_magnitude(const Vector& values) {
    double largest = 0;
    for (const double value : values) largest = std::max(largest, std::abs(value));
    return largest;
}

void write_pattern(const Pattern& pattern, Ipopt::Index* rows, Ipopt::Index* columns) {
    for (const Entry entry : pattern) {
        *rows++ = entry.row;
        *columns++ = entry.column;
    }
}

}  // namespace

Bridge::Bridge(ConstrainedNlp& problem, SolveRequest request, bool judges,
               std::unique_lock<std::mutex>& lock)
    : problem_(problem),
      structure_(problem.structure()),
      rough_(request.rough),
      judges_(judges),
      lock_(lock),
      damping_(least_damping) {
    for (const double size : structure_.variables.typical_sizes) {
        sizes_.push_back(std::exp2(std::round(std::log2(size))));
    }
}

Vector Bridge::unscaled(const Vector& u) const {
    const Variables& variables = structure_.variables;
    Vector x(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
        x[i] = std::clamp(u[i] * sizes_[i], variables.lower[i], variables.upper[i]);
    }
    return x;
}

bool Bridge::evaluate(Iterate& iterate) {
    ConstrainedNlp::Point& point = iterate.point;
    iterate.valid = false;
    if (thrown_ || !all_finite(iterate.u)) return false;
    lock_.unlock();
    try {
        iterate.valid = problem_.evaluate(unscaled(iterate.u), /*derivatives=*/true, point);
    } catch (...) {
        thrown_ = std::current_exception();
    }
    lock_.lock();
    iterate.valid = iterate.valid && std::isfinite(point.value) && all_finite(point.constraints) &&
                    all_finite(point.gradient) && all_finite(point.jacobian) &&
                    all_finite(point.curvature);
    if (!iterate.valid) return false;

    const Vector& row_sizes = structure_.constraint_sizes;
    for (std::size_t i = 0; i < sizes_.size(); ++i) point.gradient[i] *= sizes_[i];
    for (std::size_t i = 0; i < row_sizes.size(); ++i) point.constraints[i] /= row_sizes[i];
    for (std::size_t k = 0; k < structure_.jacobian.size(); ++k) {
        const auto [row, column] = structure_.jacobian[k];
        point.jacobian[k] *= sizes_[column] / row_sizes[row];
    }
    for (std::size_t k = 0; k < structure_.curvature.size(); ++k) {
        const auto [row, column] = structure_.curvature[k];
        point.curvature[k] *= sizes_[row] * sizes_[column];
    }
    return true;
}

bool Bridge::begin() {
    trial_.u = unusable_start(structure_.variables).x;
    for (std::size_t i = 0; i < sizes_.size(); ++i) trial_.u[i] /= sizes_[i];
    evaluate(trial_);
    if (thrown_) std::rethrow_exception(thrown_);
    accepted_ = trial_;
    return trial_.valid;
}

/// A point that far away is refused without the cost of evaluating it.
bool Bridge::leaps(const Vector& u) const {
    for (std::size_t i = 0; i < u.size(); ++i) {
        const double from = accepted_.u[i];
        if (std::abs(u[i] - from) > 4 * std::max(1.0, std::abs(from))) return true;
    }
    return false;
}

/// s'Hs/2: the square of the step's length in standard errors.
double Bridge::spread(const Vector& step) const {
    double sum = 0;
    for (std::size_t k = 0; k < structure_.curvature.size(); ++k) {
        const auto [row, column] = structure_.curvature[k];
        sum += (row == column ? 0.5 : 1) * accepted_.point.curvature[k] * step[row] * step[column];
    }
    return sum;
}

double Bridge::change_of_value(const Iterate& trial) const {
    const ConstrainedNlp::Point& from = accepted_.point;
    Vector step = trial.u;
    add_scaled(step, -1, accepted_.u);
    const double by_values = trial.point.value - from.value;
    const double by_gradients = (dot(from.gradient, step) + dot(trial.point.gradient, step)) / 2;
    const double largest = std::max({std::abs(by_values), std::abs(by_gradients), spread(step)});
    return largest < noise_of(from.value, from.precision) ? by_gradients : by_values;
}

bool Bridge::visit(const double* u) {
    const ConstSpan point(u, sizes_.size());
    if (std::ranges::equal(point, trial_.u)) return trial_.valid;
    if (std::ranges::equal(point, accepted_.u)) {
        trial_ = accepted_;
        return true;
    }
    trial_.u.assign(point.begin(), point.end());
    trial_.valid = !leaps(trial_.u) && evaluate(trial_);
    if (trial_.valid) trial_.shown = accepted_.shown + change_of_value(trial_);
    return trial_.valid;
}

bool Bridge::get_nlp_info(Index& n, Index& m, Index& jacobian_count, Index& hessian_count,
                          IndexStyleEnum& style) {
    n = Index(sizes_.size());
    m = Index(structure_.constraint_sizes.size());
    jacobian_count = Index(structure_.jacobian.size());
    // The damping comes as further diagonal entries, which Ipopt adds up.
    hessian_count = Index(structure_.curvature.size()) + n;
    style = C_STYLE;
    return true;
}

bool Bridge::get_bounds_info(Index n, double* lower, double* upper, Index m,
                             double* constraint_lower, double* constraint_upper) {
    for (Index i = 0; i < n; ++i) {
        lower[i] = structure_.variables.lower[i] / sizes_[i];
        upper[i] = structure_.variables.upper[i] / sizes_[i];
    }
    std::fill_n(constraint_lower, m, 0.0);
    std::fill_n(constraint_upper, m, 0.0);
    return true;
}

bool Bridge::get_starting_point(Index n, bool, double* u, bool wants_bound_multipliers,
                                double* lower_multipliers, double* upper_multipliers, Index m,
                                bool wants_multipliers, double* multipliers) {
    std::ranges::copy(accepted_.u, u);
    if (wants_bound_multipliers) {
        std::fill_n(lower_multipliers, n, 0.0);
        std::fill_n(upper_multipliers, n, 0.0);
    }
    if (wants_multipliers) std::fill_n(multipliers, m, 0.0);
    return true;
}

bool Bridge::eval_f(Index, const double* u, bool, double& value) {
    if (!visit(u)) return false;
    value = trial_.shown;
    return true;
}

bool Bridge::eval_grad_f(Index, const double* u, bool, double* gradient) {
    if (!visit(u)) return false;
    std::ranges::copy(trial_.point.gradient, gradient);
    return true;
}

bool Bridge::eval_g(Index, const double* u, bool, Index, double* constraints) {
    if (!visit(u)) return false;
    std::ranges::copy(trial_.point.constraints, constraints);
    return true;
}

bool Bridge::eval_jac_g(Index, const double* u, bool, Index, Index, Index* rows, Index* columns,
                        double* values) {
    if (values == nullptr) {
        write_pattern(structure_.jacobian, rows, columns);
        return true;
    }
    if (!visit(u)) return false;
    std::ranges::copy(trial_.point.jacobian, values);
    return true;
}

bool Bridge::eval_h(Index n, const double* u, bool, double factor, Index, const double*, bool,
                    Index, Index* rows, Index* columns, double* values) {
    const std::size_t count = structure_.curvature.size();
    if (values == nullptr) {
        write_pattern(structure_.curvature, rows, columns);
        for (Index i = 0; i < n; ++i) rows[count + i] = columns[count + i] = i;
        return true;
    }
    if (!visit(u)) return false;
    for (std::size_t k = 0; k < count; ++k) values[k] = factor * trial_.point.curvature[k];
    for (Index i = 0; i < n; ++i)
        values[count + i] = factor * damping_ / std::max(1.0, u[i] * u[i]);
    return true;
}

/// After a step that was cut short, adds the curvature that would have made it that short. Where
/// residuals are large, Gauss-Newton lacks curvature and overshoots to and fro, which Ipopt's
/// filter allows: a step that undoes much of the last shows how much is lacking.
void Bridge::adapt_damping(const Vector& step, double step_share, Index trials) {
    double squares = 0, last_squares = 0, overlap = 0;
    last_step_.resize(step.size());
    for (std::size_t i = 0; i < step.size(); ++i) {
        const double weight = 1 / std::max(1.0, accepted_.u[i] * accepted_.u[i]);
        squares += weight * step[i] * step[i];
        last_squares += weight * last_step_[i] * last_step_[i];
        overlap += weight * step[i] * last_step_[i];
    }
    last_step_ = step;
    if (squares == 0 || step_share == 0) return;
    const double present = damping_ + 2 * spread(step) / squares;
    if (trials > 1) {
        damping_ += present * (1 / step_share - 1);
    } else if (-overlap > 0.7 * std::sqrt(squares * last_squares)) {
        damping_ += present * std::min(2.0, -overlap / last_squares);
    } else {
        damping_ = std::max(least_damping, damping_ / 5);
    }
}

Bridge::Stop Bridge::judge(const Vector& step, double step_share, double barrier) {
    const double violation = largest_magnitude(trial_.point.constraints);
    const double noise = noise_of(trial_.point.value, trial_.point.precision);
    const double whole_step =
        (spread(step) + damping_ * squared_norm(step)) / (step_share * step_share);
    const bool damped =
        damping_ * squared_norm(step) > damping_dominance * spread(step) + negligible_square;
    const Tolerances enough = rough_ ? rough_tolerances : final_tolerances;
    if (judges_ && !damped && barrier < enough.step && violation < enough.violation &&
        (whole_step < enough.step || largest_magnitude(step) < negligible_step * step_share)) {
        return Stop::converged;
    }
    const bool idle = std::abs(trial_.shown - accepted_.shown) < (rough_ ? rough_noise : noise) ||
                      largest_magnitude(step) < negligible_step;
    idle_iterations_ = idle && violation < idle_violation ? idle_iterations_ + 1 : 0;
    return idle_iterations_ >= (judges_ ? most_idle : most_idle_with_tol) ? Stop::stalled
                                                                          : Stop::none;
}

bool Bridge::intermediate_callback(Ipopt::AlgorithmMode mode, Index iteration, double, double,
                                   double, double barrier, double, double, double,
                                   double step_share, Index trials, const Ipopt::IpoptData*,
                                   Ipopt::IpoptCalculatedQuantities*) {
    iterations_ = iteration;
    if (thrown_) return false;
    if (!trial_.valid) return true;
    if (iteration > 0 && mode == Ipopt::RegularMode) {
        Vector step = trial_.u;
        add_scaled(step, -1, accepted_.u);
        stop_ = judge(step, step_share, barrier);
        adapt_damping(step, step_share, trials);
    }
    accepted_ = trial_;
    return stop_ == Stop::none;
}

void Bridge::finalize_solution(Ipopt::SolverReturn, Index n, const double* u,
                               const double* lower_multipliers, const double* upper_multipliers,
                               Index, const double*, const double*, double, const Ipopt::IpoptData*,
                               Ipopt::IpoptCalculatedQuantities*) {
    if (u == nullptr || lower_multipliers == nullptr || upper_multipliers == nullptr) return;
    final_.assign(u, u + n);
    Vector diagonal(sizes_.size(), 1);
    for (std::size_t k = 0; k < structure_.curvature.size(); ++k) {
        const auto [row, column] = structure_.curvature[k];
        if (row == column) diagonal[row] += accepted_.point.curvature[k];
    }
    // A bound is active where only the barrier keeps a Newton step from reaching it.
    for (Index i = 0; i < n; ++i) {
        const auto land = [&](double bound, double multiplier) {
            const double distance = std::abs(u[i] - bound);
            if (distance < landing_distance && multiplier > distance * diagonal[i])
                final_[i] = bound;
        };
        land(structure_.variables.lower[i] / sizes_[i], lower_multipliers[i]);
        land(structure_.variables.upper[i] / sizes_[i], upper_multipliers[i]);
    }
}

Solution Bridge::result() {
    if (!final_.empty() && visit(final_.data())) accepted_ = trial_;
    if (thrown_) std::rethrow_exception(thrown_);
    return {unscaled(accepted_.u), accepted_.point.value, false, iterations_, ""};
}

}  // namespace kinest::solvers
