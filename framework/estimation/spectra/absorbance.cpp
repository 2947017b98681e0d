#include "framework/estimation/spectra/absorbance.hpp"

#include <cmath>
#include <numeric>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "kinest/toolkit/vectorized.hpp"

namespace kinest {
namespace {

/// Room for what the model lacks, so that a wrong model still meets its misfit.
constexpr std::size_t spare_components = 5;
/// Compression pays where the data is this many times the size of what stands for it.
constexpr std::size_t least_compression = 6;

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
                         double weight, std::size_t first, Matrix& scores) {
    const std::size_t times = scores.rows();
    double* u = scores.column(first).data();
    double s[Width];
    for (std::size_t k = 0; k < Width; ++k) s[k] = weight * spectra(wavelength, first + k);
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
                                         Span squares_by_wavelength, Matrix& scores) {
    Vector residual(profiles.rows());
    scores.reset(profiles.rows(), profiles.columns());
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
            squares_by_wavelength[l] =
                add_scores<Width>(residual.data(), spectra, l, mask.weight(l), first, scores);
        });
        total += mask.weight(l) * squares_by_wavelength[l];
    }
    return total;
}

}  // namespace

Absorbance::Absorbance(std::shared_ptr<const Matrix> measured, bool complete,
                       std::optional<std::size_t> components, const Vector& weights)
    : values_(std::move(measured)),
      mask_(*values_, complete, weights),
      compressed_rank_(components ? *components + spare_components : 0) {
    if (!complete) {
        auto filled = std::make_shared<Matrix>(*values_);
        std::ranges::replace_if(
            filled->values(), [](double value) { return std::isnan(value); }, 0.0);
        values_ = std::move(filled);
    }
    weighted_squares_ = squares_ = squared_norm(values_->values());
    if (weights.empty()) return;
    weighted_squares_ = 0;
    for (std::size_t l = 0; l < weights.size(); ++l) {
        roots_.push_back(std::sqrt(weights[l]));
        weighted_squares_ += weights[l] * squared_norm(values_->column(l));
    }
}

Matrix Absorbance::rooted(Matrix spectra) const {
    if (!roots_.empty()) scale_rows(spectra, roots_);
    return spectra;
}

const Absorbance::Compressed* Absorbance::compressed(bool rough) const {
    const std::size_t times = values_->rows(), wavelengths = values_->columns();
    const bool pays =
        times * wavelengths > least_compression * compressed_rank_ * (times + wavelengths);
    if (!rough || compressed_rank_ == 0 || !pays || !mask_.complete()) return nullptr;
    std::call_once(compression_, [this] {
        Matrix weighted = roots_.empty() ? Matrix() : *values_;
        scale_columns(weighted, roots_);
        const Matrix& data = roots_.empty() ? *values_ : weighted;
        compressed_.basis = leading_subspace(data, compressed_rank_, 1);
        compressed_.weights = transpose(cross(compressed_.basis, data));
        compressed_.tail =
            std::max(0.0, weighted_squares_ - squared_norm(compressed_.weights.values()));
    });
    return &compressed_;
}

Matrix Absorbance::project(const Matrix& profiles, bool rough) const {
    if (const Compressed* data = compressed(rough)) {
        return rooted(multiply(data->weights, cross(data->basis, profiles)));
    }
    return rooted(rooted(transpose(cross(profiles, *values_))));
}

double Absorbance::residuals(const Matrix& profiles, const Matrix& spectra, bool rough,
                             Matrix& scores) const {
    if (const Compressed* data = compressed(rough))
        return compressed_residuals(*data, profiles, rooted(spectra), scores);
    Vector by_wavelength(spectra.rows());
    return dense_residuals(*values_, mask_, profiles, spectra, by_wavelength, scores);
}

double Absorbance::plain_squares(const Matrix& profiles, const Matrix& spectra) const {
    Vector by_wavelength(spectra.rows());
    Matrix unused;
    dense_residuals(*values_, mask_, profiles, spectra, by_wavelength, unused);
    return std::accumulate(by_wavelength.begin(), by_wavelength.end(), 0.0);
}

double Absorbance::compressed_residuals(const Compressed& data, const Matrix& profiles,
                                        const Matrix& spectra, Matrix& scores) {
    // R has one part within the basis, and one from the profiles' components outside it.
    const Matrix coordinates = cross(data.basis, profiles);
    Matrix within = multiply(spectra, transpose(coordinates));
    add_scaled(within.values(), -1, data.weights.values());
    Matrix outside = multiply(data.basis, coordinates);
    add_scaled(outside.values(), -1, profiles.values());
    scores = multiply(outside, cross(spectra, spectra));
    const double squares = dot(scores.values(), outside.values()) + squared_norm(within.values());
    add_scaled(scores.values(), -1, multiply(data.basis, cross(within, spectra)).values());
    return squares + data.tail;
}

}  // namespace kinest
