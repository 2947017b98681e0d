#include "framework/estimation/spectra/set_fit.hpp"

#include <cmath>
#include <optional>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/shared_noise.hpp"
#include "framework/estimation/spectra/spectra_step.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

constexpr double least_damping = 1e-9, damping_after_failure = 1e-5, first_damping = 1e-2;
/// The share of its promised gain that a step must reach: to be taken, to keep the damping, and to
/// lower it.
constexpr double least_agreement = 0.01, poor_agreement = 0.25, good_agreement = 0.7;
constexpr int most_attempts = 12, most_weighings = 30;

/// When the elimination stops, in deviance and in steps.
struct Accuracy {
    double weighing_gain, step_gain;
    int most_steps;
};
constexpr Accuracy accuracy(bool rough) {
    return rough ? Accuracy{1e-2, 1e-3, 15} : Accuracy{1e-6, 1e-8, 60};
}
/// What rounding leaves of an objective, of the root of the signal, and of an expanded square.
constexpr double objective_rounding = 1e-15, signal_rounding = 1e-14, expansion_rounding = 1e-12;

/// Profiles that cancel to this hide a spectrum. It is sought from spectra that are blended with
/// this share of their mean, under model noise of this many times the device's.
constexpr double dependent_profiles = 1e-5, hidden_blend = 0.2, hidden_noise = 100;
constexpr int drift_em_steps = 3, hidden_em_steps = 5;
/// A drift and model noise can stand in for each other. Damped steps along that ridge promise far
/// less than is left, so the objective is trusted only to this: a thirtieth of a standard error.
constexpr double ridge_shortfall = 1e-3;
constexpr bool noise_held = true;

/// D'Z and Z'Z of one block; D is without what its shared noise would take up.
struct Regression {
    Matrix projection;
    GroupMatrices grams;

    /// |D - Z S'|^2 by expansion, which loses its last digits.
    [[nodiscard]] double squares(const SpectraSource& source, const Matrix& shared) const {
        const Matrix spectra = source.take(shared);
        Matrix fitted = source.mask().multiply_wavelengths(spectra, grams);
        add_scaled(fitted.values(), -2, projection.values());
        const double total = source.absorbance->weighted_squares();
        return std::max(total + dot(fitted.values(), spectra.values()), expansion_rounding * total);
    }
};

Regression regression_of(const BlockFit& block, bool rough) {
    const SpectraSource& source = block.source();
    Regression out{source.absorbance->project(block.model(), rough),
                   source.mask().cross_times(block.model(), block.model())};
    if (const SharedNoise* shared = source.shared.get()) {
        add_scaled(out.projection.values(), -1,
                   shared->on_profiles(shared->data_amplitudes(), block.model()).values());
    }
    return out;
}

/// A lone block's fit is the same with any multiple of its drift's spectrum added to a species'.
/// Takes the multiples that stay nearest `previous`; left alone, they grow until rounding decides.
void hold_drift_share(const SpectraSet& set, const SpectraSource& source, const Matrix& previous,
                      Matrix& spectra) {
    if (!source.nuisances.drift) return;
    const ConstSpan drift = spectra.column(source.columns[*source.nuisances.drift]);
    const double size = squared_norm(drift);
    for (std::size_t k = 0; size > 0 && k < set.species.size(); ++k) {
        double share = (dot(previous.column(k), drift) - dot(spectra.column(k), drift)) / size;
        for (std::size_t l = 0; l < drift.size(); ++l) {
            const double target = spectra(l, k) + share * drift[l];
            const double allowed = std::clamp(target, set.lower(k, l), set.upper(k, l));
            if (allowed != target) share = (allowed - spectra(l, k)) / drift[l];
        }
        for (std::size_t l = 0; l < drift.size(); ++l) {
            spectra(l, k) =
                std::clamp(spectra(l, k) + share * drift[l], set.lower(k, l), set.upper(k, l));
        }
    }
}

