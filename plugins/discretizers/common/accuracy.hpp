#pragma once

#include <optional>

#include "common/equations.hpp"

namespace kinest::discretizers {

/// Values below this share of their typical size are held to an absolute error.
constexpr double small_value = 1e-3;

/// What a simulation must reach, and what it may spend.
struct Accuracy {
    double tolerance = 1e-9;
    /// Between two events.
    int max_steps = 100000;
    std::optional<double> max_step;

    /// Declares `max_steps` and `max_step`.
    void declare_limits(Options& options);
    [[nodiscard]] Accuracy for_request(SimulationRequest request) const;
};

/// Judges errors: each state against its value and typical size, and each column of derivatives
/// against the largest that it has been, so that no unit matters.
class ErrorWeights {
public:
    explicit ErrorWeights(const Equations& equations) : equations_(equations) {}

    /// Forgets the past. `columns` is that of `y`.
    void reset(double tolerance, std::size_t columns);

    /// The reciprocal of the error allowed in each value of `y`, which is stored column by column
    /// and may be the state alone.
    void weigh(ConstSpan y, Span weights) const;
    /// Notes the size of an accepted `y`.
    void remember(ConstSpan y);

private:
    [[nodiscard]] double column_size(ConstSpan y, std::size_t column) const;

    const Equations& equations_;
    double tolerance_ = 0;
    Vector inverse_sizes_, column_sizes_;
};

}  // namespace kinest::discretizers
