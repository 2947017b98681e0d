#pragma once

#include "framework/estimation/spectra/spectra_hessian.hpp"

namespace kinest {

struct SpectraStep {
    Matrix spectra;
    SpectraHessian::Faces faces;
    /// The change from the present spectra, the model's gradient there, and its gain in deviance.
    Matrix change, gradient;
    double gain = 0;
};

/// Minimises the quadratic model of a set's objective within the bounds on its spectra.
SpectraStep propose_step(SpectraHessian& hessian, const Matrix& spectra, const Matrix& gradient);

}  // namespace kinest
