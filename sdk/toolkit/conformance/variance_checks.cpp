#include <cmath>

#include "checking.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

using namespace conformance;

constexpr std::size_t species_count = 2;

/// Seeded spectra of A -> B with both kinds of noise.
struct Block {
    Block(std::size_t time_count, std::size_t wavelength_count, bool gaps)
        : model(time_count, species_count), spectra(wavelength_count, species_count) {
        for (std::size_t i = 0; i < time_count; ++i) {
            times.push_back(3 * double(i) / double(time_count));
            model(i, 0) = std::exp(-times[i]);
            model(i, 1) = 1 - model(i, 0);
        }
        for (std::size_t l = 0; l < wavelength_count; ++l) {
            const double place = double(l) / double(wavelength_count);
            wavelengths.push_back(200 + 100 * place);
            spectra(l, 0) = std::exp(-30 * (place - 0.3) * (place - 0.3));
            spectra(l, 1) = std::exp(-30 * (place - 0.7) * (place - 0.7));
        }
        Random random(time_count);
        Matrix concentrations = model;
        random.add_noise(concentrations.values(), 0.02);
        absorbance = multiply(concentrations, transpose(spectra));
        random.add_noise(absorbance.values(), 0.01);
        for (std::size_t i = 0; gaps && i < absorbance.values().size(); i += 17)
            absorbance.values()[i] = std::nan("");
    }

    /// One step of expectation maximisation, with the model and the spectra known.
    Decomposition step(Variances& variances, const NoiseModel& noise, double& deviance) const;

    Vector times, wavelengths;
    Matrix model, spectra, absorbance;
};

Decomposition Block::step(Variances& variances, const NoiseModel& noise, double& deviance) const {
    Decomposition fit{model, model, spectra, {}, {}, variances};
    Matrix residuals = absorbance;
    add_scaled(residuals.values(), -1, multiply(model, transpose(spectra)).values());
    const auto missing = [](double cell) { return std::isnan(cell); };
    fit.cells =
        residuals.values().size() - std::size_t(std::ranges::count_if(residuals.values(), missing));
    std::ranges::replace_if(residuals.values(), missing, 0);

    Matrix precision = cross(spectra, spectra);
    for (std::size_t k = 0; k < species_count; ++k) {
        precision(k, k) += variances.device / std::max(variances.species[k], 1e-30);
    }
    Cholesky factor;
    require(factor.factor(precision), "a sub-fit was given variances that are not usable");
    const Matrix shifts = multiply(multiply(residuals, spectra), factor.inverse());
    add_scaled(fit.concentrations.values(), 1, shifts.values());
    fit.model_squares = squared_norm(residuals.values());
    add_scaled(residuals.values(), -1, multiply(shifts, transpose(spectra)).values());
    fit.device_squares = squared_norm(residuals.values());

    const auto rows = double(times.size());
    deviance = fit.device_squares / variances.device +
               double(fit.cells) * std::log(variances.device) + rows * factor.log_determinant();
    for (std::size_t k = 0; k < species_count; ++k) {
        const double variance = std::max(variances.species[k], 1e-30);
        const double squares = squared_norm(shifts.column(k));
        deviance += squares / variance + rows * std::log(variance / variances.device);
        if (noise.estimate_species) variances.species[k] = std::max(squares / rows, 1e-5);
    }
    if (noise.estimate_device) variances.device = fit.device_squares / double(fit.cells);
    return fit;
}

/// A service with nothing to fit but the variances.
class ReferenceService : public SpectralFitService {
public:
    explicit ReferenceService(std::vector<Block> data) : data_(std::move(data)) {
        for (const Block& block : data_) {
            views_.push_back({"run" + std::to_string(views_.size() + 1),
                              {"A", "B"},
                              block.times,
                              block.wavelengths,
                              &block.absorbance});
        }
        device_only_ = solve({});
    }

    [[nodiscard]] const std::vector<SpectraView>& blocks() const override { return views_; }
    const SpectralFit& device_only() override { return device_only_; }
    SpectralFit fit(const NoiseModel& noise, const SpectralFit& /*start*/) override {
        return solve(noise);
    }
    SpectralFit decompose(const NoiseModel& noise, const Vector& /*parameters*/) override {
        return solve(noise);
    }

