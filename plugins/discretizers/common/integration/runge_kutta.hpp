#pragma once

#include <cstddef>

#include "common/integration/method.hpp"
#include "common/integration/stacked_system.hpp"

namespace kinest::discretizers {

/// An explicit method of order 8, which notices when stiffness holds it back.
class RungeKutta final : public Method {
public:
    RungeKutta(Equations& equations, StackedSystem& system)
        : equations_(equations), system_(system) {}

    /// Forgets the step size, which otherwise carries over from one stretch to the next.
    void forget() { next_step_ = 0; }

    Outcome begin(const Stretch& stretch, const Matrix& y) override;
    Outcome step() override;
    [[nodiscard]] double elapsed() const override { return elapsed_; }
    void interpolate(double elapsed, Matrix& y) override;

    [[nodiscard]] double last_step() const { return step_; }
    /// Whether an implicit method would finish the stretch sooner.
    [[nodiscard]] bool is_stiff() const;

private:
    [[nodiscard]] double first_step() const;
    [[nodiscard]] Span rates(std::size_t stage) const {
        return rates_.subspan(stage * stride_, stride_);
    }
    [[nodiscard]] double* term(std::size_t index) const { return &polynomial_[index * stride_]; }
    void stage(std::size_t index, Span point);
    /// The error of a step of length `step_`, relative to what is allowed.
    double attempt();
    void watch_stiffness();
    void prepare_interpolation();
    Failure give_up(const char* cause);

    Equations& equations_;
    StackedSystem& system_;
    Stretch stretch_;
    /// The length of a stacked vector.
    std::size_t stride_ = 0;

    double step_start_ = 0;
    double elapsed_ = 0;
    double step_ = 0;
    double next_step_ = 0;
    int stiff_steps_ = 0;
    bool can_interpolate_ = false;
    Vector memory_;
    /// Parts of `memory_`. The last two hold a padded vector for each stage and term.
    Span before_, after_, point_, weights_, work_, rates_, polynomial_;
};

}  // namespace kinest::discretizers
