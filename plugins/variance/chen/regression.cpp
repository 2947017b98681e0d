#include "regression.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::published {
namespace {

/// NaN where nothing was measured.
double mean_square(ConstSpan cells) {
    double sum = 0, count = 0;
    for (const double cell : cells) {
        if (std::isnan(cell)) continue;
        sum += cell * cell;
        ++count;
    }
    return sum / count;
}

}  // namespace

Variances regress_variances(const Matrix& residuals, const Matrix& spectra,
                            std::optional<double> device) {
    const std::size_t species = spectra.columns();
    Matrix design(spectra.rows(), species + (device ? 0 : 1));
    Matrix squares(spectra.rows(), 1);
    for (std::size_t l = 0; l < spectra.rows(); ++l) {
        const double mean = mean_square(residuals.column(l));
        if (std::isnan(mean)) continue;
        squares(l, 0) = mean - device.value_or(0);
        for (std::size_t k = 0; k < species; ++k) design(l, k) = spectra(l, k) * spectra(l, k);
        if (!device) design(l, species) = 1;
    }
    const Matrix solution = nonnegative_least_squares(design, squares);
    return {device ? *device : solution(species, 0),
            Vector(solution.data(), solution.data() + species)};
}

}  // namespace kinest::published
