#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <span>
#include <vector>

namespace kinest {

using Vector = std::vector<double>;
using Span = std::span<double>;
using ConstSpan = std::span<const double>;

/// Dense storage, column by column. It keeps Eigen out of the interfaces: see
/// `kinest/toolkit/linalg.hpp` for the usual operations and `kinest/toolkit/eigen.hpp` for views.
/// Builds without NDEBUG assert that indices are in range.
class Matrix {
public:
    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns, double value = 0)
        : rows_(rows), columns_(columns), values_(rows * columns, value) {}

    [[nodiscard]] std::size_t rows() const { return rows_; }
    [[nodiscard]] std::size_t columns() const { return columns_; }
    [[nodiscard]] bool empty() const { return values_.empty(); }

    double& operator()(std::size_t row, std::size_t column) {
        assert(row < rows_ && column < columns_);
        return values_[column * rows_ + row];
    }
    double operator()(std::size_t row, std::size_t column) const {
        assert(row < rows_ && column < columns_);
        return values_[column * rows_ + row];
    }

    Span column(std::size_t index) {
        assert(index < columns_);
        return {values_.data() + index * rows_, rows_};
    }
    [[nodiscard]] ConstSpan column(std::size_t index) const {
        assert(index < columns_);
        return {values_.data() + index * rows_, rows_};
    }
    Span values() { return values_; }
    [[nodiscard]] ConstSpan values() const { return values_; }
    double* data() { return values_.data(); }
    [[nodiscard]] const double* data() const { return values_.data(); }

    /// Gives a new shape, all `value`, reusing the memory.
    void reset(std::size_t rows, std::size_t columns, double value = 0) {
        rows_ = rows;
        columns_ = columns;
        values_.assign(rows * columns, value);
    }

private:
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    Vector values_;
};

/// Where one value of a sparse matrix stands. A pattern is a list of these, without repeats.
struct Entry {
    int row = 0;
    int column = 0;
};
using Pattern = std::vector<Entry>;

}  // namespace kinest
