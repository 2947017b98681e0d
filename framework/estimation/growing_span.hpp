#pragma once

#include <memory>
#include <vector>

#include "framework/estimation/local_fit.hpp"

namespace kinest {

/// Fits the first part of every experiment, and then more and more of it. Over a few cycles of an
/// oscillation a wrong frequency makes false minima; over the first half cycle it makes none.
class GrowingSpan {
public:
    /// It has no stages for a problem with spectra, or with too few samples to spare any.
    GrowingSpan(const Problem& problem, std::size_t parameters);

    /// Where the last stage ends: a start for the whole problem. Safe from several threads.
    [[nodiscard]] FitPoint approach(FitPoint start, const LocalFitOptions& options) const;

private:
    std::vector<std::unique_ptr<const Problem>> stages_;
};

}  // namespace kinest
