#include "framework/estimation/spectra/block_fit.hpp"

#include <cmath>
#include <limits>

#include "framework/estimation/spectra/noise/shared_noise.hpp"
#include "kinest/toolkit/box_qp.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// Beyond this ratio of model to device noise, rounding would decide the result.
constexpr double largest_noise_ratio = 1e10;
constexpr double deviance_tolerance = 1e-9;
/// Of the mean square of the data: the first guess of the device variance, and the least one that
/// still ranks minima.
constexpr double first_device_share = 1e-4, exact_fit_share = 1e-12;
/// A model with this many times the data's sum of squares only fits by cancelling, and pays this
/// share of the excess.
constexpr double cancelling_squares = 100, cancelling_cost = 1e-6;
/// What rounding leaves of a difference of sums of squares, of the data's, and of a deviance.
constexpr double difference_rounding = 1e-13, data_rounding = 1e-20, deviance_rounding = 1e-15;
constexpr int most_device_rounds = 200, most_ratio_rounds = 40;
/// A step of the ratios must gain this share of what its slope promises, and is given up below
/// this length.
constexpr double sufficient_gain = 0.1, shortest_step = 1e-4;

}  // namespace

BlockFit::BlockFit(const SpectraSource& source, const NoiseModel& noise, const Variances& start)
    : source_(&source),
      estimate_device_(noise.estimate_device),
      // With no wavelength to spare, nothing tells model noise from device noise.
      estimate_species_(noise.estimate_species && !noise.least_squares &&
                        source.learned_noise() == nullptr &&
                        source.wavelengths.size() > source.components()),
      least_squares_(noise.least_squares),
      given_species_(start.species),
      device_(start.device > 0 ? start.device
                               : first_device_share * source.absorbance->weighted_squares() /
                                     double(source.mask().cells())),
      ratios_(source.components()) {
    if (source.learned_noise() != nullptr) given_species_.clear();
    given_species_.resize(source.species.size());
}

bool BlockFit::cancels() const {
    return source_->drifts() &&
           squares_ > cancelling_squares * source_->absorbance->weighted_squares();
}

bool BlockFit::has_model_noise() const {
    return std::ranges::any_of(ratios_, [](double ratio) { return ratio > 0; });
}

Variances BlockFit::variances() const {
    Variances out{device_, given_species_};
    if (!estimate_species_) return out;
    for (std::size_t k = 0; k < out.species.size(); ++k) {
        out.species[k] = ratios_[k] * device_ / (path_length_ * path_length_);
    }
    return out;
}

void BlockFit::set_model(const Matrix& concentrations, double path_length) {
    const bool first = model_.empty();
    path_length_ = path_length;
    model_.reset(concentrations.rows(), source_->components());
    add_scaled(model_.values().first(concentrations.values().size()), path_length,
               concentrations.values());
    source_->nuisances.fill(model_);
    if (first || !estimate_species_) follow_fixed_species();
    if (source_->shared) condensed_ = std::make_shared<Matrix>(source_->shared->condense(model_));
}

Matrix BlockFit::absorbed(const Matrix& change) const {
    return source_->shared->absorbed(model_, *condensed_, change);
}

void BlockFit::infer_shared_noise() {
    const SharedNoise& shared = *source_->shared;
    Matrix scores = shared.data_scores();
    add_scaled(scores.values(), -1, shared.scores(model_, spectra_).values());
    amplitudes_ = shared.amplitudes(scores);
    shared_squares_ = dot(scores.values(), amplitudes_.values());
    add_scaled(scores_.values(), -1, shared.on_spectra(amplitudes_, spectra_).values());
}

void BlockFit::follow_fixed_species() {
    for (std::size_t k = 0; k < given_species_.size(); ++k) {
        ratios_[k] = given_species_[k] * path_length_ * path_length_ / device_;
    }
}

void BlockFit::set_spectra(Matrix spectra, bool rough, bool hold_noise) {
    const CellMask& mask = source_->mask();
    spectra_ = std::move(spectra);
    squares_ = source_->absorbance->residuals(model_, spectra_, rough, scores_);
    if (source_->shared) infer_shared_noise();
    overlaps_ = mask.cross_wavelengths(spectra_, spectra_);
    if (latent() || estimate_species_) score_moments_ = mask.cross_times(scores_, scores_);
    marginalize();
    hold_noise ? infer_concentrations() : settle_noise();
}

void BlockFit::settle_noise() {
    estimate_species_ ? settle_ratios() : settle_device();
    infer_concentrations();
}

