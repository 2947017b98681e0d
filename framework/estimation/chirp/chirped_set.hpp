#pragma once

#include "framework/estimation/chirp/chirped_block.hpp"
#include "framework/estimation/chirp/patterned_noise.hpp"
#include "framework/estimation/term.hpp"

namespace kinest {

/// Chirped blocks that share pure spectra, which are eliminated wavelength by wavelength. Each
/// block has one variance.
class ChirpedSet {
public:
    struct Member {
        ChirpedBlock model;
        /// The sum of squares of its measured cells, and their number.
        double signal = 0, cells = 0;
        /// The given one, or else that of maximum likelihood.
        double variance = 1;
        /// Times x wavelengths, zero where a cell is missing, and its sum of squares.
        Matrix residuals;
        double squares = 0;

        /// Whether its residuals are more than rounding, and are not white.
        [[nodiscard]] bool has_pattern() const;
    };

    /// Half the objective's derivatives, with the spectra following the parameters.
    struct Linearised {
        Part part;
        Vector gradient;
        /// For each wavelength: minus the spectra's derivatives (columns x parameters), and their
        /// variances at known parameters.
        std::vector<Matrix> responses;
        std::vector<Vector> variances;
        /// Whether the profiles depend on one another at some wavelength.
        bool ambiguous = false;
    };

    /// `variances` has one per block, or is empty where they are to be estimated.
    ChirpedSet(const SpectraSet& set, std::vector<ChirpedBlock> blocks, const Vector& variances);

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals);

    /// Errors ignore the bounds on the spectra; a step of the fit does not.
    enum class Purpose { step, errors };
    /// At the last evaluation. Its gradient is NaN where the sensitivities do not exist.
    Linearised linearise(const TermInput& input, Purpose purpose);

    [[nodiscard]] const std::vector<Member>& members() const { return members_; }
    [[nodiscard]] Member& member(std::size_t index) { return members_[index]; }
    [[nodiscard]] bool estimated() const { return estimated_; }
    /// Columns x wavelengths of the set.
    [[nodiscard]] const Matrix& spectra() const { return spectra_; }
    /// -2 log likelihood, but for its constant.
    [[nodiscard]] double deviance() const;

private:
    /// One block's data at one wavelength of the set.
    struct Trace {
        std::size_t member = 0, wavelength = 0;
        Matrix profiles, gram;
        /// The profiles times the data.
        Vector projection;
    };

    [[nodiscard]] Matrix gram_at(std::size_t wavelength) const;
    void solve_spectra();
    /// Returns the largest relative change of a variance.
    double set_residuals();
    void add_wavelength(std::size_t wavelength, Purpose purpose, Linearised& out);
    /// `out` has the responses of all wavelengths.
    std::vector<Disturbance> measure_pattern(const Linearised& out);

    const SpectraSet* set_;
    std::vector<Member> members_;
    bool estimated_;
    /// For each wavelength of the set.
    std::vector<std::vector<Trace>> traces_;
    std::vector<std::size_t> parameters_;
    /// For each member, where its parameters stand among those.
    std::vector<std::vector<std::size_t>> places_;
    Matrix spectra_;
};

}  // namespace kinest
