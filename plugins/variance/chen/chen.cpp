#include <cmath>
#include <numeric>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"
#include "projection.hpp"
#include "regression.hpp"
#include "verdicts.hpp"

namespace kinest::published {
namespace {

constexpr const char* name = "chen";

/// For each block, the columns that take part.
using Selection = std::vector<std::vector<std::size_t>>;

/// The largest change in Z, relative to the size of Z.
double relative_change(const SpectralFit& before, const SpectralFit& after) {
    double largest = 0;
    for (std::size_t b = 0; b < before.blocks.size(); ++b) {
        const ConstSpan old_values = before.blocks[b].model.values();
        const ConstSpan new_values = after.blocks[b].model.values();
        double change = 0, size = 0;
        for (std::size_t i = 0; i < old_values.size(); ++i) {
            change = std::max(change, std::abs(new_values[i] - old_values[i]));
            size = std::max(size, std::abs(new_values[i]));
        }
        if (size > 0) largest = std::max(largest, change / size);
    }
    return largest;
}

/// A block's residuals and spectra at the chosen wavelengths.
struct Subset {
    Subset(const SpectraView& block, const Decomposition& fit,
           const std::vector<std::size_t>& columns)
        : residuals(model_residuals(block, fit)), spectra(select_rows(fit.spectra, columns)) {
        if (columns.size() < residuals.columns()) residuals = select_columns(residuals, columns);
    }
    Matrix residuals, spectra;
};

class Chen : public VarianceMethod {
public:
    void declare(Options& options) override {
        options.add("device", device_, "The device variance, where it is known").above(0);
        options.add(
            "wavelengths", wavelengths_, Shape::list(Shape::number()),
            "Estimate from these wavelengths alone; each stands for the nearest measured one");
        options
            .add("tolerance", tolerance_,
                 "The relative change in the profiles that ends the rounds")
            .above(0);
        options.add("max_iterations", max_iterations_, "The most rounds").at_least(1);
    }

    [[nodiscard]] std::vector<Variances> known(
        const std::vector<SpectraView>& blocks) const override {
        for (const SpectraView& block : blocks) select(block);
        return {};
    }

    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& service) const override {
        if (service.device_only().blocks.empty()) return no_estimate(service);
        Selection selection;
        for (const SpectraView& block : service.blocks()) selection.push_back(select(block));
        VarianceEstimate estimate{fixed_noise({}), Node::list()};
        const SpectralFit fit = iterate(service, selection, estimate);
        for (std::size_t b = 0; b < selection.size(); ++b) {
            estimate.noise.blocks.push_back(
                variances(service.blocks()[b], fit.blocks[b], selection[b], estimate));
        }
        check_for_drift(estimate, name, service, fit.parameters);
        return estimate;
    }

private:
    std::vector<std::size_t> select(const SpectraView& block) const {
        const ConstSpan grid = block.wavelengths;
        std::vector<std::size_t> columns(wavelengths_.is_null() ? grid.size() : 0);
        std::iota(columns.begin(), columns.end(), 0);
        const auto [low, high] = std::ranges::minmax(grid);
        const double margin = (high - low) / double(2 * std::max<std::size_t>(1, grid.size() - 1));
        for (const double wanted : wavelengths_.numbers()) {
            if (wanted < low - margin || wanted > high + margin) continue;
            const auto distance = [&](double measured) { return std::abs(measured - wanted); };
            columns.push_back(
                std::size_t(std::ranges::min_element(grid, {}, distance) - grid.begin()));
        }
        std::ranges::sort(columns);
        columns.erase(std::ranges::unique(columns).begin(), columns.end());
        if (columns.size() > block.species.size()) return columns;
        throw InputError(wavelengths_.where(),
                         "The variance method 'chen' needs more wavelengths than the " +
                             std::to_string(block.species.size()) + " absorbing species, and has " +
                             std::to_string(columns.size()) + " in '" + block.experiment +
                             "', whose spectra run from " + to_text(low, 6) + " to " +
                             to_text(high, 6) + ".");
    }

    /// In turn: C >= 0 from D and S, the parameters from C, and S from D and Z.
    SpectralFit iterate(SpectralFitService& service, const Selection& selection,
                        VarianceEstimate& estimate) const {
        SpectralFit fit = service.device_only();
        const NoiseModel noise = device_noise(fit);
        double change = 0;
        for (int round = 1; round <= max_iterations_; ++round) {
            std::vector<Matrix> targets;
            for (std::size_t b = 0; b < selection.size(); ++b) {
                const Decomposition& block = fit.blocks[b];
                const Subset subset(service.blocks()[b], block, selection[b]);
                targets.push_back(project(subset.residuals, subset.spectra, &block.model));
                add_scaled(targets.back().values(), 1, block.model.values());
            }
            SpectralFit next =
                service.decompose(noise, service.fit_concentrations(targets, fit.parameters));
            if (next.blocks.empty()) {
                report_no_convergence(estimate, name, "met a sub-fit that could not be evaluated");
                return fit;
            }
            change = relative_change(fit, next);
            fit = std::move(next);
            estimate.history.push(Node::object(
                {{"iteration", round}, {"change", change}, {"deviance", fit.deviance}}));
            if (change < tolerance_) return fit;
        }
        report_no_convergence(estimate, name,
                              "still changed the profiles by " + to_text(change, 2) +
                                  " of their size after " + std::to_string(max_iterations_) +
                                  " rounds");
        return fit;
    }

    Variances variances(const SpectraView& block, const Decomposition& fit,
                        const std::vector<std::size_t>& columns, VarianceEstimate& estimate) const {
        const Subset subset(block, fit, columns);
        const Variances regressed = regress_variances(subset.residuals, subset.spectra, device_);
        const double direct = free_concentrations(block, fit).device;
        if (device_ || regressed.device > 0.1 * direct) return regressed;
        estimate.warnings.push_back(
            {"variance_mismatch",
             "In '" + block.experiment +
                 "', the regression of 'chen' leaves almost no variance to the device (" +
                 to_text(regressed.device, 3) + "). It was set to " + to_text(direct, 3) +
                 ", which is what remains when the concentrations are free."});
        return regress_variances(subset.residuals, subset.spectra, direct);
    }

    std::optional<double> device_;
    Node wavelengths_;
    double tolerance_ = 5e-5;
    int max_iterations_ = 1000;
};

}  // namespace
}  // namespace kinest::published

KINEST_PLUGIN(kinest::published::Chen, "chen",
              "The iteration of Chen, Biegler and Garcia Munoz (2016), as in KIPET")
