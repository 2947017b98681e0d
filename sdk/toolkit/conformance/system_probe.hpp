#pragma once

#include "checking.hpp"

namespace kinest::conformance {

/// Compares a system's derivatives with differences. Its layout must be sound.
class SystemProbe {
public:
    /// `names` has one name per parameter, or none.
    SystemProbe(const System& system, ConstSpan parameters, std::vector<std::string> names,
                double start, double end);

    void check_initial_state();
    void check_events();
    void check_equations();
    void check_outputs();
    void check_sensitivity_equations();
    void check_linearity();
    void check_jumps();
    void check_triggers();
    void check_switches();
    void check_clone();

private:
    /// The Jacobians' arguments (states, parameters, time), and a mode.
    struct Point {
        Vector arguments;
        Mode mode;
    };
    using Function = std::function<void(double t, ConstSpan state, Span values)>;

    void draw_points(double start, double end);
    /// Sets the parameters and the mode, calls `function`, and returns its `count` values.
    Vector call(const Point& point, std::size_t count, const Function& function);
    Matrix equations_jacobian(const Point& point);
    Vector equations(const Point& point);
    void compare(const Point& point, const Function& function, Matrix jacobian,
                 const std::vector<std::string>& rows, const std::string& what);
    [[nodiscard]] std::size_t index_of_event(std::size_t id) const;

    std::unique_ptr<System> system_;
    Layout layout_;
    Vector parameters_, initial_, sizes_;
    std::vector<std::string> argument_names_;
    std::vector<Event> events_;
    std::vector<Point> points_;
};

}  // namespace kinest::conformance
