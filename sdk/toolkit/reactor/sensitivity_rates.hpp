#pragma once

#include <cstdint>
#include <vector>

#include "kinest/system.hpp"

namespace kinest::reactor {

/// (df/dx) dx/dp + df/dp for all parameters, laid out once for a Jacobian whose entries come row by
/// row. An explicit integrator spends most of its time here.
struct SensitivityRates {
    /// A value of the Jacobian, and the state that it multiplies or the rate that it adds to.
    struct Link {
        std::uint32_t entry = 0, place = 0;
    };

    SensitivityRates() = default;
    explicit SensitivityRates(const Layout& layout);

    [[nodiscard]] std::size_t work_size() const;
    /// `sensitivities` and `rates` hold all states for each parameter in turn.
    void operator()(const double* jacobian, const double* sensitivities, double* rates,
                    double* work) const;

    std::size_t states = 0, parameters = 0;
    std::vector<Link> by_state, by_parameter;
    /// For each row, one past its last link in `by_state`.
    std::vector<std::uint32_t> row_ends;
};

}  // namespace kinest::reactor