    Vector fit_concentrations(const std::vector<Matrix>& targets, const Vector& start) override {
        require(targets.size() == data_.size(), "fit_concentrations needs one target per block");
        return start;
    }

    /// `noise` with its blocks written out, where it leaves them all at 0.
    [[nodiscard]] NoiseModel usable(NoiseModel noise) const {
        if (noise.blocks.empty()) noise.blocks.assign(data_.size(), {0, Vector(species_count)});
        require(noise.blocks.size() == data_.size(), "there is not one set of variances per block");
        require(!noise.least_squares || !noise.estimate_species,
                "least squares cannot estimate the species' variances");
        const auto valid = [](double variance) { return variance >= 0 && variance < infinity; };
        for (const Variances& block : noise.blocks) {
            require(block.species.size() == species_count, "there is not one variance per species");
            require(valid(block.device) && std::ranges::all_of(block.species, valid),
                    "a variance is negative or not finite");
            require(block.device > 0 || noise.estimate_device,
                    "a device variance is zero and not to be estimated");
        }
        return noise;
    }

    /// Whether sub-fits fail to start.
    bool failing = false;

private:
    [[nodiscard]] SpectralFit solve(const NoiseModel& given) const {
        NoiseModel noise = usable(given);
        if (failing) return {{1}, {}, infinity};
        SpectralFit fit{{1}, {}, 0, true};
        for (std::size_t b = 0; b < data_.size(); ++b) {
            if (noise.blocks[b].device == 0) noise.blocks[b].device = 1e-3;
            double deviance = 0;
            for (int round = 0; round < 20; ++round)
                data_[b].step(noise.blocks[b], noise, deviance);
            fit.blocks.push_back(data_[b].step(noise.blocks[b], noise, deviance));
            fit.deviance += deviance;
        }
        return fit;
    }

    std::vector<Block> data_;
    std::vector<SpectraView> views_;
    SpectralFit device_only_;
};

bool is_flat(const Node& row) {
    return row.is_object() && std::ranges::none_of(row.items(), [](const Node& item) {
               return item.is_list() || item.is_object();
           });
}

VarianceEstimate checked_estimate(const VarianceMethod& method, ReferenceService& service) {
    const std::size_t known = method.known(service.blocks()).size();
    require(known == 0 || known == service.blocks().size(),
            "known() gave neither none nor one per block");
    VarianceEstimate estimate = method.estimate(service);
    estimate.noise = service.usable(estimate.noise);
    require(estimate.history.is_null() || (estimate.history.is_list() &&
                                           std::ranges::all_of(estimate.history.items(), is_flat)),
            "the history is not a list of flat objects");
    require(estimate.converged || !estimate.warnings.empty(),
            "it did not converge, and gave no warning");
    return estimate;
}

/// Options may name species or wavelengths that the reference data lack.
bool refuses_reference_data(const VarianceMethod& method) {
    bool refused = false;
    Checks ignored;
    run(ignored, "", [&] {
        const ReferenceService service({Block(40, 20, false)});
        refused = !Faults().attempt([&] { static_cast<void>(method.known(service.blocks())); });
    });
    return refused;
}

}  // namespace

Checks check_variance_method(const VarianceMethod& method) {
    Checks checks;
    if (refuses_reference_data(method)) return checks;
    run(checks, "gives usable variances, repeatably", [&] {
        ReferenceService service({Block(40, 20, false)});
        const Variances first = checked_estimate(method, service).noise.blocks[0];
        const Variances second = checked_estimate(method, service).noise.blocks[0];
        require(first.device == second.device && first.species == second.species,
                "a second run gave other variances");
    });
    run(checks, "takes several blocks and missing cells", [&] {
        ReferenceService service({Block(40, 20, true), Block(25, 30, false)});
        checked_estimate(method, service);
    });
    run(checks, "survives sub-fits that cannot start", [&] {
        ReferenceService service({Block(40, 20, false)});
        service.failing = true;
        checked_estimate(method, service);
    });
    return checks;
}

}  // namespace kinest
