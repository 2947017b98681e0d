#pragma once

#include <cstddef>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::reactor {

/// Shares conserved totals among the species of coupled equilibria. docs/equilibria.md derives the
/// method. Each solve starts from the one before.
class Speciation {
public:
    /// `content` (components x species) says how much of each total a species holds, and
    /// `formation` (species x constants) to which power each constant enters its concentration.
    Speciation(Matrix content, Matrix formation);

    [[nodiscard]] std::size_t species() const { return content_.columns(); }
    [[nodiscard]] std::size_t inputs() const { return content_.rows() + formation_.columns(); }
    [[nodiscard]] std::size_t expansion_size() const {
        return species() + inputs() + species() * inputs();
    }

    /// `given` holds the totals, then the constants. `expansion` receives concentrations C, the
    /// inputs U that they solve, and D = dC/dU column by column. C + D (given - U) is the solution,
    /// continued in a straight line where an integrator has pushed a total below zero.
    /// It is NaN where there is none.
    void solve(ConstSpan given, Span expansion);

    /// Makes the next result independent of those before.
    void forget() { warm_ = false; }

private:
    bool read(ConstSpan given);
    void start_cold();
    void make_totals_feasible();
    bool converge();
    void set_concentrations();
    void balance_each_total();
    bool factor();
    bool set_residuals(ConstSpan totals, ConstSpan amounts, double share);
    double take_newton_step();
    void write_expansion(Span expansion);
    void differentiate(std::size_t input, Span slopes);

    Matrix content_, formation_;
    Vector totals_, constants_;
    /// The largest total.
    double scale_ = 1;
    /// The logarithms of the formation constants, and of the components' free concentrations.
    Vector offsets_, potentials_;
    Vector concentrations_, step_, changes_, wanted_;
    Matrix hessian_;
    Cholesky cholesky_;
    bool warm_ = false;
};

}  // namespace kinest::reactor
