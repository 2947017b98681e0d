#pragma once

#include <vector>

#include "framework/estimation/spectra/set_fit.hpp"
#include "framework/estimation/spectra/spectra_hessian.hpp"
#include "framework/estimation/spectra/spectra_rank.hpp"
#include "framework/estimation/term.hpp"

namespace kinest {

/// How one set's spectra bear on the parameters, once the spectra have followed them.
struct SetInformation {
    /// Indices into Study::parameters.
    std::vector<std::size_t> parameters;
    /// Half the curvature, and its diagonal as it would be with the spectra known.
    Matrix information;
    Vector gross;
    /// Minus the spectra's derivative by each parameter.
    std::vector<Matrix> responses;
    /// What the residuals add to the Gauss-Newton matrix of a plain global fit (Golub and Pereyra's
    /// second term), so that its errors are those of other least-squares programs. Else empty.
    Matrix residual_term;
};

struct AssessedSet {
    SpectraRank rank;
    SetInformation information;
    /// The source of each of its part's disturbances.
    std::vector<std::size_t> disturbed_sources;
};

/// All spectra of a study as one term of the objective. Spectra, noisy concentrations and variances
/// are eliminated here, so that the solver sees only the parameters.
class SpectraTerm : public Term {
public:
    /// `spectra` has a start for each set, or is empty.
    SpectraTerm(const SpectraLayout& layout, const NoiseModel& noise,
                const std::vector<Matrix>& spectra);

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    void keep() override { kept_ = sets_; }
    void store(FitPoint& point) const override;

    // These are in spectra_assessment.cpp.

    /// One part for each set.
    std::vector<Part> assess(const TermInput& input) override;
    [[nodiscard]] Evidence evidence(const std::vector<Part>& parts) const override;
    void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                Study& copy) const override;
    /// After assess(), one for each set.
    [[nodiscard]] const std::vector<AssessedSet>& assessed() const { return assessed_; }
    /// Those of a source, corrected for the degrees of freedom where they were estimated.
    [[nodiscard]] Variances variances(std::size_t source, const std::vector<Part>& parts) const;

    [[nodiscard]] const std::vector<SetFit>& sets() const { return sets_; }
    /// In the order of SpectraLayout::sources.
    [[nodiscard]] const BlockFit& block(std::size_t source) const;

    /// With Kind::mean, bounds on the spectra are ignored.
    [[nodiscard]] static SetInformation information(const SetFit& set, const TermInput& input,
                                                    SpectraHessian::Kind kind);

private:
    const SpectraLayout* layout_;
    bool estimate_device_, estimate_species_;
    std::vector<SetFit> sets_, kept_;
    std::vector<AssessedSet> assessed_;
};

}  // namespace kinest
