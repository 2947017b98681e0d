#include "framework/data/values_noise.hpp"

#include <cmath>

namespace kinest {

const ValuesNoise& noise_of(const ValuesBlock& block) {
    static const ValuesNoise plain;
    return block.noise ? *block.noise : plain;
}

ValuesNoise& own_noise(ValuesBlock& block) {
    const auto copy = std::make_shared<ValuesNoise>(noise_of(block));
    block.noise = copy;
    return *copy;
}

double limit_at(const ValuesBlock& block, std::size_t row, std::size_t column) {
    return block.limits.empty() ? NAN : block.limits(row, column);
}

void leave_out(ValuesBlock& block, const LeftOut& cell) {
    own_noise(block).left_out.push_back(cell);
    block.values(cell.row, cell.column) = NAN;
}

bool censor_zeros(ValuesBlock& block) {
    bool found = false;
    for (std::size_t j = 0; j < block.values.columns(); ++j) {
        const Span column = block.values.column(j);
        double smallest = HUGE_VAL;
        for (const double value : column) {
            if (value != 0) smallest = std::fmin(smallest, std::abs(value));
        }
        for (std::size_t i = 0; i < column.size() && std::isfinite(smallest); ++i) {
            if (column[i] != 0) continue;
            if (block.limits.empty()) block.limits.reset(column.size(), block.columns.size(), NAN);
            block.limits(i, j) = smallest;
            column[i] = NAN;
            found = true;
        }
    }
    return found;
}

bool open_fractions(ValuesBlock& block) {
    if (!noise_of(block).closed) return false;
    Vector sums(block.columns.size());
    for (std::size_t j = 0; j < sums.size(); ++j) {
        for (const double value : block.values.column(j)) sums[j] += std::isnan(value) ? 0 : value;
    }
    ValuesNoise& noise = own_noise(block);
    noise.closed = false;
    noise.redundant.push_back(std::size_t(std::ranges::max_element(sums) - sums.begin()));
    return true;
}

bool are_opened_fractions(const ValuesBlock& block) {
    return block.area_fractions && !noise_of(block).redundant.empty();
}

}  // namespace kinest
