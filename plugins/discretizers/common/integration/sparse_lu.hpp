#pragma once

#include <cstddef>
#include <vector>

#include "common/integration/row_program.hpp"
#include "kinest/matrix.hpp"

namespace kinest::discretizers {

/// An order of elimination that keeps LU factors sparse. Entries of `pattern` beyond `size` columns
/// are ignored.
std::vector<int> minimum_degree_order(std::size_t size, const Pattern& pattern);

/// LU factors that skip zeros, made to solve for many right sides at once.
class SparseLu {
public:
    SparseLu(std::size_t size, const Pattern& pattern);

    /// Starts a matrix of zeros.
    void clear();
    double& at(std::size_t row, std::size_t column) { return matrix_(place_[column], place_[row]); }

    /// False if the matrix is singular or not finite. `sizes` are those of the unknowns, by which
    /// pivots are compared.
    bool factor(ConstSpan sizes);

    /// Both hold `width` adjacent values per row, as for RowProgram. `right_sides` is spoilt.
    void solve(double* right_sides, double* solutions, std::size_t width) const;

private:
    bool choose_pivot(std::size_t k);
    void compile();

    /// The unknown eliminated at each place, and the place of each unknown.
    std::vector<int> order_, place_;
    /// The equation used at each place.
    std::vector<int> equations_;
    /// Transposed, so that an equation's values are adjacent.
    Matrix matrix_;
    Vector row_sizes_;
    std::vector<std::size_t> nonzeros_;
    RowProgram forward_, backward_, gather_;
    Vector factors_;
};

}  // namespace kinest::discretizers
