#pragma once

#include <memory>

#include "framework/estimation/chirp/chirped_set.hpp"

namespace kinest {

/// The number of measured cells in a study's chirped spectra.
std::size_t chirped_cells(const Study& study);

/// The blocks of spectra whose response moves with the wavelength. They have no profiles that all
/// wavelengths share, on which the term of other spectra rests.
class ChirpedTerm final : public Term {
public:
    /// Throws InputError.
    explicit ChirpedTerm(const Problem& problem);

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    /// One part per set.
    std::vector<Part> assess(const TermInput& input) override;
    [[nodiscard]] Evidence evidence(const std::vector<Part>& parts) const override;
    void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                Study& copy) const override;

    [[nodiscard]] std::vector<ChirpedSet>& sets() { return sets_; }
    /// What assess() found, for each set.
    [[nodiscard]] const std::vector<ChirpedSet::Linearised>& assessed() const { return assessed_; }

private:
    /// The study with its chirped blocks alone, and their responses taken off, for the layout.
    std::unique_ptr<Study> plain_;
    SpectraLayout layout_;
    /// Their derivatives take a simulation of their own.
    mutable std::vector<ChirpedSet> sets_;
    std::vector<ChirpedSet::Linearised> assessed_;
};

}  // namespace kinest
