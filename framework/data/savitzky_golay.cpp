#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "framework/data/preprocess.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// The weights by which values at `offsets` give their fitted polynomial's derivative at 0.
Vector weights_for(const Vector& offsets, std::size_t order, std::size_t derivative) {
    const double scale =
        std::max({-offsets.front(), offsets.back(), std::numeric_limits<double>::min()});
    Matrix powers(order + 1, offsets.size()), wanted(order + 1, 1);
    for (std::size_t i = 0; i < offsets.size(); ++i)
        for (std::size_t k = 0; k <= order; ++k)
            powers(k, i) = std::pow(offsets[i] / scale, double(k));
    // The shortest weights that are exact for every polynomial are those of least squares.
    wanted(derivative, 0) = 1;
    const Matrix solution = least_squares(powers, wanted);
    Vector weights(offsets.size());
    add_scaled(weights, std::tgamma(double(derivative) + 1) / std::pow(scale, double(derivative)),
               solution.values());
    return weights;
}

}  // namespace

Matrix savitzky_golay(const Matrix& spectra, const Vector& wavelengths, std::size_t window,
                      std::size_t order, std::size_t derivative) {
    Matrix result(spectra.rows(), spectra.columns());
    for (std::size_t j = 0; j < wavelengths.size(); ++j) {
        const std::size_t first =
            std::min(j - std::min(j, window / 2), wavelengths.size() - window);
        Vector offsets;
        for (std::size_t k = first; k < first + window; ++k)
            offsets.push_back(wavelengths[k] - wavelengths[j]);
        const Vector weights = weights_for(offsets, order, derivative);
        for (std::size_t k = 0; k < window; ++k)
            add_scaled(result.column(j), weights[k], spectra.column(first + k));

        std::map<Vector, Vector> weights_by_gaps;
        for (std::size_t i = 0; i < spectra.rows(); ++i) {
            if (!std::isnan(result(i, j)) || std::isnan(spectra(i, j))) continue;
            Vector present, values;
            for (std::size_t k = 0; k < window; ++k) {
                if (std::isnan(spectra(i, first + k))) continue;
                present.push_back(offsets[k]);
                values.push_back(spectra(i, first + k));
            }
            if (present.size() <= order) continue;
            Vector& own = weights_by_gaps[present];
            if (own.empty()) own = weights_for(present, order, derivative);
            result(i, j) = dot(own, values);
        }
    }
    return result;
}

}  // namespace kinest
