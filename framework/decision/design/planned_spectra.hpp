#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/decision/knowledge.hpp"

namespace kinest::decision {

/// Spectra that would be measured as the study's last ones were, under each of some rival fits.
///
/// A change of the pure spectra matters to the kinetics only within their span. So a spectrum
/// counts as a few coordinates in that span, scaled to unit noise, and each uncalibrated pure
/// spectrum as that many unknowns. docs/decision-methods.md has the derivation.
class PlannedSpectra {
public:
    /// Throws InputError at `where` if the data hold no spectra.
    PlannedSpectra(const std::vector<const Knowledge*>& rivals, const Location& where);

    /// The coordinates of one spectrum.
    [[nodiscard]] std::size_t dimension() const { return rivals_.front().coordinates.rows(); }
    /// The species whose spectra were fitted or given.
    [[nodiscard]] const std::vector<std::string>& species(std::size_t rival) const {
        return rivals_[rival].species;
    }
    [[nodiscard]] std::size_t unknowns(std::size_t rival) const {
        return dimension() * rivals_[rival].uncalibrated.size();
    }
    /// Whether a run has a background of its own, which is one more unknown spectrum.
    [[nodiscard]] bool has_background() const { return background_; }
    /// The standard deviation of one absorbance.
    [[nodiscard]] double deviation() const { return deviation_; }
    /// The factor by which slow disturbances have widened the errors of the measured spectra.
    [[nodiscard]] double widening() const { return widening_; }

    /// Adds one spectrum to `rows` (unknowns x coordinates). `gradients` is unknowns x species, and
    /// those of the pure spectra begin at `first`.
    void add_spectrum(std::size_t rival, ConstSpan concentrations, const Matrix& gradients,
                      std::size_t first, Matrix& rows) const;

    /// All that is known today: the rival's parameters, and then the unknowns of its pure spectra.
    [[nodiscard]] Matrix joint_information(std::size_t rival) const;

private:
    struct Rival {
        const Knowledge* knowledge = nullptr;
        /// Index into SpectraLayout::sources.
        std::size_t source = 0;
        std::vector<std::string> species;
        /// Indices into `species`.
        std::vector<std::size_t> uncalibrated;
        /// Coordinates x species.
        Matrix coordinates;
    };

    void find_coordinates();
    void calibrate();
    [[nodiscard]] Matrix measured_information(std::size_t rival) const;
    [[nodiscard]] Matrix block_information(std::size_t rival, std::size_t source) const;

    std::vector<Rival> rivals_;
    bool background_ = false;
    double deviation_ = 0, widening_ = 1;
    /// The factor on every row, by which the measured spectra come out with the errors of the fit.
    double weight_ = 1;
};

}  // namespace kinest::decision