/// What a species with a free spectrum and free model noise gains on device noise alone. It finds
/// the noise's largest eigenvalue, which is at the edge of the Marchenko-Pastur law.
double gain_by_chance(const std::vector<BlockFit>& blocks) {
    double times = 0, wavelengths = 0;
    for (const BlockFit& block : blocks) {
        times += double(block.source().samples.size());
        wavelengths = std::max(wavelengths, double(block.source().wavelengths.size()));
    }
    const double edge = std::pow(1 + std::sqrt(wavelengths / times), 2);
    return times * (edge - 1 - std::log(edge));
}

}  // namespace

SetFit::SetFit(const SpectraSet& set, std::vector<BlockFit> blocks, Matrix spectra)
    : set_(&set), blocks_(std::move(blocks)), spectra_(std::move(spectra)) {
    if (spectra_.rows() != set.wavelengths.size() || spectra_.columns() != set.columns())
        spectra_ = {};
}

double SetFit::objective() const {
    double sum = 0;
    for (const BlockFit& block : blocks_) sum += block.objective();
    return sum;
}

bool SetFit::latent() const { return std::ranges::any_of(blocks_, &BlockFit::latent); }

bool SetFit::shares_noise() const {
    return std::ranges::any_of(blocks_, [](auto& block) { return bool(block.source().shared); });
}

void SetFit::move_to(Matrix spectra, bool rough, bool hold_noise) {
    spectra_ = std::move(spectra);
    slope_ = {};
    for (BlockFit& block : blocks_)
        block.set_spectra(block.source().take(spectra_), rough, hold_noise);
}

/// The exact spectra for device noise alone. Blocks that share them are weighed by their variances,
/// which are iterated from sums, without passing over the data again.
void SetFit::regress(bool rough, bool hold_noise) {
    std::vector<Regression> parts;
    parts.reserve(blocks_.size());
    for (const BlockFit& block : blocks_) parts.push_back(regression_of(block, rough));
    Matrix spectra =
        spectra_.empty() ? Matrix(set_->wavelengths.size(), set_->columns(), 1) : spectra_;
    const auto right_side = [&] {
        Matrix sum(set_->wavelengths.size(), set_->columns());
        for (std::size_t b = 0; b < blocks_.size(); ++b)
            blocks_[b].source().add_to(sum, 1 / blocks_[b].device(), parts[b].projection);
        return sum;
    };
    if (shares_noise()) {
        Matrix slope = solve_shared(right_side(), rough, spectra);
        const double device = blocks_.front().device();
        move_to(std::move(spectra), rough, hold_noise);
        scale(slope.values(), device / blocks_.front().device());
        if (blocks_.size() == 1) slope_ = std::move(slope);
        return;
    }
    for (int round = 0; round < most_weighings; ++round) {
        SpectraHessian(*set_, blocks_).minimize_separable(right_side(), spectra);
        if (hold_noise || blocks_.size() == 1) break;
        double gain = 0;
        for (std::size_t b = 0; b < blocks_.size(); ++b)
            gain += blocks_[b].follow_squares(parts[b].squares(blocks_[b].source(), spectra));
        if (!(gain > accuracy(rough).weighing_gain)) break;
    }
    move_to(std::move(spectra), rough, hold_noise);
    if (latent()) return;
    // Perhaps no step follows, and the ridge of the solve has left a slope.
    slope_ = SpectraHessian(*set_, blocks_).separable(spectra_);
    add_scaled(slope_.values(), -1, right_side().values());
}

