#include "framework/estimation/spectra/decomposition.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

Matrix scaled_columns(const Matrix& source, std::size_t first, std::size_t count, double factor) {
    Matrix out(source.rows(), count);
    add_scaled(out.values(), factor,
               source.values().subspan(first * source.rows(), count * source.rows()));
    return out;
}

double profile_size(ConstSpan profile) {
    const double peak = std::ranges::max(profile, {}, [](double value) { return std::abs(value); });
    if (peak == 0) return 1;
    return std::abs(profile.back()) > 0.1 * std::abs(peak) ? profile.back() : peak;
}

}  // namespace

Decomposition decompose(const BlockFit& block) {
    const SpectraSource& source = block.source();
    const std::size_t species = source.species.size(), unwanted = source.components() - species;
    const double size = unwanted > 0 ? profile_size(block.concentrations().column(species)) : 1;
    return {
        .model = scaled_columns(block.model(), 0, species, 1 / block.path_length()),
        .concentrations =
            scaled_columns(block.concentrations(), 0, species, 1 / block.path_length()),
        .spectra = scaled_columns(block.spectra(), 0, species, block.path_length()),
        .unwanted_profiles = scaled_columns(block.concentrations(), species, unwanted, 1 / size),
        .unwanted_spectra = scaled_columns(block.spectra(), species, unwanted, size),
        .variances = block.variances(),
        .device_squares = block.device_squares(),
        .model_squares = block.model_squares(),
        .cells = source.mask().cells()};
}

void write_device_residuals(const BlockFit& block, std::size_t wavelength, Span trace) {
    std::ranges::copy(block.source().block->absorbance->column(wavelength), trace.begin());
    for (std::size_t k = 0; k < block.spectra().columns(); ++k)
        add_scaled(trace, -block.spectra()(wavelength, k), block.concentrations().column(k));
}

}  // namespace kinest
