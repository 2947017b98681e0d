#pragma once

#include <map>

#include "framework/estimation/term.hpp"

// Errors that hold where a chirped block's noise is not white. See "Chirp" in docs/time.md.
namespace kinest {

/// Whether residuals, times x wavelengths, resemble their neighbours in neither direction.
bool is_white(const Matrix& residuals);

/// The gradients that the same residuals would have given, had they come at other times. Shuffled,
/// they keep their pattern across wavelengths. Shifted, they keep that in time too, but lack the
/// slow part that the fit has absorbed.
class ReorderedGradients {
public:
    explicit ReorderedGradients(std::size_t parameters);

    /// One wavelength of one block. `jacobian` is times x parameters, with the spectra following.
    void add(const Matrix& jacobian, ConstSpan residuals, double variance);

    /// What their scatter has beyond the `information`, which white noise would give.
    [[nodiscard]] std::vector<Disturbance> beyond(const Matrix& information) const;

private:
    /// The same for every wavelength: the shuffled rows of that many times, one order after
    /// another.
    const std::vector<std::size_t>& shuffles(std::size_t times);

    std::map<std::size_t, std::vector<std::size_t>> shuffles_;
    /// Orders x parameters.
    Matrix shuffled_, shifted_;
};

}  // namespace kinest
