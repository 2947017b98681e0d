#include "framework/estimation/spectra/noise/shared_noise.hpp"

#include <Eigen/LU>
#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "kinest/toolkit/eigen.hpp"

namespace kinest {

SharedNoise::SharedNoise(const SpectraNoise& noise, const Absorbance& absorbance, ConstSpan times)
    : mask_(&absorbance.mask()), directions_(noise.directions) {
    const std::size_t size = directions_.columns();
    absorbance.residuals(Matrix(times.size(), size), directions_, /*rough=*/false, data_scores_);

    Vector roots;
    for (const Process& process : noise.processes) roots.push_back(std::sqrt(process.white));
    Matrix loadings(size, states);
    for (std::size_t j = 0; j < noise.baselines; ++j)
        loadings(j, j) = std::sqrt(noise.processes[j].slow);

    GroupMatrices information;
    const GroupMatrices overlaps = mask_->cross_wavelengths(directions_, directions_);
    for (std::size_t g = 0; g < overlaps.size(); ++g) {
        Matrix precision = overlaps[g];
        scale_rows(precision, roots);
        scale_columns(precision, roots);
        add_scaled(precision.values(), 1, identity(size).values());
        Cholesky cholesky;
        cholesky.factor(precision);
        log_determinant_ += double(mask_->groups()[g].times.size()) * cholesky.log_determinant();
        Matrix& posterior = posteriors_.emplace_back(cholesky.inverse());
        scale_rows(posterior, roots);
        scale_columns(posterior, roots);

        const Matrix seen = multiply(overlaps[g], loadings);
        Matrix& left = to_states_.emplace_back(loadings);
        add_scaled(left.values(), -1, multiply(posterior, seen).values());
        from_states_.push_back(transpose(left));
        information.push_back(cross(seen, left));
    }
    if (squared_norm(loadings.values()) > 0) factor(noise.processes, information, times);
    data_amplitudes_ = amplitudes(data_scores_);
}

void SharedNoise::factor(const std::vector<Process>& processes, const GroupMatrices& information,
                         ConstSpan times) {
    std::vector<Eigen::Matrix2d> diagonal(times.size());
    for (std::size_t g = 0; g < information.size(); ++g) {
        for (const std::size_t t : mask_->groups()[g].times) diagonal[t] = view(information[g]);
    }
    pivots_.resize(times.size());
    for (std::size_t j = 0; j < states; ++j) {
        const Vector links = (j < processes.size() ? processes[j].memory : Memory{}).links(times);
        const auto state = Eigen::Index(j);
        for (std::size_t t = 0; t < times.size(); ++t) {
            const double renewal = 1 - links[t] * links[t];
            log_determinant_ += std::log(renewal);
            diagonal[t](state, state) += 1 / renewal;
            if (t > 0) diagonal[t - 1](state, state) += links[t] * links[t] / renewal;
            pivots_[t].tie[j] = -links[t] / renewal;
        }
    }
    Eigen::Matrix2d inverse = Eigen::Matrix2d::Zero();
    for (std::size_t t = 0; t < times.size(); ++t) {
        const Eigen::Vector2d tie(pivots_[t].tie.data());
        const Eigen::Matrix2d pivot = diagonal[t] - inverse.cwiseProduct(tie * tie.transpose());
        log_determinant_ += std::log(pivot.determinant());
        inverse = pivot.inverse();
        Eigen::Matrix2d::Map(pivots_[t].inverse.data()) = inverse;
    }
}

void SharedNoise::solve(Matrix& right_side) const {
    auto rows = view(right_side);
    const auto inverse = [&](Eigen::Index t) {
        return Eigen::Matrix2d::Map(pivots_[std::size_t(t)].inverse.data());
    };
    const auto tie = [&](Eigen::Index t) {
        return Eigen::Vector2d::Map(pivots_[std::size_t(t)].tie.data());
    };
    Eigen::Vector2d state = Eigen::Vector2d::Zero();
    for (Eigen::Index t = 0; t < rows.rows(); ++t) {
        state = inverse(t) * (Eigen::Vector2d(rows(t, 0), rows(t, 1)) - tie(t).cwiseProduct(state));
        rows.row(t) = state;
    }
    for (Eigen::Index t = rows.rows() - 1; t-- > 0;) {
        const Eigen::Vector2d pull = inverse(t) * tie(t + 1).cwiseProduct(state);
        state = Eigen::Vector2d(rows(t, 0), rows(t, 1)) - pull;
        rows.row(t) = state;
    }
}

Matrix SharedNoise::scores(const Matrix& profiles, const Matrix& spectra) const {
    return mask_->multiply_times(profiles, mask_->cross_wavelengths(spectra, directions_));
}

Matrix SharedNoise::amplitudes(const Matrix& scores) const {
    Matrix out = mask_->multiply_times(scores, posteriors_);
    if (pivots_.empty()) return out;
    Matrix slow = mask_->multiply_times(scores, to_states_);
    solve(slow);
    add_scaled(out.values(), 1, mask_->multiply_times(slow, from_states_).values());
    return out;
}

Matrix SharedNoise::on_profiles(const Matrix& amplitudes, const Matrix& profiles) const {
    return mask_->multiply_wavelengths(directions_, mask_->cross_times(amplitudes, profiles));
}

Matrix SharedNoise::on_spectra(const Matrix& amplitudes, const Matrix& spectra) const {
    return mask_->multiply_times(amplitudes, mask_->cross_wavelengths(directions_, spectra));
}

Matrix SharedNoise::condense(const Matrix& profiles) const {
    if (!mask_->complete()) return {};
    const std::size_t size = directions_.columns(), count = size * profiles.columns();
    Matrix out(count, count);
    for (std::size_t entry = 0; entry < count; ++entry) {
        Matrix unit(profiles.rows(), size);
        std::ranges::copy(profiles.column(entry / size), unit.column(entry % size).begin());
        std::ranges::copy(cross(amplitudes(unit), profiles).values(), out.column(entry).begin());
    }
    return out;
}

Matrix SharedNoise::absorbed(const Matrix& profiles, const Matrix& condensed,
                             const Matrix& change) const {
    if (condensed.empty()) return on_profiles(amplitudes(scores(profiles, change)), profiles);
    GroupMatrices factors = mask_->cross_wavelengths(directions_, change);
    std::ranges::copy(multiply(condensed, factors.front().values()), factors.front().data());
    return mask_->multiply_wavelengths(directions_, factors);
}

}  // namespace kinest
