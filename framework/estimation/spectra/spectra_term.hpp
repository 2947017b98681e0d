#pragma once

#include <vector>

#include "framework/estimation/spectra/set_fit.hpp"
#include "framework/estimation/spectra/spectra_hessian.hpp"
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

/// All spectra of a study as one term of the objective. Spectra, noisy concentrations and variances
/// are eliminated here, so that the solver sees only the parameters.
class SpectraTerm {
public:
    /// `spectra` has a start for each set, or is empty.
    SpectraTerm(const SpectraLayout& layout, const NoiseModel& noise,
                const std::vector<Matrix>& spectra);

    /// Why the term cannot be evaluated there, or nothing.
    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals);
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const;

    /// Makes the last evaluation the start of those that follow.
    void keep() { kept_ = sets_; }

    [[nodiscard]] const std::vector<SetFit>& sets() const { return sets_; }
    /// In the order of SpectraLayout::sources.
    [[nodiscard]] const BlockFit& block(std::size_t source) const;

    /// With Kind::mean, bounds on the spectra are ignored.
    [[nodiscard]] static SetInformation information(const SetFit& set, const TermInput& input,
                                                    SpectraHessian::Kind kind);

private:
    const SpectraLayout* layout_;
    std::vector<SetFit> sets_, kept_;
};

}  // namespace kinest
