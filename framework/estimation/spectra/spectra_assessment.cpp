#include "framework/estimation/spectra/spectra_assessment.hpp"

#include <cmath>
#include <numbers>

#include "framework/estimation/spectra/noise/widening.hpp"
#include "framework/estimation/spectra/noise_errors.hpp"

namespace kinest {
namespace {

Matrix draw_absorbance(const BlockFit& fit, const Variances& variances, double inflation,
                       Random& random) {
    Matrix profiles = fit.mean_profiles();
    for (std::size_t k = 0; k < variances.species.size(); ++k) {
        random.add_noise(profiles.column(k),
                         fit.path_length() * std::sqrt(inflation * variances.species[k]));
    }
    Matrix drawn = multiply(profiles, transpose(fit.spectra()));
    if (const SpectraNoise* noise = fit.source().learned_noise()) {
        add_scaled(drawn.values(), 1,
                   draw_noise(*noise, fit.source().block->times, random).values());
    } else {
        random.add_noise(drawn.values(), std::sqrt(inflation * variances.device));
    }
    const auto& missing = fit.source().mask().missing_times();
    for (std::size_t l = 0; l < missing.size(); ++l) {
        for (const std::size_t time : missing[l]) drawn(time, l) = NAN;
    }
    return drawn;
}

}  // namespace

std::vector<Part> SpectraTerm::assess(const TermInput& input) {
    assessed_.clear();
    std::vector<Part> parts;
    for (const SetFit& fit : sets_) {
        auto& [rank, found, disturbed_sources] = assessed_.emplace_back(
            AssessedSet{rank_spectra(fit), information(fit, input, SpectraHessian::Kind::mean)});
        Part part{.parameters = found.parameters,
                  .information = found.information,
                  .gross = found.gross,
                  .estimated = estimate_device_,
                  .residual_term = found.residual_term};
        for (const BlockFit& block : fit.blocks())
            part.cells += double(block.source().mask().cells());
        part.freedom = part.cells - rank.consumed;
        if (const Matrix forces = fit.bound_forces(); !forces.empty()) {
            for (const Matrix& response : found.responses)
                part.pull.push_back(dot(response.values(), forces.values()));
        }
        disturbed_sources = add_measured_noise(fit, found, input, part);
        parts.push_back(std::move(part));
    }
    return parts;
}

Evidence SpectraTerm::evidence(const std::vector<Part>& parts) const {
    Evidence out;
    for (std::size_t set = 0; set < sets_.size(); ++set) {
        out.log_likelihood -= 0.5 * parts[set].cells * std::log(2 * std::numbers::pi);
        out.nuisances += assessed_[set].rank.consumed;
        for (const BlockFit& block : sets_[set].blocks()) {
            out.log_likelihood -= 0.5 * block.ranking_deviance();
            if (estimate_device_) out.nuisances += 1;
            if (const SpectraNoise* noise = block.source().learned_noise())
                out.nuisances += noise->learned_values();
            if (block.estimates_species()) out.nuisances += double(block.source().species.size());
        }
    }
    return out;
}

Variances SpectraTerm::variances(std::size_t source, const std::vector<Part>& parts) const {
    Variances out = block(source).variances();
    const double correction = parts[layout_->sources[source].set].correction();
    out.device *= correction;
    if (estimate_species_) {
        for (double& variance : out.species) variance *= correction;
    }
    return out;
}

void SpectraTerm::redraw(const TermInput& /*input*/, const std::vector<Part>& parts, Random& random,
                         Study& copy) const {
    for (std::size_t set = 0; set < sets_.size(); ++set) {
        const double inflation = parts[set].draw_inflation(random);
        for (const std::size_t source : layout_->sets[set].sources) {
            layout_->sources[source].block_in(copy).absorbance = std::make_shared<Matrix>(
                draw_absorbance(block(source), variances(source, parts), inflation, random));
        }
    }
}

}  // namespace kinest
