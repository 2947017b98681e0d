#pragma once

#include <algorithm>
#include <optional>

#include "common/equations.hpp"

namespace kinest::discretizers {

/// Values below this share of their typical size are held to an absolute error.
constexpr double small_value = 1e-3;
/// Derivatives steer a fit but hardly move its end, so they may be this much less accurate.
constexpr double derivative_slack = 30;

/// What a simulation must reach, and what it may spend.
struct Accuracy {
    double tolerance = 1e-9;
    /// Between two events.
    int max_steps = 100000;
    std::optional<double> max_step;
    bool rough = false, coarse = false;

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

    // The same piece by piece. A column's size is its largest value times that state's inverse
    // size.
    [[nodiscard]] ConstSpan inverse_sizes() const { return inverse_sizes_; }
    [[nodiscard]] double tolerance() const { return tolerance_; }
    /// The error allowed in a state that is zero.
    [[nodiscard]] double floor(std::size_t state) const {
        return tolerance_ * small_value *
               (state < equations_.differential() ? sizes_[state]
                                                  : equations_.local_sizes()[state]);
    }
    [[nodiscard]] double state_weight(std::size_t state, double magnitude) const {
        return 1 / (tolerance_ * magnitude + floor(state));
    }
    [[nodiscard]] double column_weight(std::size_t column, double size) const {
        return 1 / (derivative_slack * tolerance_ * std::max(size, column_sizes_[column]));
    }
    /// True if a size has grown.
    bool remember_states(ConstSpan state);
    void remember_column(std::size_t column, double size) {
        column_sizes_[column] = std::max(column_sizes_[column], size);
    }

private:
    [[nodiscard]] double column_size(ConstSpan y, std::size_t column) const;

    const Equations& equations_;
    double tolerance_ = 0;
    Vector sizes_, inverse_sizes_, column_sizes_;
};

}  // namespace kinest::discretizers
