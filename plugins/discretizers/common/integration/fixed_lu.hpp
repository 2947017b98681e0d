#pragma once

#include <cstddef>
#include <memory>

#include "common/integration/stacked_system.hpp"

namespace kinest::discretizers {

/// Solves with the matrix shift I - J, with the diagonal as pivots, so that every operation is
/// known beforehand. That is safe in an integrator: a poor pivot fails the step, and a shorter step
/// makes the diagonal larger.
class FixedLu {
public:
    /// Entries of `pattern` beyond `size` columns are no part of J.
    FixedLu(std::size_t size, const Pattern& pattern);

    /// False where the factors fill in so much that renewing them in each step would not pay.
    [[nodiscard]] bool is_sparse() const;

    /// Comes before solve_rows().
    void lay_out(const StackedSystem& system);

    /// Takes what System::linearize gives.
    [[nodiscard]] Span linearized() { return Span(memory_).first(entries_ + size_); }

    /// Factors the matrix, and solves for the right side f + `past` - shift `state`. Entries of J
    /// that are not finite are left out.
    ConstSpan newton_step(double shift, const double* past, const double* state);
    /// In place, with the last factors.
    void solve(double* right_side) const;
    /// The same for the rows of the derivatives, to which their forcing is added first.
    void solve_rows(double* rows) const { rows_->run(memory_.data(), rows, rows); }

private:
    class Elimination;

    std::size_t size_, entries_;
    std::shared_ptr<const Elimination> elimination_;
    /// The registers of the elimination, and then its results.
    Vector memory_;
    /// What `rows_` was made for.
    StackedSystem::Forcings forcings_;
    std::size_t width_ = 0;
    std::shared_ptr<const RowCode> rows_;
};

}  // namespace kinest::discretizers
