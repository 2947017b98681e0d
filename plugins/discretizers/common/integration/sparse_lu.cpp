#include "common/integration/sparse_lu.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace kinest::discretizers {

namespace {

/// The diagonal stays the pivot, and the factors sparse, unless it is this much the smaller.
constexpr double pivot_threshold = 0.01;

}  // namespace

std::vector<int> minimum_degree_order(std::size_t size, const Pattern& pattern) {
    std::vector<std::set<int>> neighbours(size);
    for (const auto [row, column] : pattern) {
        if (row == column || std::size_t(column) >= size) continue;
        neighbours[row].insert(column);
        neighbours[column].insert(row);
    }
    std::vector<int> order(size);
    for (std::size_t i = 0; i < size; ++i) order[i] = int(i);
    for (auto next = order.begin(); next != order.end(); ++next) {
        std::iter_swap(next, std::ranges::min_element(next, order.end(), {}, [&](int index) {
                           return neighbours[index].size();
                       }));
        const std::set<int>& clique = neighbours[*next];
        for (const int member : clique) {
            neighbours[member].insert(clique.begin(), clique.end());
            neighbours[member].erase(member);
            neighbours[member].erase(*next);
        }
    }
    return order;
}

SparseLu::SparseLu(std::size_t size, const Pattern& pattern)
    : order_(minimum_degree_order(size, pattern)), place_(size), row_sizes_(size) {
    for (std::size_t k = 0; k < size; ++k) place_[order_[k]] = int(k);
}

void SparseLu::clear() { matrix_.reset(order_.size(), order_.size()); }

bool SparseLu::choose_pivot(std::size_t k) {
    std::size_t best = k;
    double largest = std::abs(matrix_(k, k)) / row_sizes_[k] / pivot_threshold;
    for (std::size_t row = k + 1; row < order_.size(); ++row) {
        if (std::abs(matrix_(k, row)) > largest * row_sizes_[row]) {
            largest = std::abs(matrix_(k, row)) / row_sizes_[row];
            best = row;
        }
    }
    if (best != k) {
        std::ranges::swap_ranges(matrix_.column(k), matrix_.column(best));
        std::swap(row_sizes_[k], row_sizes_[best]);
        std::swap(equations_[k], equations_[best]);
    }
    return largest > 0 && std::isfinite(largest);
}

bool SparseLu::factor(ConstSpan sizes) {
    const std::size_t n = order_.size();
    equations_ = order_;
    for (std::size_t row = 0; row < n; ++row) {
        row_sizes_[row] = 0;
        for (std::size_t k = 0; k < n; ++k) {
            row_sizes_[row] += std::abs(matrix_(k, row)) * sizes[order_[k]];
        }
        if (!(row_sizes_[row] > 0) || !std::isfinite(row_sizes_[row])) return false;
    }
    for (std::size_t k = 0; k < n; ++k) {
        if (!choose_pivot(k)) return false;
        const ConstSpan pivot_row = matrix_.column(k);
        nonzeros_.clear();
        for (std::size_t column = k + 1; column < n; ++column) {
            if (pivot_row[column] != 0) nonzeros_.push_back(column);
        }
        for (std::size_t row = k + 1; row < n; ++row) {
            const Span values = matrix_.column(row);
            if (values[k] == 0) continue;
            const double multiple = values[k] /= pivot_row[k];
            for (const std::size_t column : nonzeros_) {
                values[column] -= multiple * pivot_row[column];
            }
        }
    }
    compile();
    return true;
}

void SparseLu::compile() {
    const std::size_t n = order_.size();
    for (RowProgram* program : {&forward_, &backward_, &gather_}) program->clear();
    factors_.clear();
    const auto stored = [&](double factor) {
        factors_.push_back(factor);
        return int(factors_.size() - 1);
    };
    const auto eliminate = [&](RowProgram& program, std::size_t k, std::size_t from,
                               std::size_t to) {
        for (std::size_t j = from; j < to; ++j) {
            if (matrix_(j, k) != 0)
                program.terms.push_back({equations_[j], stored(-matrix_(j, k))});
        }
    };
    for (std::size_t k = 0; k < n; ++k) {
        eliminate(forward_, k, 0, k);
        forward_.end_step({.target = equations_[k], .keeps = true});
    }
    for (std::size_t k = n; k-- > 0;) {
        eliminate(backward_, k, k + 1, n);
        backward_.end_step(
            {.target = equations_[k], .keeps = true, .scale = stored(1 / matrix_(k, k))});
    }
    const int one = stored(1);
    for (std::size_t k = 0; k < n; ++k) {
        gather_.terms.push_back({equations_[k], one});
        gather_.end_step({.target = order_[k]});
    }
}

void SparseLu::solve(double* right_sides, double* solutions, std::size_t width) const {
    forward_.run(factors_.data(), right_sides, right_sides, width);
    backward_.run(factors_.data(), right_sides, right_sides, width);
    gather_.run(factors_.data(), right_sides, solutions, width);
}

}  // namespace kinest::discretizers
