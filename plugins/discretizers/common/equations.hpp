#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kinest/discretizer.hpp"
#include "kinest/toolkit/helpers.hpp"

namespace kinest::discretizers {

/// Nothing on success.
using Outcome = std::optional<Failure>;

/// A System with what every discretizer derives from it.
///
/// Throughout, `y` is a matrix with a row per state. Its first column is the state. Any further
/// ones are derivatives: by each parameter, and then by whatever else the caller follows.
class Equations {
public:
    explicit Equations(std::unique_ptr<System> system);

    [[nodiscard]] System& system() const { return *system_; }
    [[nodiscard]] const Layout& layout() const { return *layout_; }
    [[nodiscard]] std::size_t states() const { return layout_->states.size(); }
    [[nodiscard]] std::size_t differential() const { return layout_->differential; }
    [[nodiscard]] std::size_t algebraic() const { return states() - differential(); }
    [[nodiscard]] std::size_t parameter_count() const { return layout_->parameters.size(); }
    [[nodiscard]] std::size_t time_column() const { return states() + parameter_count(); }
    [[nodiscard]] bool bounded() const { return bounded_; }
    [[nodiscard]] bool depends_on_time() const { return depends_on_time_; }

    /// `from` and `to` are the ends of the experiment.
    void set_parameters(ConstSpan parameters, double from, double to);
    /// The times at which a step must end, lest it pass a pulse.
    [[nodiscard]] const Vector& stops() const { return stops_; }
    [[nodiscard]] const Vector& parameters() const { return parameters_; }
    /// Positive and finite.
    [[nodiscard]] const Vector& sizes() const { return sizes_; }
    /// The same, but for algebraic states far below their size, as [H+] gets, what suits them now.
    [[nodiscard]] const Vector& local_sizes() const { return local_sizes_; }
    void set_local_size(std::size_t state, double size) { local_sizes_[state] = size; }
    /// An event that does not move with the parameters has an empty gradient.
    [[nodiscard]] const std::vector<Event>& events() const { return events_; }
    /// Moves events onto the sample times that they miss by rounding alone.
    void align_events(const Sampling& sampling);

    void set_mode(const Mode& mode);
    [[nodiscard]] const Mode& mode() const { return mode_; }

    void initial(bool sensitivities, Matrix& y);

    /// The right-hand sides of every column of `y`, which is given as one flat span.
    void rates(double t, ConstSpan y, Span f);

    /// The values of Layout::jacobian. They last until the next call on this object.
    const Vector& jacobian(double t, ConstSpan state);

    /// Applies the jump of an event to `y`, whose derivatives follow the event as it moves.
    void jump(std::size_t event, Matrix& y);
    /// The same for a trigger, at a time that moves by `time_gradient`.
    void fire(std::size_t trigger, double t, ConstSpan time_gradient, Matrix& y);

    /// The chain rule: adds to `derivatives` (one per derivative of `y`, `stride` apart) what a
    /// Jacobian's `value` in `column` contributes, at a time that moves by `time_gradient`.
    void chain(std::size_t column, double value, const Matrix& y, ConstSpan time_gradient,
               double* derivatives, std::size_t stride) const;

    /// Names the state that is not finite or changes fastest.
    Failure failure(double t, ConstSpan state, std::string cause);

private:
    void follow_jump(ConstSpan time_gradient, Matrix& y) const;

    std::unique_ptr<System> system_;
    const Layout* layout_;
    bool bounded_ = false;
    bool depends_on_time_ = false;
    Vector parameters_, sizes_, local_sizes_, jacobian_, stops_;
    std::vector<Event> events_;
    Mode mode_;
    Matrix by_parameter_, jump_jacobian_, before_jump_;
};

}  // namespace kinest::discretizers
