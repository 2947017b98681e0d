#pragma once

#include <array>
#include <cstddef>

#include "common/integration/fixed_lu.hpp"
#include "common/integration/method.hpp"
#include "common/integration/stacked_system.hpp"

namespace kinest::discretizers {

/// Backward differentiation formulas of orders 1 to 5, for stiff equations. Each step renews the
/// Jacobian and its factors, so that one solve gives the state and all its derivatives.
/// docs/discretizers.md, "Stiff equations", has the formulas.
class Bdf final : public Method {
public:
    Bdf(Equations& equations, StackedSystem& system);

    [[nodiscard]] bool suits() const { return lu_.is_sparse(); }

    Outcome begin(const Stretch& stretch, const Matrix& y) override;
    Outcome step() override;
    [[nodiscard]] double elapsed() const override { return times_[slot(0)]; }
    void interpolate(double elapsed, Matrix& y) override;

private:
    static constexpr std::size_t highest_order = 5;
    /// The points of the highest order's predictor, the new point, and one to fill the ring.
    static constexpr std::size_t slots = 8;

    /// Where the point stands that is `age` steps older than the last accepted one.
    [[nodiscard]] std::size_t slot(std::size_t age) const {
        return (latest_ + slots - age) % slots;
    }
    [[nodiscard]] double* point(std::size_t place) const { return &points_[place * stride_]; }
    /// The polynomial through `count` points from `age` backwards, at `time`.
    [[nodiscard]] Blend polynomial(double time, std::size_t age, std::size_t count) const;
    /// The squared and weighted distance of `to` from a polynomial, over a part of the vector.
    [[nodiscard]] double distance(Blend polynomial, const double* to, std::size_t first,
                                  std::size_t end) const;

    /// The error of a step to `time`, relative to what is allowed.
    double attempt(double time);
    bool refine_state(double t, double shift, double* next);
    void note_accepted();
    /// The length that even steps of this order should have, from the latest point's distance to
    /// the polynomial through the points before it.
    [[nodiscard]] double best_step(std::size_t order, double distance) const;
    [[nodiscard]] double best_step_at(std::size_t order) const;
    void plan_next_step(double taken, double distance);

    Equations& equations_;
    StackedSystem& system_;
    FixedLu lu_;
    Stretch stretch_;
    std::size_t stride_ = 0;

    std::array<double, slots> times_{};
    std::size_t latest_ = 0, known_points_ = 0;
    std::size_t order_ = 1, order_used_ = 1, steps_since_change_ = 0, unchecked_steps_ = 0;
    /// How many steps may still leave the derivatives' error unmeasured.
    std::size_t trusted_steps_ = 0;
    /// Whether the last attempt measured that error, and whether it was too large for trust.
    bool measured_derivatives_ = false, derivatives_matter_ = false;
    double next_step_ = 0;

    Vector memory_, correction_;
    /// Parts of `memory_`. The last holds a vector for each slot.
    Span predicted_, past_, weights_, slope_, points_;
};

}  // namespace kinest::discretizers