double BlockFit::follow_squares(double squares) {
    if (!estimate_device_) return 0;
    const auto cells = double(source_->mask().cells());
    const double change = std::log(squares / cells / device_);
    device_ = squares / cells;
    return cells * change * change / 2;
}

void BlockFit::assume_even_noise(double size) {
    const Matrix overlap = cross(spectra_, spectra_);
    const std::size_t species = given_species_.size();
    double typical = 0;
    for (std::size_t k = 0; k < species; ++k) typical += overlap(k, k) / double(species);
    if (estimate_species_ && typical > 0) std::fill_n(ratios_.begin(), species, size / typical);
}

void BlockFit::infer_concentrations() {
    if (!latent()) return;
    concentrations_ = source_->mask().multiply_times(scores_, posteriors_);
    add_scaled(concentrations_.values(), 1, model_.values());
}

/// Works with sqrt(ratio), so that a variance of zero is an ordinary case.
void BlockFit::marginalize() {
    const std::size_t size = ratios_.size(), groups = overlaps_.size();
    remainder_ = squares_ - shared_squares_;
    log_determinant_ = source_->shared ? source_->shared->log_determinant() : 0;
    log_determinant_ -= source_->mask().log_weights();
    posteriors_.assign(groups, Matrix(size, size));
    leftovers_.assign(groups, identity(size));
    if (!latent()) return;

    Vector root(size);
    Cholesky cholesky;
    for (std::size_t g = 0; g < groups; ++g) {
        const Matrix& overlap = overlaps_[g];
        for (std::size_t k = 0; k < size; ++k) root[k] = std::sqrt(ratios_[k]);
        Matrix precision = identity(size);
        if (const auto drift = source_->nuisances.drift; drift && overlap(*drift, *drift) > 0) {
            root[*drift] = 1 / std::sqrt(overlap(*drift, *drift));
            precision(*drift, *drift) = 0;
        }
        for (std::size_t j = 0; j < size; ++j) {
            for (std::size_t k = 0; k < size; ++k)
                precision(k, j) += root[k] * overlap(k, j) * root[j];
        }
        if (!cholesky.factor(precision)) {
            remainder_ = std::numeric_limits<double>::quiet_NaN();
            return;
        }
        Matrix& posterior = posteriors_[g] = cholesky.inverse();
        for (std::size_t j = 0; j < size; ++j) {
            for (std::size_t k = 0; k < size; ++k) posterior(k, j) *= root[k] * root[j];
        }
        add_scaled(leftovers_[g].values(), -1, multiply(posterior, overlap).values());
        remainder_ -= dot(posterior.values(), score_moments_[g].values());
        log_determinant_ +=
            double(source_->mask().groups()[g].times.size()) * cholesky.log_determinant();
    }
}

/// Keeps the logarithm finite on data without noise, and above the rounding of the subtraction.
/// That grows where the model is far larger than the data and model noise has to cancel it, and
/// would pass for a perfect fit.
double BlockFit::floored(double squares) const {
    const double data = source_->absorbance->weighted_squares();
    return std::max(squares, difference_rounding * squares_) + data_rounding * data +
           cancelling_cost * std::max(0.0, squares_ - cancelling_squares * data);
}

double BlockFit::misfit() const {
    return floored(remainder_) / device_ + double(source_->mask().cells()) * std::log(device_);
}

double BlockFit::ranking_deviance() const {
    const auto cells = double(source_->mask().cells());
    const double least_device = exact_fit_share * source_->absorbance->weighted_squares() / cells;
    if (!estimate_device_ || device_ > least_device) return deviance();
    return cells * (1 + std::log(least_device)) + log_determinant_;
}

double BlockFit::device_squares() const {
    return source_->learned_noise() != nullptr ? model_squares() : weighted_device_squares();
}

double BlockFit::weighted_device_squares() const {
    if (!has_model_noise()) return std::max(remainder_, 0.0);
    double squares = remainder_;
    for (std::size_t g = 0; g < overlaps_.size(); ++g) {
        // The prior's share is tr(P inv(ratios) P U'U), and P inv(ratios) = I - P N.
        squares -=
            dot(multiply(leftovers_[g], posteriors_[g]).values(), score_moments_[g].values());
    }
    return std::max(squares, 0.0);
}

double BlockFit::model_squares() const {
    if (!source_->drifts() && !source_->mask().weighted()) return squares_;
    return source_->absorbance->plain_squares(mean_profiles(), spectra_);
}

