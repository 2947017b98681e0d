#pragma once

#include <cstddef>
#include <vector>

#include "common/accuracy.hpp"
#include "common/integration/sparse_lu.hpp"

namespace kinest::discretizers {

/// The states and all their derivatives as one vector, for an implicit method. A state's
/// derivatives lie beside it, so that one pass over a sparse matrix serves them all.
class StackedSystem {
public:
    StackedSystem(Equations& equations, ErrorWeights& weights, std::size_t columns);

    /// The length of a stacked vector, with its padding, and the part that is differential.
    [[nodiscard]] std::size_t size() const { return padded(equations_.states() * width_); }
    [[nodiscard]] std::size_t differential() const { return equations_.differential() * width_; }

    /// Stacks the `y` that starts a stretch.
    void begin(const Matrix& y, double* stacked);
    /// As many columns as `y` has.
    void unpack(const double* stacked, Matrix& y) const;
    /// The first column alone. It lasts until the next call on this object.
    ConstSpan state(const double* stacked);

    /// False where they are not finite.
    bool rates(double t, const double* stacked, double* rates);
    /// The reciprocals of the errors allowed, and zero in the padding.
    void weigh(const double* stacked, double* weights);

    /// Factors `by_jacobian` J + `by_mass` M, where M picks the differential states.
    bool factor(double t, const double* stacked, double by_jacobian, double by_mass);
    /// Spoils `right_side`. The derivatives' dependence on the state is left to the iteration.
    void solve(double* right_side, double* solution) const;

private:
    Equations& equations_;
    ErrorWeights& error_weights_;
    std::size_t columns_;
    std::size_t width_;
    /// The product with the Jacobian by the states, and where each of its terms finds its value.
    RowProgram product_;
    std::vector<std::size_t> term_entries_, parameter_entries_;
    SparseLu lu_;
    std::size_t weighings_ = 0;
    Vector state_, f_, stacked_weights_;
    Matrix y_, weights_;
};

}  // namespace kinest::discretizers
