#include "common_variance.hpp"
#include "projection.hpp"
#include "verdicts.hpp"

namespace kinest::published {
namespace {

constexpr const char* name = "alternate";

/// The variance at which device and model noise add up to the device-only fit's mean square.
CommonVarianceSearch balance(SpectralFitService& service) {
    const SpectralFit& start = service.device_only();
    CommonVarianceSearch search;
    Vector totals;
    for (std::size_t b = 0; b < start.blocks.size(); ++b) {
        const Decomposition& block = start.blocks[b];
        totals.push_back(total_variance(block));
        const double least_device = free_concentrations(service.blocks()[b], block).mean_residual;
        search.starts.push_back((totals[b] - least_device) / mean_square_spectra(block));
    }
    search.implied = [totals](std::size_t b, const Decomposition& fit) {
        return (totals[b] - fit.variances.device) / mean_square_spectra(fit);
    };
    search.describe = [totals](std::size_t b, const Decomposition& fit, Node& row) {
        const double model_share = row["common_variance"].number() * mean_square_spectra(fit);
        row.set("imbalance", totals[b] - fit.variances.device - model_share);
    };
    return search;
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
        CommonVariances found = find_common_variances(service, balance(service), limits_);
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
