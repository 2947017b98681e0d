#include "common/integration/integrator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/integration/sundials_methods.hpp"

namespace kinest::discretizers {

namespace {

/// Where time drives the equations, at least this many steps cover an experiment, lest a pulse be
/// stepped over. An explicit step looks at the equations in many places, an implicit one in one.
constexpr double explicit_steps = 32;
constexpr double implicit_steps = 128;
/// The implicit method starts at order 1, with this share of the explicit method's step.
constexpr double first_implicit_share = 0.1;
/// A stretch of this many lifetimes of a state goes straight to the implicit method, unless high
/// accuracy is wanted, at which the explicit one is the faster while the state still decays.
constexpr double stiff_lifetimes = 300;
/// A rough simulation looks this many times less closely for pulses.
constexpr double rough_haste = 4;

}  // namespace

void declare_integration(Options& options, Accuracy& accuracy) {
    options.add("tolerance", accuracy.tolerance, "The relative error allowed in a step.")
        .between(1e-13, 1e-2);
    accuracy.declare_limits(options);
}

Integrator::Integrator(Walk& walk)
    : walk_(walk),
      equations_(walk.equations()),
      weights_(equations_),
      stacked_(equations_, weights_),
      exact_(equations_),
      explicit_(equations_, stacked_) {}

void Integrator::reset(const Accuracy& accuracy, std::size_t columns) {
    accuracy_ = accuracy;
    weights_.reset(accuracy.tolerance, columns);
    explicit_.forget();
}

double Integrator::max_step(double steps_in_span) const {
    if (accuracy_.rough) steps_in_span /= rough_haste;
    return accuracy_.max_step.value_or(walk_.span() /
                                       (equations_.depends_on_time() ? steps_in_span : 0.5));
}

Outcome Integrator::begin(const Instant& start, double end, const Matrix& y) {
    y_ = y;
    walk_.algebraic().shift(start.time, start.gradient, {}, y_);
    end_ = end;
    stretch_ = {start.time, end - start.time, max_step(explicit_steps)};
    stretch_.coarse = accuracy_.coarse;
    if (equations_.algebraic() > 0) return begin_sundials(0);
    method_ = &exact_;
    if (exact_.suits(y.columns(), accuracy_.rough) && !exact_.begin(stretch_, y_)) return {};
    if (accuracy_.rough && starts_stiff()) return begin_stiff(0);
    method_ = &explicit_;
    return method_->begin(stretch_, y_);
}

/// The Jacobian's diagonal gives the rate at which each state decays.
bool Integrator::starts_stiff() {
    const Vector& slopes = equations_.jacobian(stretch_.start, y_.column(0));
    const Pattern& pattern = equations_.layout().jacobian;
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        if (pattern[i].row == pattern[i].column && -slopes[i] * stretch_.length > stiff_lifetimes)
            return true;
    }
    return false;
}

Outcome Integrator::begin_stiff(double first_step) {
    if (!stiff_) stiff_.emplace(equations_, stacked_);
    if (!stiff_->suits()) return begin_sundials(first_step);
    method_ = &*stiff_;
    stretch_.max_step = max_step(implicit_steps);
    stretch_.first_step = first_step;
    return method_->begin(stretch_, y_);
}

Outcome Integrator::begin_sundials(double first_step) {
    std::unique_ptr<Method>& method = sundials_[y_.columns()];
    if (!method) {
        const auto make = equations_.algebraic() > 0 ? make_idas : make_cvodes;
        method = make(equations_, weights_, y_.columns());
    }
    method_ = method.get();
    stretch_.max_step = max_step(implicit_steps);
    stretch_.first_step = first_step;
    return method_->begin(stretch_, y_);
}

void Integrator::hand_over() {
    const double elapsed = method_->elapsed();
    method_->interpolate(elapsed, y_);
    stretch_.start += elapsed;
    stretch_.length -= elapsed;
}

Outcome Integrator::step() {
    if (method_ == &explicit_ && explicit_.is_stiff()) {
        hand_over();
        explicit_.forget();
        if (auto failure = begin_stiff(first_implicit_share * explicit_.last_step()))
            return failure;
    }
    Outcome failure = method_->step();
    if (!failure || !stiff_ || method_ != &*stiff_ || accuracy_.coarse) return failure;
    // CVODES pivots, and iterates further. Where it fails too, the equations are at fault.
    hand_over();
    if (auto refusal = begin_sundials(0)) return refusal;
    return method_->step();
}

double Integrator::time() const {
    const double elapsed = method_->elapsed();
    return elapsed >= stretch_.length
               ? end_
               : std::min(stretch_.start + elapsed, std::nextafter(end_, stretch_.start));
}

void Integrator::interpolate(double t, Matrix& y) {
    const double reached = method_->elapsed();
    method_->interpolate(t == end_ ? reached : std::min(t - stretch_.start, reached), y);
}

void Integrator::finish(const Instant& end, Matrix& y) {
    walk_.algebraic().shift(end.time, {}, end.gradient, y);
}

IntegratingSimulator::IntegratingSimulator(std::unique_ptr<System> system, Sampling sampling,
                                           Accuracy accuracy)
    : accuracy_(accuracy), walk_(std::move(system), std::move(sampling)), integrator_(walk_) {}

Outcome IntegratingSimulator::simulate(ConstSpan parameters, SimulationRequest request,
                                       Samples& out) {
    return walk_.simulate(integrator_, accuracy_.for_request(request), parameters,
                          request.sensitivities, out);
}

}  // namespace kinest::discretizers
