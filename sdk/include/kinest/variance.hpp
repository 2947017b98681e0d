#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/plugin.hpp"

namespace kinest {

/// The noise of one block of spectra: D = (Z + model noise) S' + device noise.
struct Variances {
    double device = 0;
    /// One per absorbing species of the block.
    Vector species;
};

/// How a fit treats the noise of spectra.
struct NoiseModel {
    /// One per block. What is estimated starts from here, where 0 is always a valid start.
    std::vector<Variances> blocks;
    bool estimate_device = true;
    /// Needs the likelihood objective.
    bool estimate_species = false;
    /// Leaves out the determinant: sum E^2/device + sum M^2/species, plus (cells) log(device)
    /// where the device variance is estimated.
    bool least_squares = false;
};

/// One block of measured spectra.
struct SpectraView {
    std::string experiment;
    /// The absorbing species.
    std::vector<std::string> species;
    ConstSpan times, wavelengths;
    /// Times x wavelengths, NaN where missing.
    const Matrix* absorbance = nullptr;
};

/// What a fit makes of one block: D = C S' + unwanted + E, with C = Z + M.
struct Decomposition {
    /// Z and C, times x species.
    Matrix model, concentrations;
    /// S times the path length, wavelengths x species.
    Matrix spectra;
    /// The unwanted contributions are `unwanted_profiles * unwanted_spectra'`; no columns if none.
    Matrix unwanted_profiles, unwanted_spectra;
    /// As used or as estimated, with no correction for degrees of freedom.
    Variances variances;
    /// The sums of squares of E and of D - Z S' - unwanted, over `cells` measured cells.
    double device_squares = 0, model_squares = 0;
    std::size_t cells = 0;
};

struct SpectralFit {
    /// Opaque to a variance method: pass it back as a start.
    Vector parameters;
    std::vector<Decomposition> blocks;
    /// -2 log likelihood at this point, whichever objective was minimised.
    double deviance = 0;
    bool converged = false;
};

/// Runs sub-fits through the study's discretizer and solver. A sub-fit that cannot start comes
/// back with an infinite deviance and no blocks.
class SpectralFitService {
public:
    virtual ~SpectralFitService() = default;

    [[nodiscard]] virtual const std::vector<SpectraView>& blocks() const = 0;

    /// The best fit with device noise alone.
    [[nodiscard]] virtual const SpectralFit& device_only() = 0;

    /// Minimises over the parameters and the spectra, starting from `start`.
    virtual SpectralFit fit(const NoiseModel& noise, const SpectralFit& start) = 0;

    /// Minimises over the spectra alone.
    virtual SpectralFit decompose(const NoiseModel& noise, const Vector& parameters) = 0;

    /// Fits the parameters to one times x species matrix per block, by plain least squares.
    virtual Vector fit_concentrations(const std::vector<Matrix>& targets, const Vector& start) = 0;
};

struct VarianceEstimate {
    /// For the final fit. The study's objective decides `least_squares`.
    NoiseModel noise;
    /// The iterations or the scan: a list of flat objects, stored in the result.
    Node history;
    bool converged = true;
    std::vector<Warning> warnings;
};

/// Whether a part of the noise is modelled.
enum class Inclusion { on_evidence, always, never };

/// What the host is to learn from the data about noise that is not white.
struct NoiseParts {
    /// Bad spectra and spikes, which are left out.
    Inclusion outliers = Inclusion::on_evidence;
    /// A variance for each wavelength.
    Inclusion weights = Inclusion::on_evidence;
    /// Noise that wavelengths have in common.
    Inclusion shared = Inclusion::on_evidence;
    /// An offset and a slope for each spectrum.
    Inclusion baseline = Inclusion::on_evidence;
    /// Disturbances with a memory, which widen the errors.
    Inclusion slow = Inclusion::on_evidence;
};

class VarianceMethod : public Plugin {
public:
    static constexpr const char* kind = "variance";

    /// Variances known before any fit, one per block, or none. The search for minima weighs the
    /// spectra by them, and `check` calls this to find bad options. Throws InputError.
    [[nodiscard]] virtual std::vector<Variances> known(
        const std::vector<SpectraView>& /*blocks*/) const {
        return {};
    }

    [[nodiscard]] virtual VarianceEstimate estimate(SpectralFitService& service) const = 0;

    /// With parts, the host looks for them first. It calls estimate() only where it finds none but
    /// outliers, which it has then left out.
    [[nodiscard]] virtual std::optional<NoiseParts> parts() const { return std::nullopt; }
};

}  // namespace kinest
