#include "framework/estimation/spectra/noise_errors.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/shared_noise.hpp"
#include "framework/estimation/spectra/noise/widening.hpp"
#include "framework/estimation/spectra/profile_derivatives.hpp"

// See "The errors" in docs/spectra-noise.md.
namespace kinest {
namespace {

/// The block's precision times `profiles spectra'`, along each column of the noise's basis.
Matrix exposure(const BlockFit& block, const Matrix& profiles, const Matrix& spectra) {
    const SpectraSource& source = block.source();
    const CellMask& mask = source.mask();
    const Matrix& basis = source.learned_noise()->basis;
    const auto along = [&](const Matrix& left, const Matrix& right, const Matrix& directions) {
        return mask.multiply_times(left, mask.cross_wavelengths(right, directions));
    };
    Matrix out = along(profiles, spectra, basis);
    if (const SharedNoise* shared = source.shared.get()) {
        const Matrix amplitudes = shared->amplitudes(shared->scores(profiles, spectra));
        add_scaled(out.values(), -1, shared->on_spectra(amplitudes, basis).values());
    }
    if (block.latent()) {
        const Matrix drift =
            mask.multiply_times(along(profiles, spectra, block.spectra()), block.posteriors());
        add_scaled(out.values(), -1, along(drift, block.spectra(), basis).values());
    }
    scale(out.values(), 1 / block.device());
    return out;
}

/// For each parameter, with the spectra following it.
std::vector<Matrix> exposures_of(const BlockFit& block, const SetInformation& information,
                                 const TermInput& input) {
    const auto derivatives = profile_derivatives(block, input);
    Matrix profiles = block.mean_profiles();
    scale(profiles.values(), -1);
    std::vector<Matrix> out;
    for (std::size_t a = 0; a < information.parameters.size(); ++a) {
        Matrix& sum = out.emplace_back(
            exposure(block, profiles, block.source().take(information.responses[a])));
        if (const auto own = derivatives.find(information.parameters[a]); own != derivatives.end())
            add_scaled(sum.values(), 1, exposure(block, own->second, block.spectra()).values());
    }
    return out;
}

void add_components(const std::vector<NoiseComponent>& components, double factor,
                    const std::vector<Matrix>& exposures, ConstSpan times,
                    std::map<NoisePart, Disturbance>& sums) {
    for (const NoiseComponent& component : components) {
        const auto [entry, is_new] = sums.try_emplace(
            component.part,
            Disturbance{name_of(component.part), Matrix(exposures.size(), exposures.size())});
        Disturbance& sum = entry->second;
        add_scaled(sum.score_variance.values(), factor,
                   score_covariance(component, exposures, times).values());
        if (std::isfinite(component.freedom) &&
            (sum.freedom == 0 || component.freedom < sum.freedom))
            sum.freedom = component.freedom;
    }
}

}  // namespace

const char* name_of(NoisePart part) {
    switch (part) {
        case NoisePart::fast:
            return "fast";
        case NoisePart::weights:
            return "weights";
        case NoisePart::neighbours:
            return "neighbours";
        case NoisePart::shared:
            return "shared";
        case NoisePart::baseline:
            return "baseline";
        case NoisePart::uneven_in_time:
            return "uneven_in_time";
        case NoisePart::memory:
            return "memory";
        case NoisePart::gain:
            return "gain";
        case NoisePart::pace:
            return "pace";
        case NoisePart::other:
            return "other";
        case NoisePart::assumed:
            break;
    }
    return "assumed";
}

Matrix spectra_precision(const BlockFit& block) {
    const SpectraSource& source = block.source();
    Matrix spectra = block.spectra(), shared = spectra;
    Vector roots = block.ratios(), weights;
    if (const SpectraNoise* noise = source.learned_noise()) {
        shared = noise->directions;
        roots.clear();
        for (const Process& process : noise->processes) roots.push_back(process.variance());
    }
    for (double& root : roots) root = std::sqrt(root);
    scale_columns(shared, roots);
    for (std::size_t l = 0; l < spectra.rows(); ++l)
        weights.push_back(std::sqrt(source.mask().weight(l)));
    scale_rows(spectra, weights);
    scale_rows(shared, weights);

    // Woodbury's identity.
    Matrix out = cross(spectra, spectra), inner = cross(shared, shared);
    add_scaled(inner.values(), 1, identity(inner.rows()).values());
    const Matrix overlap = cross(spectra, shared);
    add_outer(out, -1, multiply(overlap, symmetric_power(inner, -1)), overlap);
    scale(out.values(), 1 / block.device());
    return out;
}

std::vector<std::size_t> add_measured_noise(const SetFit& fit, const SetInformation& information,
                                            const TermInput& input, Part& part) {
    std::vector<std::size_t> sources;
    if (std::isnan(part.correction())) return sources;
    for (std::size_t member = 0; member < fit.blocks().size(); ++member) {
        const BlockFit& block = fit.blocks()[member];
        const SpectraNoise* noise = block.source().learned_noise();
        if (noise == nullptr || noise->basis.empty()) continue;
        const std::vector<Matrix> exposures = exposures_of(block, information, input);
        const ConstSpan times = block.source().block->times;
        std::map<NoisePart, Disturbance> sums;
        add_components(noise->measured, 1, exposures, times, sums);
        add_components(noise->assumed, -block.device() * part.correction(), exposures, times, sums);
        for (auto& [kind, sum] : sums) {
            part.disturbances.push_back(std::move(sum));
            sources.push_back(fit.set().sources[member]);
        }
    }
    return sources;
}

}  // namespace kinest
