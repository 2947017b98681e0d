#include <cmath>

#include "common_variance.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"
#include "projection.hpp"
#include "verdicts.hpp"

namespace kinest::published {
namespace {

constexpr const char* name = "alternate";
/// In standard deviations of a chi-square.
constexpr double clear_excess = 5;
/// One variance cannot stand for two that differ by this factor.
constexpr double unequal_variances = 4;

/// Whose spectra turn the common variance into one of the absorbances.
enum class Spectra { of_each_fit, of_the_start };

/// The variance at which device and model noise add up to the device-only fit's mean square.
CommonVarianceSearch balance(SpectralFitService& service, Spectra spectra) {
    const SpectralFit& start = service.device_only();
    CommonVarianceSearch search;
    Vector totals, first_squares;
    for (std::size_t b = 0; b < start.blocks.size(); ++b) {
        const Decomposition& block = start.blocks[b];
        totals.push_back(total_variance(block));
        first_squares.push_back(mean_square_spectra(block));
        const double least_device = free_concentrations(service.blocks()[b], block).mean_residual;
        search.starts.push_back((totals[b] - least_device) / mean_square_spectra(block));
    }
    const auto squares = [=](std::size_t b, const Decomposition& fit) {
        return spectra == Spectra::of_each_fit ? mean_square_spectra(fit) : first_squares[b];
    };
    search.implied = [=](std::size_t b, const Decomposition& fit) {
        return (totals[b] - fit.variances.device) / squares(b, fit);
    };
    search.describe = [=](std::size_t b, const Decomposition& fit, Node& row) {
        const double model_share = row["common_variance"].number() * squares(b, fit);
        row.set("imbalance", totals[b] - fit.variances.device - model_share);
    };
    return search;
}

/// Zero always balances the equation. It is no answer where free concentrations take up far more
/// of the residuals than the one degree of freedom that each of them has.
bool is_trivial(const CommonVariances& found, SpectralFitService& service) {
    const SpectralFit& start = service.device_only();
    for (std::size_t b = 0; b < found.variances.size(); ++b) {
        if (found.variances[b] > 0) continue;
        const Decomposition& block = start.blocks[b];
        const FreeConcentrations free = free_concentrations(service.blocks()[b], block);
        const double taken = double(block.cells) * (total_variance(block) - free.mean_residual);
        const auto freedom = double(block.model.values().size());
        if (taken / free.device > freedom + clear_excess * std::sqrt(2 * freedom)) return true;
    }
    return false;
}

void check_equality(VarianceEstimate& estimate, SpectralFitService& service) {
    const auto [loss, likeliest] = compare_with_likelihood(estimate.noise, service);
    for (std::size_t b = 0; loss > clear_deviance && b < likeliest.size(); ++b) {
        const Vector& variances = likeliest[b].variances.species;
        const auto [least, largest] = std::ranges::minmax_element(variances);
        // Model noise that is lost in the device's may be as unequal as it likes.
        const ConstSpan spectrum =
            likeliest[b].spectra.column(std::size_t(largest - variances.begin()));
        if (!(*largest > unequal_variances * *least &&
              *largest * squared_norm(spectrum) > likeliest[b].variances.device))
            continue;
        const SpectraView& block = service.blocks()[b];
        const auto species = [&](auto place) {
            return to_text(*place, 2) + " for " +
                   block.species[std::size_t(place - variances.begin())];
        };
        estimate.warnings.push_back(
            {"variance_mismatch", "In '" + block.experiment +
                                      "', the species' noise is too unequal for the one variance "
                                      "of 'alternate': the likeliest are " +
                                      species(largest) + " and " + species(least) +
                                      ". Its errors are then unreliable. Use the method 'auto'."});
        return;
    }
}

class Alternate : public VarianceMethod {
public:
    void declare(Options& options) override {
        options.add("per_species", per_species_,
                    "Go on to a variance for each species, as direct_sigmas does");
        limits_.declare(options);
    }

    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& service) const override {
        if (service.device_only().blocks.empty()) return no_estimate(service);
        CommonVariances found =
            find_common_variances(service, balance(service, Spectra::of_each_fit), limits_);
        // Least squares inflates spectra that are not unique, which drives the variance to zero.
        if (found.failure.empty() && is_trivial(found, service))
            found =
                find_common_variances(service, balance(service, Spectra::of_the_start), limits_);
        VarianceEstimate estimate{fixed_noise({}), found.history};
        Vector devices;
        for (std::size_t b = 0; b < found.variances.size(); ++b) {
            const Decomposition& block = found.fit.blocks[b];
            devices.push_back(block.variances.device);
            estimate.noise.blocks.push_back(
                {devices[b], Vector(block.model.columns(), found.variances[b])});
        }
        if (per_species_ && found.failure.empty()) {
            auto [noise, search] = find_species_variances(service, devices, limits_);
            for (Node row : search.history.items())
                estimate.history.push(row.set("stage", "per_species"));
            estimate.noise = std::move(noise);
            found = std::move(search);
        }
        if (!found.failure.empty()) report_no_convergence(estimate, name, found.failure);
        if (!per_species_ && estimate.converged) check_equality(estimate, service);
        check_for_drift(estimate, name, service, found.fit.parameters);
        return estimate;
    }

private:
    bool per_species_ = false;
    SearchLimits limits_;
};

}  // namespace
}  // namespace kinest::published

KINEST_PLUGIN(kinest::published::Alternate, "alternate",
              "KIPET's alternate method: one model variance for all species, by a secant search")
