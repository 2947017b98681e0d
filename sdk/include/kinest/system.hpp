#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "kinest/matrix.hpp"

namespace kinest {

/// A condition on the mode. The state jumps each time that it becomes true.
struct Trigger {
    /// For messages, such as "A < 0.25".
    std::string name;
    /// It also fires if it holds from the start.
    bool at_start = false;
};

/// The sizes and sparsity of a System. Every Jacobian has one column per state, then one per
/// parameter, then one for time.
struct Layout {
    /// Differential states first, then algebraic ones.
    std::vector<std::string> states;
    std::size_t differential = 0;
    /// The parameters that the system uses, as indices into Conditions::parameters.
    std::vector<std::size_t> parameters;
    std::vector<std::string> outputs;
    /// The number of switches that depend on the state, and so must be located while integrating.
    std::size_t switches = 0;
    /// One bound per state, or empty where there are none.
    Vector lower, upper;

    Pattern jacobian;
    Pattern output_jacobian;

    /// Between events, dx/dt = A x + b with A and b free of time and state; no algebraic states.
    bool linear = false;

    /// These need a discretizer that fires them.
    std::vector<Trigger> triggers;
};

/// A time at which the equations change or the state jumps.
struct Event {
    double time = 0;
    /// The time's derivative by each parameter, or empty where it is fixed.
    Vector time_gradient;
    /// Tells the same event apart at other parameter values, where the order may differ.
    std::size_t id = 0;
    bool jumps = false;
};

/// Which smooth piece of the equations holds.
struct Mode {
    /// How many of System::events() have happened.
    std::size_t events_passed = 0;
    /// For each switch, whether its function counts as >= 0.
    std::vector<bool> switches;
};

/// One experiment's equations, dx/dt = f(t, x, p) for the differential states and 0 = f(t, x, p)
/// for the algebraic ones (index 1). Within a mode f is smooth, also a little past the mode's ends.
/// An object serves one thread. Nothing throws: a value that does not exist comes back as NaN.
class System {
public:
    System() = default;
    System& operator=(const System&) = delete;
    virtual ~System() = default;

    [[nodiscard]] virtual const Layout& layout() const = 0;
    /// A cheap copy for another thread.
    [[nodiscard]] virtual std::unique_ptr<System> clone() const = 0;

    /// One value per Layout::parameters. Comes before any call below, and resets the mode.
    virtual void set_parameters(ConstSpan parameters) = 0;

    /// The state at the start, before any event, with guesses for the algebraic states.
    /// `by_parameter` (states x parameters) arrives zeroed.
    virtual void initial(Span state, Matrix& by_parameter) = 0;

    /// A positive typical size for each state, so that tolerances do not depend on units.
    /// By default it comes from the initial state.
    virtual void typical_sizes(Span sizes);

    virtual void evaluate(double t, ConstSpan state, Span f) = 0;
    /// The values of Layout::jacobian, in its order.
    virtual void jacobian(double t, ConstSpan state, Span values) = 0;

    /// `state` holds x, then dx/dp for each parameter in turn; `f` receives f, then
    /// (df/dx) dx/dp + df/dp for each. By default it is built from the two calls above.
    virtual void evaluate_with_sensitivities(double t, ConstSpan state, Span f);

    virtual void outputs(double t, ConstSpan state, Span values) = 0;
    /// The values of Layout::output_jacobian, in its order.
    virtual void output_jacobian(double t, ConstSpan state, Span values) = 0;

    /// All events in order of time, those outside the experiment too. Events at or before the
    /// start have happened when integration begins, but a jump before the start is not applied.
    [[nodiscard]] virtual std::vector<Event> events() const { return {}; }
    virtual void set_mode(const Mode& /*mode*/) {}

    /// Applies the jump of events()[event] to the differential states. `jacobian` (differential
    /// states x (states + parameters + 1)) arrives zeroed and receives the new state's derivatives.
    virtual void jump(std::size_t /*event*/, Span /*state*/, Matrix& /*jacobian*/) {}

    /// The switches' functions. `jacobian` (switches x (states + parameters + 1)) may be null.
    virtual void switch_functions(double /*t*/, ConstSpan /*state*/, Span /*values*/,
                                  Matrix* /*jacobian*/) {}

    /// Whether that one of Layout::triggers holds in the present mode.
    virtual bool holds(std::size_t /*trigger*/) { return false; }
    /// Applies a trigger's jump at time `t`. The other arguments are those of jump().
    virtual void fire(std::size_t /*trigger*/, double /*t*/, Span /*state*/, Matrix& /*jacobian*/) {
    }

    /// Looks over an experiment for pulses that a step could pass unseen, and gives the times,
    /// ascending, at which steps should end. Comes before typical_sizes(), which may depend on it.
    virtual Vector survey(double /*from*/, double /*to*/) { return {}; }

    /// The values of Layout::jacobian, followed by f. Override it where the two share their work.
    virtual void linearize(double t, ConstSpan state, Span values) {
        jacobian(t, state, values.first(values.size() - state.size()));
        evaluate(t, state, values.last(state.size()));
    }

protected:
    System(const System&) = default;

private:
    Vector jacobian_values_;
};

}  // namespace kinest
