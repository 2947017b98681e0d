#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/integration/kernels.hpp"

namespace kinest::discretizers {

/// The LU factors of I - gamma J, with the diagonal as pivots, so that every operation is known
/// beforehand. That is safe in an integrator: a poor pivot fails the step, and a shorter step
/// brings the matrix nearer to I.
class FixedLu {
public:
    /// Entries of `pattern` beyond `size` columns are ignored.
    FixedLu(std::size_t size, const Pattern& pattern);

    /// False where the factors fill in so much that renewing them in each step would not pay.
    [[nodiscard]] bool is_sparse() const { return sparse_; }

    /// `jacobian` has the pattern's values; those that are not finite are left out.
    void factor(const Vector& jacobian, double gamma);
    /// In place, for rows as RowProgram has them.
    void solve(double* rows, std::size_t width) const { solution_.run(rows, rows, width); }

private:
    /// Places in `values_`, which holds the rows of both factors in the order of elimination.
    struct Row {
        std::uint32_t begin = 0, diagonal = 0, end = 0;
    };
    struct Load {
        std::uint32_t entry = 0, place = 0;
    };

    bool find_fill(const Pattern& pattern, const std::vector<int>& place);
    [[nodiscard]] std::uint32_t find(std::size_t row, std::size_t column) const;
    void plan_solution(const std::vector<int>& order);

    bool sparse_ = false;
    std::vector<Row> rows_;
    std::vector<std::uint32_t> columns_;
    std::vector<Load> loads_;
    /// What each product of the elimination is subtracted from, in the order of the work.
    std::vector<std::uint32_t> targets_;
    Vector values_;
    RowProgram solution_;
};

}  // namespace kinest::discretizers
