#pragma once

#include <cstddef>

#include "framework/estimation/assessment.hpp"

namespace kinest {

/// Draws data as the fitted model and its noise would give it, in the cells that were measured.
/// A variance that was estimated is itself drawn first, so that few data widen the draws as they
/// widen Student's interval. Priors are redrawn like measurements.
class Redrawer {
public:
    /// The assessment must outlive this.
    explicit Redrawer(const Assessment& assessment) : assessment_(&assessment) {}

    /// False where the fit left no degree of freedom for a variance.
    [[nodiscard]] bool possible() const;

    /// Depends on the study's seed and on `index` alone. Safe from several threads.
    [[nodiscard]] Study draw(std::size_t index) const;

private:
    const Assessment* assessment_;
};

}  // namespace kinest
