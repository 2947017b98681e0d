#pragma once

#include <vector>

#include "framework/estimation/spectra/block_fit.hpp"
#include "kinest/toolkit/box_qp.hpp"

namespace kinest {

/// The curvature H of half a set's objective by its spectra, never formed. It is B - K: B has one
/// small Gram matrix per wavelength, and K, what the concentrations can absorb, acts only through
/// S' dS. Conjugate gradients preconditioned by B therefore end within species^2 steps.
/// Shared noise adds to K, and acts through F' dS for its few directions F. The derivation is under
/// "Eliminating the spectra" in docs/spectra-noise.md.
/// All matrices here have the shape of the spectra, wavelengths x columns.
class SpectraHessian {
public:
    enum class Kind {
        /// What the mean of the data says: the basis of standard errors.
        mean,
        /// That of the objective, to which the covariance of the data adds.
        objective
    };
    /// For each wavelength, the columns that are off their bounds.
    using Faces = std::vector<const BoxQp::Face*>;

    /// `damping` blends from Fisher scoring (0) to an EM step (1), and shortens that beyond 1.
    SpectraHessian(const SpectraSet& set, const std::vector<BlockFit>& blocks, Kind kind,
                   double damping);

    /// For the profiles Z without model noise or drift: needs no spectra.
    SpectraHessian(const SpectraSet& set, const std::vector<BlockFit>& blocks);

    [[nodiscard]] bool coupled() const { return !couplings_.empty() || !sharing_.empty(); }
    /// B x and K x.
    [[nodiscard]] Matrix separable(const Matrix& x) const;
    [[nodiscard]] Matrix coupling(const Matrix& x) const;

    /// Minimises x' B x / 2 - b' x within the bounds, from the guess in `x`.
    Faces minimize_separable(const Matrix& b, Matrix& x);
    /// The faces on which only known spectra are held.
    Faces interior();
    /// The faces on which `spectra` lie.
    Faces faces_at(const Matrix& spectra);

    /// inv(H) b and inv(B) b on the faces; zero elsewhere. `tolerance` is relative.
    [[nodiscard]] Matrix solve(const Matrix& b, const Faces& faces, double tolerance) const;
    [[nodiscard]] Matrix solve_separable(const Matrix& b, const Faces& faces) const;

    /// Without the wavelength's scale.
    [[nodiscard]] const Matrix& gram(std::size_t coverage) const {
        return problems_[coverage].gram();
    }

private:
    /// K for one block: x -> S u(S'x).
    struct Coupling {
        const BlockFit* block = nullptr;
        GroupMatrices grams;
        /// P without the drift, where the covariance of the data counts.
        GroupMatrices noise_posteriors;
        /// The species whose variances follow the spectra, and those variances' information.
        std::vector<std::size_t> following;
        Cholesky information;
        /// Where not empty, it stands for all the above: u as a matrix, summed over like blocks.
        Matrix condensed;
    };

    void assemble(const std::vector<BlockFit>& blocks, const std::vector<GroupMatrices>& grams);
    /// Merges the couplings of blocks on the same grid, so that a product costs the same for any
    /// number of experiments.
    void condense();
    static GroupMatrices respond(const Coupling& part, const GroupMatrices& y);
    static void add_covariance_terms(Coupling& coupling);
    static void add_variance_response(const Coupling& coupling, const GroupMatrices& y,
                                      GroupMatrices& u);

    const SpectraSet* set_;
    double coupling_weight_ = 1;
    std::vector<BoxQp> problems_;
    std::vector<Coupling> couplings_;
    /// The blocks with shared noise.
    std::vector<const BlockFit*> sharing_;
};

/// The profiles that a change of the spectra multiplies.
Matrix regression_profiles(const BlockFit& block, SpectraHessian::Kind kind);

}  // namespace kinest
