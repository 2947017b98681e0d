#pragma once

#include <cstddef>
#include <memory>

#include "common/algebraic.hpp"
#include "common/sampler.hpp"
#include "common/stepper.hpp"
#include "common/switches.hpp"
#include "common/triggers.hpp"

namespace kinest::discretizers {

/// A state may pass a bound by this share of its typical size, or by 100 times the tolerance.
constexpr double bound_slack = 1e-6;

/// A part of an experiment. Events at `to` belong to it.
struct Leg {
    double from = 0;
    double to = 0;
    /// Whether events at `from` are still to happen, as at the experiment's start.
    bool opens = true;
    /// The samples to record are those from `first_sample` up to, but without, `end_sample`.
    std::size_t first_sample = 0;
    std::size_t end_sample = 0;
};

/// Leads a Stepper through an experiment's events, switches and samples.
class Walk {
public:
    Walk(std::unique_ptr<System> system, Sampling sampling);
    Walk(const Walk&) = delete;
    Walk& operator=(const Walk&) = delete;
    ~Walk() = default;

    Equations& equations() { return equations_; }
    AlgebraicSolver& algebraic() { return algebraic_; }
    Sampler& sampler() { return sampler_; }
    [[nodiscard]] const Sampling& sampling() const { return sampling_; }
    [[nodiscard]] Leg whole() const;
    [[nodiscard]] double span() const { return whole().to - sampling_.start; }
    /// The solution where the last simulate() ended.
    [[nodiscard]] const Matrix& last() const { return y_; }

    void set_parameters(ConstSpan parameters);

    /// The whole experiment, from its initial state.
    Outcome simulate(Stepper& stepper, const Accuracy& accuracy, ConstSpan parameters,
                     bool sensitivities, Samples& out);

    /// Carries `y` along a leg. `out` has been through Sampler::prepare.
    Outcome run(Stepper& stepper, const Accuracy& accuracy, const Leg& leg, Matrix& y,
                Samples& out);

private:
    /// Whether the derivatives follow events that move with the parameters.
    enum class Motion { followed, ignored };

    Outcome enter(const Leg& leg, Matrix& y);
    [[nodiscard]] Instant next_halt(double now, const Leg& leg) const;
    Failure chatter(double since, double now, ConstSpan state);
    Outcome record_start(Stepper& stepper, const Leg& leg, const Matrix& y);
    Outcome pass_events(Stepper& stepper, Instant& at, Motion motion, Matrix& y);
    Outcome advance(Stepper& stepper, Instant& at, Instant end, Matrix& y);
    Outcome record_before(Stepper& stepper, double time);
    Outcome check_bounds(Stepper& stepper, double from, double to);
    Outcome check(double t, ConstSpan state);

    Equations equations_;
    AlgebraicSolver algebraic_;
    Switches switches_;
    Triggers triggers_;
    Sampler sampler_;
    Sampling sampling_;

    Accuracy accuracy_;
    Samples* out_ = nullptr;
    std::size_t next_sample_ = 0;
    std::size_t end_sample_ = 0;
    Mode mode_;
    Matrix y_, sample_, state_;
};

}  // namespace kinest::discretizers
