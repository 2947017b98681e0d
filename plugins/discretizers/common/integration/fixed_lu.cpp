#include "common/integration/fixed_lu.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/integration/sparse_lu.hpp"

namespace kinest::discretizers {

namespace {

/// A factorisation may take this many products for each value of the factors. Beyond that, it
/// costs many solves, and a method that keeps its factors over several steps is faster.
constexpr std::size_t most_products_per_value = 24;
constexpr std::size_t most_products = 1000000;

}  // namespace

FixedLu::FixedLu(std::size_t size, const Pattern& pattern) : rows_(size) {
    const std::vector<int> order = minimum_degree_order(size, pattern);
    std::vector<int> place(size);
    for (std::size_t k = 0; k < size; ++k) place[order[k]] = int(k);
    sparse_ = find_fill(pattern, place);
    if (!sparse_) return;
    for (std::uint32_t entry = 0; entry < pattern.size(); ++entry) {
        const auto [row, column] = pattern[entry];
        if (std::size_t(column) < size) loads_.push_back({entry, find(place[row], place[column])});
    }
    for (std::size_t k = 0; k < size; ++k) {
        for (std::uint32_t at = rows_[k].begin; at < rows_[k].diagonal; ++at) {
            const Row& pivot = rows_[columns_[at]];
            for (std::uint32_t from = pivot.diagonal + 1; from < pivot.end; ++from)
                targets_.push_back(find(k, columns_[from]));
        }
    }
    values_.resize(columns_.size());
    plan_solution(order);
}

bool FixedLu::find_fill(const Pattern& pattern, const std::vector<int>& place) {
    std::vector<std::set<std::uint32_t>> entries(rows_.size());
    for (const auto [row, column] : pattern) {
        if (std::size_t(column) < rows_.size()) entries[place[row]].insert(place[column]);
    }
    std::size_t products = 0;
    for (std::uint32_t k = 0; k < rows_.size() && products <= most_products; ++k) {
        std::set<std::uint32_t>& row = entries[k];
        row.insert(k);
        for (auto lower = row.begin(); *lower < k; ++lower) {
            const Row& pivot = rows_[*lower];
            row.insert(columns_.begin() + pivot.diagonal + 1, columns_.begin() + pivot.end);
            products += pivot.end - pivot.diagonal - 1;
        }
        const auto begin = std::uint32_t(columns_.size());
        rows_[k] = {begin, begin + std::uint32_t(std::distance(row.begin(), row.find(k))),
                    begin + std::uint32_t(row.size())};
        columns_.insert(columns_.end(), row.begin(), row.end());
    }
    return products <= std::min(most_products, most_products_per_value * columns_.size());
}

std::uint32_t FixedLu::find(std::size_t row, std::size_t column) const {
    return std::uint32_t(std::lower_bound(columns_.begin() + rows_[row].begin,
                                          columns_.begin() + rows_[row].end, column) -
                         columns_.begin());
}

/// Forward through the rows that have a lower part, and then backward through all.
void FixedLu::plan_solution(const std::vector<int>& order) {
    const auto add_step = [&](std::size_t k, std::uint32_t begin, std::uint32_t end) {
        for (std::uint32_t at = begin; at < end; ++at)
            solution_.terms.push_back({order[columns_[at]], 0});
        solution_.steps.push_back({order[k], 1, solution_.terms.size()});
    };
    for (std::size_t k = 0; k < rows_.size(); ++k) {
        if (rows_[k].begin < rows_[k].diagonal) add_step(k, rows_[k].begin, rows_[k].diagonal);
    }
    for (std::size_t k = rows_.size(); k-- > 0;) add_step(k, rows_[k].diagonal + 1, rows_[k].end);
}

/// Row by row (Doolittle). Each diagonal is kept as its reciprocal.
void FixedLu::factor(const Vector& jacobian, double gamma) {
    double* const values = values_.data();
    std::ranges::fill(values_, 0.0);
    for (const auto [entry, place] : loads_) {
        // An infinite slope, as of a square root at zero, only slows the iteration if left out.
        if (std::isfinite(jacobian[entry])) values[place] = -gamma * jacobian[entry];
    }
    const std::uint32_t* target = targets_.data();
    RowProgram::Term* term = solution_.terms.data();
    for (const Row& row : rows_) {
        for (std::uint32_t at = row.begin; at < row.diagonal; ++at) {
            const Row& pivot = rows_[columns_[at]];
            const double multiple = values[at] * values[pivot.diagonal];
            (term++)->factor = -multiple;
            for (std::uint32_t from = pivot.diagonal + 1; from < pivot.end; ++from)
                values[*target++] -= multiple * values[from];
        }
        values[row.diagonal] = 1 / (1 + values[row.diagonal]);
    }
    RowProgram::Step* step = solution_.steps.data() + solution_.steps.size() - rows_.size();
    for (auto row = rows_.rbegin(); row != rows_.rend(); ++row) {
        const double inverse = (step++)->keep = values[row->diagonal];
        for (std::uint32_t at = row->diagonal + 1; at < row->end; ++at)
            (term++)->factor = -values[at] * inverse;
    }
}

}  // namespace kinest::discretizers
