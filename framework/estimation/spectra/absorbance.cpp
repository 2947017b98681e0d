#include "framework/estimation/spectra/absorbance.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/vectorized.hpp"

namespace kinest {
namespace {

/// Room for what the model lacks, so that a wrong model still meets its misfit.
constexpr std::size_t spare_components = 5;

/// residual = source - the fit of `Width` species, from `first` on, at one wavelength.
template <std::size_t Width>
inline void subtract_fit(const double* source, const Matrix& profiles, const Matrix& spectra,
                         std::size_t wavelength, std::size_t first, double* residual) {
    const std::size_t times = profiles.rows();
    const double* z = profiles.column(first).data();
    double s[Width];
    for (std::size_t k = 0; k < Width; ++k) s[k] = spectra(wavelength, first + k);
#pragma omp simd
    for (std::size_t i = 0; i < times; ++i) {
        double value = source[i];
#pragma GCC unroll 4
        for (std::size_t k = 0; k < Width; ++k) value -= z[k * times + i] * s[k];
        residual[i] = value;
    }
}

/// Adds one wavelength's share to `Width` columns of the scores, and returns its sum of squares.
template <std::size_t Width>
inline double add_scores(const double* residual, const Matrix& spectra, std::size_t wavelength,
                         std::size_t first, Matrix& scores) {
    const std::size_t times = scores.rows();
    double* u = scores.column(first).data();
    double s[Width];
    for (std::size_t k = 0; k < Width; ++k) s[k] = spectra(wavelength, first + k);
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (std::size_t i = 0; i < times; ++i) {
        const double value = residual[i];
        squares += value * value;
#pragma GCC unroll 4
        for (std::size_t k = 0; k < Width; ++k) u[k * times + i] += value * s[k];
    }
    return squares;
}

/// Calls `work` for up to four species at a time, with their number as a compile-time constant.
template <class Work>
inline void in_fours(std::size_t count, Work&& work) {
    std::size_t first = 0;
    for (; first + 4 <= count; first += 4) work.template operator()<4>(first);
    if (count - first == 3) work.template operator()<3>(first);
    if (count - first == 2) work.template operator()<2>(first);
    if (count - first == 1) work.template operator()<1>(first);
}

/// Forms each residual rather than expanding |R|^2, which would cancel on data with little noise.
KINEST_VECTORIZED double dense_residuals(const Matrix& values, const CellMask& mask,
                                         const Matrix& profiles, const Matrix& spectra,
                                         Span residual, Matrix& scores) {
    double total = 0;
    for (std::size_t l = 0; l < values.columns(); ++l) {
        in_fours(profiles.columns(), [&]<std::size_t Width>(std::size_t first) {
            const double* source = first == 0 ? values.column(l).data() : residual.data();
            subtract_fit<Width>(source, profiles, spectra, l, first, residual.data());
        });
        if (!mask.complete()) {
            for (const std::size_t time : mask.missing_times()[l]) residual[time] = 0;
        }
        in_fours(profiles.columns(), [&]<std::size_t Width>(std::size_t first) {
            const double squares = add_scores<Width>(residual.data(), spectra, l, first, scores);
            if (first == 0) total += squares;
        });
    }
    return total;
}

}  // namespace

Absorbance::Absorbance(std::shared_ptr<const Matrix> measured, bool complete,
                       std::size_t components)
    : values_(std::move(measured)),
      mask_(*values_, complete),
      compressed_rank_(components + spare_components) {
    if (!complete) {
        auto filled = std::make_shared<Matrix>(*values_);
        std::ranges::replace_if(
            filled->values(), [](double value) { return std::isnan(value); }, 0.0);
        values_ = std::move(filled);
    }
    squares_ = squared_norm(values_->values());
}

const Absorbance::Compressed* Absorbance::compressed(bool rough) const {
    const std::size_t times = values_->rows(), wavelengths = values_->columns();
    const bool pays = times * wavelengths > 6 * compressed_rank_ * (times + wavelengths);
    if (!rough || !pays || !mask_.complete()) return nullptr;
    std::call_once(compression_, [this] {
        compressed_.basis = leading_subspace(*values_, compressed_rank_, 1);
        compressed_.weights = transpose(cross(compressed_.basis, *values_));
        compressed_.tail = std::max(0.0, squares_ - squared_norm(compressed_.weights.values()));
    });
    return &compressed_;
}

Matrix Absorbance::project(const Matrix& profiles, bool rough) const {
    if (const Compressed* data = compressed(rough)) {
        return multiply(data->weights, cross(data->basis, profiles));
    }
    return transpose(cross(profiles, *values_));
}

double Absorbance::residuals(const Matrix& profiles, const Matrix& spectra, bool rough,
                             Matrix& scores) const {
    const Compressed* data = compressed(rough);
    if (data == nullptr) {
        scores.reset(profiles.rows(), profiles.columns());
        Vector residual(profiles.rows());
        return dense_residuals(*values_, mask_, profiles, spectra, residual, scores);
    }
    // R has one part within the basis, and one from the profiles' components outside it.
    const Matrix coordinates = cross(data->basis, profiles);
    Matrix within = multiply(spectra, transpose(coordinates));
    add_scaled(within.values(), -1, data->weights.values());
    Matrix outside = multiply(data->basis, coordinates);
    add_scaled(outside.values(), -1, profiles.values());
    scores = multiply(outside, cross(spectra, spectra));
    const double squares = dot(scores.values(), outside.values()) + squared_norm(within.values());
    add_scaled(scores.values(), -1, multiply(data->basis, cross(within, spectra)).values());
    return squares + data->tail;
}

}  // namespace kinest