Matrix BlockFit::mean_profiles() const {
    Matrix profiles = model_;
    if (const auto drift = source_->nuisances.drift)
        std::ranges::copy(concentrations_.column(*drift), profiles.column(*drift).begin());
    return profiles;
}

Matrix BlockFit::residual_scores() const {
    return latent() ? source_->mask().multiply_times(scores_, leftovers_) : scores_;
}

/// The species' variances are given, so their ratios move with the device's: iterate.
void BlockFit::settle_device() {
    if (!estimate_device_) return;
    const CellMask& mask = source_->mask();
    for (int round = 0; round < most_device_rounds; ++round) {
        double freedom = double(mask.cells());
        const bool coupled = has_model_noise();
        for (std::size_t g = 0; coupled && !least_squares_ && g < overlaps_.size(); ++g) {
            const double absorbed = dot(posteriors_[g].values(), overlaps_[g].values());
            freedom -=
                double(mask.groups()[g].times.size()) * (absorbed - (source_->drifts() ? 1 : 0));
        }
        const double previous =
            std::exchange(device_, floored(weighted_device_squares()) / freedom);
        if (!coupled) return;
        follow_fixed_species();
        marginalize();
        const double change = device_ / previous - 1;
        if (!(freedom * change * change > deviance_tolerance)) return;
    }
}

/// The gradient by the ratios, and their Fisher information with the device variance following.
BlockFit::RatioModel BlockFit::ratio_model() const {
    const std::size_t species = given_species_.size();
    RatioModel out{Vector(species), Matrix(species, species)};
    Vector by_device(species);
    for (std::size_t g = 0; g < overlaps_.size(); ++g) {
        const auto times = double(source_->mask().groups()[g].times.size());
        const Matrix weight = multiply(overlaps_[g], leftovers_[g]);
        const Matrix moments = multiply(score_moments_[g], leftovers_[g]);
        for (std::size_t k = 0; k < species; ++k) {
            by_device[k] += times * weight(k, k);
            out.gradient[k] -= dot(leftovers_[g].column(k), moments.column(k)) / device_;
            for (std::size_t j = 0; j < species; ++j) {
                out.curvature(j, k) += times * weight(j, k) * weight(k, j);
            }
        }
    }
    if (!least_squares_) add_scaled(out.gradient, 1, by_device);
    for (std::size_t k = 0; estimate_device_ && k < species; ++k) {
        add_scaled(out.curvature.column(k), -by_device[k] / double(source_->mask().cells()),
                   by_device);
    }
    return out;
}

double BlockFit::model_noise_slope() const {
    if (!has_model_noise()) return 0;
    const Vector gradient = ratio_model().gradient;
    return dot(gradient, ratios_);
}

/// One step of Fisher scoring. False when there is nothing left to gain.
bool BlockFit::improve_ratios() {
    const auto [gradient, curvature] = ratio_model();
    const std::size_t species = gradient.size();
    const Vector start(ratios_.begin(), ratios_.begin() + std::ptrdiff_t(species));
    const Matrix overlap = sum_of(overlaps_);
    Vector upper(species), step = start, right_side = multiply(curvature, start);
    for (std::size_t k = 0; k < species; ++k) {
        if (overlap(k, k) > 0) upper[k] = largest_noise_ratio / overlap(k, k);
    }
    add_scaled(right_side, -1, gradient);
    BoxQp(curvature).solve(right_side, Vector(species), upper, step);
    add_scaled(step, -1, start);
    const double slope = dot(gradient, step), before = deviance();
    const double noise =
        std::max(deviance_tolerance, deviance_rounding * (std::abs(before) + squares_ / device_));
    if (!(-slope > noise)) return false;

    const auto move = [&](double fraction) {
        for (std::size_t k = 0; k < species; ++k) ratios_[k] = start[k] + fraction * step[k];
        marginalize();
        if (estimate_device_) device_ = floored(remainder_) / double(source_->mask().cells());
    };
    for (double fraction = 1; - slope * fraction > noise && fraction > shortest_step;
         fraction /= 3) {
        move(fraction);
        if (deviance() < before + sufficient_gain * fraction * slope) return true;
    }
    move(0);
    return false;
}

void BlockFit::settle_ratios() {
    if (estimate_device_) device_ = floored(remainder_) / double(source_->mask().cells());
    for (int round = 0; round < most_ratio_rounds && improve_ratios();) ++round;
}

}  // namespace kinest
