#pragma once

#include <optional>

#include "framework/estimation/runs/convolution.hpp"
#include "framework/estimation/spectra/spectra_layout.hpp"
#include "framework/study/timing.hpp"

namespace kinest {

/// The model as one block of chirped spectra sees it: with other profiles at each wavelength.
/// Profiles include the path length, and are zero wherever a cell is missing.
class ChirpedBlock {
public:
    /// `source` and `block` describe the same data, and must outlive this object.
    ChirpedBlock(const Study& study, const Run& run, const SpectraSource& source,
                 const SpectraBlock& block);

    /// `parameters` are all of the study's.
    std::optional<Fault> update(ConstSpan parameters, SimulationRequest request);

    /// Times x components at one of the block's wavelengths.
    Matrix profiles(std::size_t wavelength);
    /// Times x parameters(): the derivatives of the signal of these pure spectra's values.
    /// The last update must have had sensitivities.
    Matrix jacobian(std::size_t wavelength, ConstSpan spectrum);
    /// Times x species, through the response at that wavelength.
    Matrix concentrations(std::size_t wavelength);

    [[nodiscard]] const SpectraSource& source() const { return *source_; }
    /// As indices into Study::parameters.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const { return parameters_; }
    [[nodiscard]] double path_length() const { return path_length_; }

private:
    const Experiment* experiment_;
    const SpectraSource* source_;
    ResponseFormulas formulas_;
    Convolution convolution_;
    /// Of the model: how many outputs and parameters it has.
    std::size_t outputs_, model_parameters_;
    std::vector<std::size_t> parameters_, response_places_, path_places_;

    /// One per wavelength.
    std::vector<ResponseFormulas::Values> responses_;
    double path_length_ = 1;
    Matrix path_gradient_;
};

}  // namespace kinest