/// The objective is quadratic in the spectra, so no step needs the data.
Matrix SetFit::solve_shared(const Matrix& right_side, bool rough, Matrix& spectra) {
    SpectraHessian hessian(*set_, blocks_);
    if (spectra_.empty()) hessian.minimize_separable(right_side, spectra);
    Matrix slope = hessian.separable(spectra);
    add_scaled(slope.values(), -1, hessian.coupling(spectra).values());
    add_scaled(slope.values(), -1, right_side.values());
    const double least_gain = tolerance(rough);
    for (int round = 0; round < accuracy(rough).most_steps; ++round) {
        SpectraStep proposal = propose_step(hessian, spectra, slope);
        shortfall_ = std::max(proposal.gain, 0.0);
        if (!(proposal.gain > least_gain)) break;
        spectra = std::move(proposal.spectra);
        slope = std::move(proposal.gradient);
    }
    return slope;
}

/// From any spectrum, a few EM steps turn a drift towards the largest structure in the residuals.
void SetFit::seed_drifts(bool rough) {
    Matrix spectra = spectra_;
    bool any = false;
    for (const BlockFit& block : blocks_) {
        const auto drift = block.source().nuisances.drift;
        if (!drift) continue;
        Random random(0);
        for (const std::size_t l : block.source().wavelengths) {
            spectra(l, block.source().columns[*drift]) = 1 + random.normal();
        }
        any = true;
    }
    if (!any) return;
    move_to(std::move(spectra), rough, noise_held);
    take_em_steps(drift_em_steps, rough);
}

/// Whether the species' variances are yet to be found, with profiles that depend on one another.
/// The spectra are then arbitrary along one direction, which only the model noise can reveal.
bool SetFit::hides_a_spectrum() const {
    return std::ranges::all_of(blocks_, [](const BlockFit& block) {
        return block.estimates_species() && !block.has_model_noise() && !block.source().drifts() &&
               numerical_rank(block.model(), dependent_profiles) < block.model().columns();
    });
}

/// Regression puts such spectra at a corner, where a species is dark and its noise has no effect.
void SetFit::seed_hidden_spectra(bool rough) {
    Matrix spectra = spectra_;
    const std::size_t species = set_->species.size();
    for (std::size_t l = 0; l < spectra.rows(); ++l) {
        double mean = 0;
        for (std::size_t k = 0; k < species; ++k) mean += spectra(l, k) / double(species);
        for (std::size_t k = 0; k < species; ++k) {
            spectra(l, k) = std::clamp((1 - hidden_blend) * spectra(l, k) + hidden_blend * mean,
                                       set_->lower(k, l), set_->upper(k, l));
        }
    }
    for (BlockFit& block : blocks_) block.assume_even_noise(hidden_noise);
    move_to(std::move(spectra), rough, noise_held);
    take_em_steps(hidden_em_steps, rough);
}

void SetFit::take_em_steps(int count, bool rough) {
    const double usual = damping_;
    for (int round = 0; round < count; ++round) {
        damping_ = 1;
        step(rough, noise_held, 0);
    }
    damping_ = usual;
}

/// Of half the objective.
Matrix SetFit::gradient(bool rough) const {
    Matrix out(spectra_.rows(), spectra_.columns());
    for (const BlockFit& block : blocks_) {
        const SpectraSource& source = block.source();
        const CellMask& mask = source.mask();
        GroupMatrices factors = mask.cross_times(block.concentrations(), block.concentrations());
        for (std::size_t g = 0;
             !block.least_squares() && block.has_model_noise() && g < factors.size(); ++g) {
            const double weight = block.device() * double(mask.groups()[g].times.size());
            add_scaled(factors[g].values(), weight, block.posteriors()[g].values());
            if (const auto drift = source.nuisances.drift) {
                const double size = block.overlaps()[g](*drift, *drift);
                if (size > 0) factors[g](*drift, *drift) -= weight / size;
            }
        }
        Matrix part = mask.multiply_wavelengths(block.spectra(), factors);
        add_scaled(part.values(), -1,
                   source.absorbance->project(block.concentrations(), rough).values());
        if (source.shared) {
            add_scaled(part.values(), 1,
                       source.shared->on_profiles(block.amplitudes(), block.model()).values());
        }
        source.add_to(out, 1 / block.device(), part);
    }
    return out;
}

