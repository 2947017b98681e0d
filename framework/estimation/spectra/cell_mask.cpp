#include "framework/estimation/spectra/cell_mask.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "framework/estimation/spectra/noise/columns.hpp"

namespace kinest {
namespace {

using Rows = std::vector<std::size_t>;

void add_row_cross(const Matrix& a, const Matrix& b, const Rows& rows, double sign, Matrix& out) {
    for (const std::size_t row : rows) {
        for (std::size_t j = 0; j < b.columns(); ++j) {
            const double factor = sign * b(row, j);
            for (std::size_t k = 0; k < a.columns(); ++k) out(k, j) += a(row, k) * factor;
        }
    }
}

void add_row_products(const Matrix& a, const Matrix& b, const Rows& rows, double sign,
                      Matrix& out) {
    for (const std::size_t row : rows) {
        for (std::size_t j = 0; j < b.columns(); ++j) {
            double sum = 0;
            for (std::size_t k = 0; k < a.columns(); ++k) sum += a(row, k) * b(k, j);
            out(row, j) += sign * sum;
        }
    }
}

}  // namespace

CellMask::CellMask(const Matrix& absorbance, bool complete, Vector weights)
    : weights_(std::move(weights)), cells_(absorbance.values().size()) {
    for (const double weight : weights_)
        log_weights_ += double(absorbance.rows()) * std::log(weight);
    if (complete) {
        Rows& times = groups_.emplace_back().times;
        times.resize(absorbance.rows());
        std::iota(times.begin(), times.end(), 0);
        return;
    }
    missing_times_.resize(absorbance.columns());
    std::vector<Rows> missing_wavelengths(absorbance.rows());
    for (std::size_t wavelength = 0; wavelength < absorbance.columns(); ++wavelength) {
        for (std::size_t time = 0; time < absorbance.rows(); ++time) {
            if (!std::isnan(absorbance(time, wavelength))) continue;
            missing_times_[wavelength].push_back(time);
            missing_wavelengths[time].push_back(wavelength);
            --cells_;
            log_weights_ -= std::log(weight(wavelength));
        }
    }
    std::map<Rows, Rows> times_by_gaps;
    for (std::size_t time = 0; time < absorbance.rows(); ++time) {
        times_by_gaps[missing_wavelengths[time]].push_back(time);
    }
    for (auto& [gaps, times] : times_by_gaps) groups_.push_back({std::move(times), gaps});
}

GroupMatrices CellMask::cross_times(const Matrix& a, const Matrix& b) const {
    GroupMatrices out;
    if (groups_.size() == 1) {
        out.push_back(cross(a, b));
        return out;
    }
    for (const Group& group : groups_) {
        add_row_cross(a, b, group.times, 1, out.emplace_back(a.columns(), b.columns()));
    }
    return out;
}

GroupMatrices CellMask::cross_wavelengths(const Matrix& a, const Matrix& b) const {
    const Matrix scaled = weighted() ? weigh(a) : Matrix();
    const Matrix& left = weighted() ? scaled : a;
    GroupMatrices out(groups_.size(), cross(left, b));
    for (std::size_t g = 0; g < groups_.size(); ++g) {
        add_row_cross(left, b, groups_[g].missing_wavelengths, -1, out[g]);
    }
    return out;
}

Matrix CellMask::multiply_times(const Matrix& a, const GroupMatrices& factors) const {
    if (groups_.size() == 1) return multiply(a, factors.front());
    Matrix out(a.rows(), factors.front().columns());
    for (std::size_t g = 0; g < groups_.size(); ++g) {
        add_row_products(a, factors[g], groups_[g].times, 1, out);
    }
    return out;
}

Matrix CellMask::multiply_wavelengths(const Matrix& a, const GroupMatrices& factors) const {
    if (complete()) return weigh(multiply(a, factors.front()));
    Matrix out = multiply(a, sum_of(factors));
    for (std::size_t g = 0; g < groups_.size(); ++g) {
        add_row_products(a, factors[g], groups_[g].missing_wavelengths, -1, out);
    }
    return weigh(std::move(out));
}

Matrix CellMask::weigh(Matrix a) const {
    if (weighted()) scale_rows(a, weights_);
    return a;
}

Matrix sum_of(const GroupMatrices& matrices) {
    Matrix sum = matrices.front();
    for (std::size_t g = 1; g < matrices.size(); ++g)
        add_scaled(sum.values(), 1, matrices[g].values());
    return sum;
}

}  // namespace kinest
