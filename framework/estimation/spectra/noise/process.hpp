#pragma once

#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/toolkit/random.hpp"

// Scalar noise over the spectra of a block. See "Noise with a memory" in docs/spectra-noise.md.
namespace kinest {

/// Two values a distance d apart have the correlation exp(-d/length).
struct Memory {
    /// Zero for white noise.
    double length = 0;
    /// Distance is time, rather than the count of spectra.
    bool in_time = false;

    /// The correlation of each value with the one before it; zero for the first.
    [[nodiscard]] Vector links(ConstSpan times) const;
};

/// The memories that these times can tell apart, short to long. Those in time follow, where the
/// times are uneven.
std::vector<Memory> candidate_memories(ConstSpan times);

/// The correlation matrix of these links, times x.
Vector correlate(ConstSpan links, ConstSpan x);
/// A draw of unit variance.
Vector draw_linked(ConstSpan links, Random& random);

/// White noise plus noise with a memory, by their variances.
struct Process {
    double white = 0, slow = 0;
    Memory memory;

    [[nodiscard]] double variance() const { return white + slow; }
    /// What the slow part adds to half the mean square of successive differences.
    [[nodiscard]] double slow_steps(ConstSpan times) const;
    /// The variance of a weighted mean over many spectra, times their number.
    [[nodiscard]] double long_run_variance(ConstSpan times) const;
};

/// Columns that follow one process, each about its own combination of the `fixed` columns.
struct ProcessSample {
    const Matrix& series;
    const Matrix& fixed;
    ConstSpan times;

    /// -2 log restricted likelihood, without its constant.
    [[nodiscard]] double deviance(const Process& process) const;
    [[nodiscard]] Process fit_white() const;
    [[nodiscard]] Process fit() const;
    /// Also between the candidate memories, for many series, which tell the length that well.
    [[nodiscard]] Process fit_closely() const;
    /// The correlation of each value with the next, allowing for the fixed columns.
    [[nodiscard]] double serial_correlation() const;
};

}  // namespace kinest
