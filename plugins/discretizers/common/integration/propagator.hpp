#pragma once

#include <cstddef>
#include <vector>

#include "common/integration/method.hpp"

namespace kinest::discretizers {

/// Solves dx/dt = A x + b to rounding, by the exponential of A and its derivatives.
///
/// A constant 1 joins the states, which makes b a column of A. An operator is stored as what it
/// makes of each unit vector, derivatives included. Exponentials are kept less the identity, so
/// that squaring them does not lose slow rates beside fast ones.
class Propagator final : public Method {
public:
    explicit Propagator(Equations& equations);

    /// Whether the equations are linear, and small enough for this to be the faster way.
    [[nodiscard]] bool suits(std::size_t columns, bool rough) const;

    /// Fails where the solution overflows, without saying when.
    Outcome begin(const Stretch& stretch, const Matrix& y) override;
    /// One step covers the stretch.
    Outcome step() override { return {}; }
    [[nodiscard]] double elapsed() const override { return length_; }
    /// Fastest for ascending times whose differences repeat.
    void interpolate(double elapsed, Matrix& y) override;

private:
    /// A difference between sample times, with its operator once it has come twice.
    struct Interval {
        double length = 0;
        bool built = false;
        Matrix change;
    };

    void read_coefficients(double t, std::size_t columns);
    /// Each adds to `y` its change: under an operator, over a short time, and over any time.
    void apply(const Matrix& change, Span y);
    void add_series(double time, ConstSpan from, Span y);
    void advance(double time, Span y);
    void build_powers();
    Interval* repeated(double length, double slack);
    void copy_out(const Vector& from, Matrix& y) const;

    Equations& equations_;
    /// The states and the constant, and their count with padding.
    std::size_t count_;
    std::size_t height_;

    Matrix coefficients_;
    double norm_ = 0;
    double start_ = 0;
    double length_ = 0;
    /// The changes over the stretch halved `halvings_` times, over twice that time, and so on.
    std::vector<Matrix> powers_;
    int halvings_ = 0;
    bool has_powers_ = false;
    std::vector<Interval> intervals_;
    std::size_t intervals_seen_ = 0;

    double cursor_ = 0;
    Vector first_, last_, current_, term_, product_, point_;
};

}  // namespace kinest::discretizers
