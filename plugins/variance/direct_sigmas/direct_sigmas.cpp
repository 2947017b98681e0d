#include <cmath>

#include "common_variance.hpp"
#include "kinest/toolkit/text.hpp"
#include "projection.hpp"
#include "verdicts.hpp"

namespace kinest::published {
namespace {

/// The scan only has to rank its rows.
constexpr double scan_tolerance = 1e-2;
constexpr const char* name = "direct_sigmas";

/// The likelihood is sharp in the device variance, so the scan holds the value that free
/// concentrations give, one below it, and equal ratios up to the device-only fit's mean square.
Vector device_grid(const SpectraView& block, const Decomposition& fit, int points) {
    const double highest = total_variance(fit);
    const double expected = std::min(highest, free_concentrations(block, fit).device);
    Vector grid{0.8 * expected};
    for (int i = 0; i + 1 < points; ++i)
        grid.push_back(expected * std::pow(highest / expected, i / (points - 2.0)));
    return grid;
}

class DirectSigmas : public VarianceMethod {
public:
    void declare(Options& options) override {
        options.add("device", device_, "The device variance; without it, a scan").above(0);
        options.add("points", points_, "The number of device variances in the scan")
            .between(3, 1000);
        limits_.declare(options);
    }

    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& service) const override {
        if (service.device_only().blocks.empty()) return no_estimate(service);
        VarianceEstimate estimate;
        SpeciesVariances found;
        if (device_) {
            found =
                find_species_variances(service, Vector(service.blocks().size(), *device_), limits_);
            estimate.history = found.search.history;
        } else {
            found = scan(service, estimate.history);
        }
        estimate.noise = found.noise;
        if (!found.search.failure.empty())
            report_no_convergence(estimate, name, found.search.failure);
        check_for_drift(estimate, name, service, found.search.fit.parameters);
        check_for_collapse(estimate, service);
        return estimate;
    }

private:
    SpeciesVariances scan(SpectralFitService& service, Node& table) const {
        const std::size_t blocks = service.blocks().size();
        std::vector<Vector> grids;
        for (std::size_t b = 0; b < blocks; ++b) {
            grids.push_back(
                device_grid(service.blocks()[b], service.device_only().blocks[b], points_));
        }
        std::vector<SpeciesVariances> rows;
        std::vector<Vector> row_devices;
        Vector deviances;
        const SearchLimits rough{std::max(limits_.tolerance, scan_tolerance),
                                 limits_.max_iterations};
        const auto deviance_of = [&](const SpeciesVariances& row) {
            return service.decompose(row.noise, row.search.fit.parameters).deviance;
        };
        for (std::size_t point = 0; point < std::size_t(points_); ++point) {
            Vector devices;
            for (const Vector& grid : grids) devices.push_back(grid[point]);
            if (!rows.empty() && devices == row_devices.back()) continue;
            // More device noise leaves less to the model, so the last row lies above this one.
            const Vector starts = rows.empty() ? Vector() : rows.back().search.variances;
            rows.push_back(find_species_variances(service, devices, rough, starts));
            row_devices.push_back(devices);
            deviances.push_back(deviance_of(rows.back()));
        }
        const auto best = std::size_t(std::ranges::min_element(deviances) - deviances.begin());
        rows[best] = find_species_variances(service, row_devices[best], limits_,
                                            rows[best].search.variances);
        deviances[best] = deviance_of(rows[best]);
        for (std::size_t point = 0; point < rows.size(); ++point) {
            for (std::size_t b = 0; b < blocks; ++b) {
                Node row = scan_row(service, b, rows[point].noise.blocks[b]);
                row.set("deviance", deviances[point])
                    .set("converged", rows[point].search.failure.empty());
                table.push(row.set("selected", point == best));
            }
        }
        return rows[best];
    }

    static Node scan_row(const SpectralFitService& service, std::size_t block,
                         const Variances& variances) {
        Node row = block_row(service, block);
        row.set("device", variances.device);
        for (std::size_t k = 0; k < variances.species.size(); ++k) {
            row.set("variance_" + service.blocks()[block].species[k], variances.species[k]);
        }
        return row;
    }

    /// The objective is unbounded as M goes to zero, and may have no other minimum.
    static void check_for_collapse(VarianceEstimate& estimate, SpectralFitService& service) {
        for (std::size_t b = 0; b < service.blocks().size(); ++b) {
            const Variances& variances = estimate.noise.blocks[b];
            const Decomposition& fit = service.device_only().blocks[b];
            if (std::ranges::any_of(variances.species, [](double v) { return v > 0; })) continue;
            const auto exceeds = [&](double device, double values) {
                return total_variance(fit) >
                       (1 + 4 * std::sqrt(2 * values) / double(fit.cells)) * device;
            };
            // A scan that collapses ends on a device variance that has swallowed the model noise.
            const double free = free_concentrations(service.blocks()[b], fit).device;
            const bool swallowed = exceeds(free, double(fit.model.values().size()));
            if (!swallowed && !exceeds(variances.device, double(fit.cells))) continue;
            estimate.warnings.push_back(
                {"variance_mismatch",
                 "'direct_sigmas' found no model noise in '" + service.blocks()[b].experiment +
                     "', yet the residuals' mean square, " + to_text(total_variance(fit), 3) +
                     ", exceeds the device variance, " +
                     to_text(swallowed ? free : variances.device, 3) +
                     ". Standard errors may be too small: use the default method, 'likelihood'."});
        }
    }

    std::optional<double> device_;
    int points_ = 8;
    SearchLimits limits_;
};

}  // namespace
}  // namespace kinest::published

KINEST_PLUGIN(kinest::published::DirectSigmas, "direct_sigmas",
              "KIPET's direct method: the species' variances at a given or scanned device variance")
