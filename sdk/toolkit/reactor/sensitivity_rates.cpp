#include "sensitivity_rates.hpp"

#include <algorithm>
#include <numeric>

#include "kinest/toolkit/vectorized.hpp"

namespace kinest::reactor {
namespace {

constexpr std::size_t lanes = 4;
constexpr std::size_t most_groups = 2;

/// One state's derivatives by `lanes` parameters, at any address.
using Group __attribute__((vector_size(lanes * sizeof(double)), aligned(8), may_alias)) = double;

/// The product for `count` columns, turned on their side so that each entry serves all at once.
template <std::size_t Groups>
[[gnu::always_inline]] inline void multiply_columns(const SensitivityRates& plan,
                                                    const double* jacobian, const double* from,
                                                    double* to, std::size_t count, Group* work) {
    const std::size_t n = plan.states;
    // Lanes beyond `count` repeat the last column.
    std::size_t offsets[Groups * lanes];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Groups * lanes; ++j) offsets[j] = std::min(j, count - 1) * n;
    for (std::size_t i = 0; i < n; ++i) {
#pragma GCC unroll 2
        for (std::size_t g = 0; g < Groups; ++g) {
            const std::size_t* at = offsets + g * lanes;
            work[i * Groups + g] =
                Group{from[at[0] + i], from[at[1] + i], from[at[2] + i], from[at[3] + i]};
        }
    }
    const SensitivityRates::Link* const links = plan.by_state.data();
    std::size_t k = 0;
    for (const std::size_t end : plan.row_ends) {
        Group sums[Groups] = {};
        for (; k < end; ++k) {
            const Group* state = work + links[k].place * Groups;
#pragma GCC unroll 2
            for (std::size_t g = 0; g < Groups; ++g) sums[g] += jacobian[links[k].entry] * state[g];
        }
#pragma GCC unroll 8
        for (std::size_t j = 0; j < Groups * lanes; ++j)
            to[offsets[j]] = sums[j / lanes][j % lanes];
        ++to;
    }
}

KINEST_VECTORIZED void multiply(const SensitivityRates& plan, const double* jacobian,
                                const double* from, double* to, double* work) {
    auto* const groups = reinterpret_cast<Group*>(work);
    for (std::size_t first = 0; first < plan.parameters; first += most_groups * lanes) {
        const std::size_t at = first * plan.states;
        const std::size_t count = std::min(plan.parameters - first, most_groups * lanes);
        if (count > lanes) {
            multiply_columns<most_groups>(plan, jacobian, from + at, to + at, count, groups);
        } else {
            multiply_columns<1>(plan, jacobian, from + at, to + at, count, groups);
        }
    }
}

}  // namespace

SensitivityRates::SensitivityRates(const Layout& layout)
    : states(layout.states.size()), parameters(layout.parameters.size()), row_ends(states) {
    for (std::uint32_t entry = 0; entry < layout.jacobian.size(); ++entry) {
        const auto row = std::size_t(layout.jacobian[entry].row);
        const auto column = std::size_t(layout.jacobian[entry].column);
        if (column < states) {
            by_state.push_back({entry, std::uint32_t(column)});
            ++row_ends[row];
        } else if (column < states + parameters) {
            by_parameter.push_back({entry, std::uint32_t((column - states) * states + row)});
        }
    }
    std::partial_sum(row_ends.begin(), row_ends.end(), row_ends.begin());
}

std::size_t SensitivityRates::work_size() const { return most_groups * lanes * states; }

void SensitivityRates::operator()(const double* jacobian, const double* sensitivities,
                                  double* rates, double* work) const {
    multiply(*this, jacobian, sensitivities, rates, work);
    for (const auto [entry, place] : by_parameter) rates[place] += jacobian[entry];
}

}  // namespace kinest::reactor
