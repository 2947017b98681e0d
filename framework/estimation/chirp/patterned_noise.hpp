#pragma once

#include "framework/estimation/term.hpp"

// Errors that hold where a chirped block's noise is not white. See "Chirp" in docs/time.md.
namespace kinest {

/// Whether residuals, times x wavelengths, resemble their neighbours in neither direction.
bool is_white(const Matrix& residuals);

/// The gradient that the same residuals would have given, had they come at other times. Its scatter
/// holds whatever pattern they have, in time and across wavelengths.
class ShiftedGradients {
public:
    explicit ShiftedGradients(std::size_t parameters);

    /// One wavelength of one block. `jacobian` is times x parameters, with the spectra following.
    void add(const Matrix& jacobian, ConstSpan residuals, double variance);

    /// What that scatter has beyond the `information`, which white noise would give.
    [[nodiscard]] Disturbance beyond(const Matrix& information) const;

private:
    /// Shifts x parameters.
    Matrix gradients_;
};

}  // namespace kinest
