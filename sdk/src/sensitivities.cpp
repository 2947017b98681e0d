#include "sensitivities.hpp"

#include <algorithm>

#include "kinest/vectorized.hpp"

namespace kinest {
namespace {

constexpr std::size_t lanes = 4;
constexpr std::size_t most_groups = 2;

/// One state's derivatives by `lanes` parameters, at any address.
using Group __attribute__((vector_size(lanes * sizeof(double)), aligned(8), may_alias)) = double;

/// The product for `count` columns, turned on their side so that each entry serves all at once.
template <std::size_t Groups>
[[gnu::always_inline]] inline void multiply_columns(const Layout& layout, const double* jacobian,
                                                    const double* from, double* to,
                                                    std::size_t count, Group* work) {
    const std::size_t n = layout.states.size();
    // Lanes beyond `count` repeat the last column.
    std::size_t offsets[Groups * lanes];
    for (std::size_t j = 0; j < Groups * lanes; ++j) offsets[j] = std::min(j, count - 1) * n;
    Group* const sums = work + n * Groups;
    for (std::size_t i = 0; i < n; ++i) {
#pragma GCC unroll 2
        for (std::size_t g = 0; g < Groups; ++g) {
            const std::size_t* at = offsets + g * lanes;
            work[i * Groups + g] =
                Group{from[at[0] + i], from[at[1] + i], from[at[2] + i], from[at[3] + i]};
            sums[i * Groups + g] = Group{};
        }
    }
    for (const auto [row, column] : layout.jacobian) {
        const double value = *jacobian++;
        if (std::size_t(column) >= n) continue;
#pragma GCC unroll 2
        for (std::size_t g = 0; g < Groups; ++g) {
            sums[row * Groups + g] += value * work[column * Groups + g];
        }
    }
    for (std::size_t i = 0; i < n; ++i) {
#pragma GCC unroll 8
        for (std::size_t j = 0; j < Groups * lanes; ++j) {
            to[offsets[j] + i] = sums[i * Groups + j / lanes][j % lanes];
        }
    }
}

}  // namespace

std::size_t sensitivity_work(const Layout& layout) {
    return 2 * most_groups * lanes * layout.states.size();
}

KINEST_VECTORIZED void sensitivity_rates(const Layout& layout, ConstSpan jacobian,
                                         ConstSpan sensitivities, Span rates, Span work) {
    const std::size_t n = layout.states.size();
    const std::size_t parameters = layout.parameters.size();
    auto* const groups = reinterpret_cast<Group*>(work.data());
    for (std::size_t first = 0; first < parameters; first += most_groups * lanes) {
        const double* from = sensitivities.data() + first * n;
        double* to = rates.data() + first * n;
        const std::size_t count = std::min(parameters - first, most_groups * lanes);
        if (count > lanes) {
            multiply_columns<most_groups>(layout, jacobian.data(), from, to, count, groups);
        } else {
            multiply_columns<1>(layout, jacobian.data(), from, to, count, groups);
        }
    }
    for (std::size_t i = 0; i < jacobian.size(); ++i) {
        const auto [row, column] = layout.jacobian[i];
        if (const std::size_t p = column - n; p < parameters) rates[p * n + row] += jacobian[i];
    }
}

}  // namespace kinest