Matrix SetFit::bound_forces() const {
    Matrix forces, slope;
    for (std::size_t k = 0; k < spectra_.columns(); ++k) {
        for (std::size_t l = 0; l < spectra_.rows(); ++l) {
            if ((spectra_(l, k) <= set_->lower(k, l)) == (spectra_(l, k) >= set_->upper(k, l)))
                continue;
            if (slope.empty()) {
                slope = gradient(/*rough=*/false);
                forces.reset(slope.rows(), slope.columns());
            }
            forces(l, k) = slope(l, k);
        }
    }
    return forces;
}

/// One damped scoring step. False when it has nothing to gain, or finds no way down.
bool SetFit::step(bool rough, bool hold_noise, double tolerance) {
    slope_ = gradient(rough);
    const double before = objective();
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        SpectraHessian hessian(*set_, blocks_, SpectraHessian::Kind::objective, damping_);
        SpectraStep proposal = propose_step(hessian, spectra_, slope_);
        shortfall_ = std::max(proposal.gain, 0.0);
        if (!(proposal.gain > tolerance)) return false;

        if (blocks_.size() == 1)
            hold_drift_share(*set_, blocks_.front().source(), spectra_, proposal.spectra);
        SetFit trial = *this;
        trial.move_to(std::move(proposal.spectra), rough, hold_noise);
        const double agreement = (before - trial.objective()) / proposal.gain;
        if (agreement > least_agreement &&
            std::ranges::none_of(trial.blocks_, &BlockFit::cancels)) {
            *this = std::move(trial);
            if (agreement > good_agreement) damping_ = std::max(damping_ / 10, least_damping);
            if (agreement < poor_agreement) damping_ = std::min(damping_ * 5, 1.0);
            return true;
        }
        damping_ = damping_ < 1 ? std::min(std::max(damping_ * 10, damping_after_failure), 1.0)
                                : damping_ * 4;
    }
    return false;
}

bool SetFit::solve(bool rough) {
    const bool cold = spectra_.empty(), hidden = hides_a_spectrum();
    shortfall_ = 0;
    damping_ = std::min(damping_, first_damping);
    if (cold || !latent()) {
        regress(rough, latent());
        if (cold) seed_drifts(rough);
        if ((rough || blocks_.size() == 1) && !latent() && !hidden)
            return std::isfinite(objective());
    } else {
        // The old spectra miss the new profiles; that misfit must not be taken for noise.
        move_to(spectra_, rough, noise_held);
        step(rough, noise_held, 0);
    }
    std::optional<SetFit> rival;
    if (hidden) {
        rival.emplace(*this).seed_hidden_spectra(rough);
        rival->descend(rough);
    }
    descend(rough);
    if (rival && rival->objective() < objective() - gain_by_chance(blocks_))
        *this = std::move(*rival);
    return std::isfinite(objective());
}

double SetFit::tolerance(bool rough) const {
    double rounding = 0;
    for (const BlockFit& block : blocks_) {
        const double signal = block.source().absorbance->weighted_squares() / block.device();
        rounding +=
            objective_rounding * std::abs(block.objective()) + signal_rounding * std::sqrt(signal);
    }
    return std::max(accuracy(rough).step_gain, rounding);
}

void SetFit::descend(bool rough) {
    for (BlockFit& block : blocks_) block.settle_noise();
    const double least_gain = tolerance(rough);
    for (int round = 0; round < accuracy(rough).most_steps && step(rough, !noise_held, least_gain);)
        ++round;
    const auto on_ridge = [](const BlockFit& block) {
        return block.source().drifts() && block.has_model_noise();
    };
    if (std::ranges::any_of(blocks_, on_ridge)) shortfall_ = std::max(shortfall_, ridge_shortfall);
}

}  // namespace kinest
