#include "verdicts.hpp"

#include "kinest/toolkit/text.hpp"
#include "projection.hpp"

namespace kinest::published {
namespace {

/// Of the allowance for a drift.
constexpr double harmless_share = 0.5;

}  // namespace

NoiseModel fixed_noise(std::vector<Variances> blocks) {
    return {.blocks = std::move(blocks), .estimate_device = false};
}

NoiseModel device_noise(const SpectralFit& device_only) {
    std::vector<Variances> blocks;
    for (const Decomposition& block : device_only.blocks) {
        blocks.push_back({total_variance(block), Vector(block.model.columns())});
    }
    return fixed_noise(std::move(blocks));
}

VarianceEstimate no_estimate(const SpectralFitService& service) {
    VarianceEstimate estimate{.history = Node::list(), .converged = false};
    for (const SpectraView& block : service.blocks()) {
        estimate.noise.blocks.push_back({0, Vector(block.species.size())});
    }
    return estimate;
}

void report_no_convergence(VarianceEstimate& estimate, const std::string& method,
                           const std::string& why) {
    estimate.converged = false;
    estimate.warnings.push_back(
        {"variance_not_converged",
         "The variance method '" + method + "' " + why +
             ", so its variances, and the standard errors that rest on them, are in doubt. The "
             "default method, 'auto', is more reliable."});
}

Comparison compare_with_likelihood(const NoiseModel& noise, SpectralFitService& service) {
    const SpectralFit& start = service.device_only();
    const double own = service.fit(noise, start).deviance;
    SpectralFit best = service.fit({.blocks = noise.blocks, .estimate_species = true}, start);
    return {own - best.deviance, std::move(best.blocks)};
}

void check_for_drift(VarianceEstimate& estimate, const std::string& method,
                     SpectralFitService& service, const Vector& parameters) {
    const Vector& start = service.device_only().parameters;
    const double loss = service.decompose(estimate.noise, parameters).deviance -
                        service.decompose(estimate.noise, start).deviance;
    // Chance gives each parameter one unit, and T/2 would raise one species' variance by half.
    double allowance = clear_deviance + double(start.size());
    for (const SpectraView& block : service.blocks()) allowance += double(block.times.size()) / 2;
    if (!(loss > allowance)) return;
    // The final fit starts afresh, so a drift that leaves sound variances has done no harm.
    if (!(compare_with_likelihood(estimate.noise, service).loss > harmless_share * allowance))
        return;
    estimate.warnings.push_back(
        {"variance_drift", "The variance method '" + method +
                               "' drifted: it moved the parameters to where -2 log likelihood is " +
                               to_text(loss, 3) +
                               " worse than at its start, so its variances may be biased. A wrong "
                               "model or a poor minimum makes this likelier. Compare with the "
                               "defaults: the method 'auto', and 'starts' set to \"auto\"."});
}

Node block_row(const SpectralFitService& service, std::size_t block) {
    return Node::object({{"experiment", service.blocks()[block].experiment}, {"block", block}});
}

}  // namespace kinest::published
