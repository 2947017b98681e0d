#pragma once

#include <memory>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"
#include "kinest/estimability.hpp"

namespace kinest {

/// What an estimability analyzer may ask for. Its candidates are the problem's free parameters.
class SubsetService : public EstimabilityService {
public:
    /// Fits all parameters first, where variances are unknown. Throws InputError.
    explicit SubsetService(const Problem& problem);

    [[nodiscard]] const std::vector<Candidate>& candidates() const override { return candidates_; }
    [[nodiscard]] std::size_t observations() const override { return problem_->observations(); }
    Matrix sensitivities(const Vector& parameters) override;
    std::vector<SubsetFit> fit(const std::vector<Subset>& subsets) override;

    /// `study` with the subset's start and bounds, and its other candidates fixed.
    [[nodiscard]] Study restricted(Study study, const Subset& subset) const;

private:
    [[nodiscard]] Node fit_one(const Subset& subset) const;

    std::vector<std::size_t> free_;
    std::vector<Candidate> candidates_;
    std::unique_ptr<Problem> problem_;
    /// The variances of the spectra, and the size of each block's concentrations that its model
    /// noise belongs to. No sizes where that noise was given.
    NoiseModel noise_;
    Vector concentration_squares_;
    /// The part of the deviance that is no sum of squares.
    double deviance_offset_ = 0;
};

}  // namespace kinest
