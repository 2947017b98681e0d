#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "common/switches.hpp"

namespace kinest::discretizers {

/// Fires the system's triggers as they become true.
class Triggers {
public:
    Triggers(Equations& equations, Switches& switches)
        : equations_(equations), switches_(switches) {}

    [[nodiscard]] bool any() const { return !equations_.layout().triggers.empty(); }

    /// Notes which of them hold where a walk begins.
    Outcome start(const Instant& at, Matrix& y);

    /// Settles the switches, and fires all that has become true, in the system's order. One that
    /// another makes true fires at the same instant.
    Outcome fire(const Instant& at, Matrix& y);

    /// The failure of a walk that makes no headway, if triggers have been firing since `since`.
    [[nodiscard]] Outcome blame(double since, double now) const;

private:
    Equations& equations_;
    Switches& switches_;
    std::vector<bool> held_, due_;
    std::optional<std::size_t> last_;
    double last_time_ = 0;
};

}  // namespace kinest::discretizers
