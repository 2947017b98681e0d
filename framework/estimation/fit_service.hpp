#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// The sub-fits that a variance method may ask for.
class FitService : public SpectralFitService {
public:
    /// `start` is at or near the best minimum with device noise alone.
    FitService(const Problem& problem, FitPoint start, std::vector<std::size_t> free);

    [[nodiscard]] const std::vector<SpectraView>& blocks() const override { return views_; }
    [[nodiscard]] const SpectralFit& device_only() override;
    SpectralFit fit(const NoiseModel& noise, const SpectralFit& start) override;
    SpectralFit decompose(const NoiseModel& noise, const Vector& parameters) override;
    Vector fit_concentrations(const std::vector<Matrix>& targets, const Vector& start) override;

private:
    SpectralFit describe(const FitPoint& point);
    [[nodiscard]] FitPoint start_at(const NoiseModel& noise, const Vector& parameters) const;

    const Problem* problem_;
    std::vector<std::size_t> free_;
    std::vector<SpectraView> views_;
    FitPoint start_;
    std::optional<SpectralFit> device_only_;
    /// Those of the last sub-fit, from which the next one starts.
    std::vector<Matrix> spectra_;
    /// Kept for its compiled systems.
    std::unique_ptr<Problem> concentration_problem_;
};

}  // namespace kinest
