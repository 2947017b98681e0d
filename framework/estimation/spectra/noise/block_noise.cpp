#include "framework/estimation/spectra/noise/block_noise.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/baseline.hpp"
#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/remainder.hpp"
#include "framework/estimation/spectra/noise/slow_noise.hpp"
#include "framework/estimation/spectra/noise/white_part.hpp"
#include "framework/estimation/spectra/noise/widening.hpp"

// docs/spectra-noise.md follows the steps of this file.
namespace kinest {
namespace {

/// Bins beyond twice the components; and the times beyond that, below which nothing is learned.
constexpr std::size_t spare_bins = 18, spare_times = 6;
/// What smoothing does along a baseline is known only to this factor.
constexpr double smoothing_doubt = 1.5;
/// Over the edge of the Marchenko-Pastur law, for shared noise along the spectra themselves.
constexpr double inner_factor_margin = 1.3;
/// The variance of a factor's slow course over that of its steps, which white noise stays below.
constexpr double steady_factor = 1.7;
/// The deviance that a slow disturbance must gain, and that where a detector's memory masks it.
constexpr double open_evidence = 10, masked_evidence = 6;
/// Beyond this deviance a disturbance is large enough to be a fault of the model.
constexpr double misfit_evidence = 16;
/// A gain is taken out of the data only beyond this deviance.
constexpr double clear_evidence = 16;
/// Lamps and detectors wander by up to this share.
constexpr double usual_gain = 0.02;
/// A smaller factor changes no weight by enough to be worth its cost.
constexpr double least_factor_variance = 0.5;
/// A drift is a factor of unlimited variance.
constexpr double drift_variance = 1e12;
/// A direction that the weights leave less of than this is out of the fit's sight.
constexpr double least_weight = 1e-9;

/// Works in orthonormal coordinates of the spectra, the baseline and the factors, in which each
/// wavelength's fast noise has the variance 1.
class BlockLearner {
public:
    BlockLearner(FreeFit fit, const NoiseParts& parts, double caution)
        : fit_(std::move(fit)),
          parts_(parts),
          caution_(caution),
          fast_(learn_fast_noise(fit_, parts, caution)),
          axes_(side_by_side(fast_.span, fast_.outside)),
          loadings_(coordinates_of(fit_.loadings)),
          fitted_(multiply(fit_.basis, transpose(loadings_))),
          bins_(fitted_, 2 * fit_.basis.columns() + spare_bins) {
        scale_columns(fit_.residuals, reciprocals(fast_.deviations));
        residuals_ = multiply(fit_.residuals, axes_);
        for (const Matrix& effect : fit_.effects)
            effects_.push_back(multiply(effect, transpose(loadings_)));
        steps_ = steps_beyond(residuals_, effects_);
        remainder_ = study_remainder(fit_, fast_, bins_, caution);
        if (parts.slow == Inclusion::never) remainder_.own = {.white = 1};
        fit_.residuals = {};
    }

    SpectraNoise learn() {
        note_own_noise();
        add_baselines();
        const SpectraNoise before = out_;
        std::vector<SlowComponent> slow = study_rest();
        if (is_lone_lamp(slow)) {
            out_ = before;
            take_gain_from_steps();
            slow = study_rest();
            if (is_lone_lamp(slow)) estimate_gains(slow.front().disturbance);
        }
        for (SlowComponent& component : slow) add_slow_noise(std::move(component));
        if (out_.findings.empty() && !remainder_.foreign_spectrum) return {};
        out_.plain = false;
        note_inner_factors();
        out_.foreign_spectrum = remainder_.foreign_spectrum;
        out_.misfit = out_.misfit || out_.foreign_spectrum;
        write_weights();
        write_inflations();
        return std::move(out_);
    }

private:
    [[nodiscard]] Matrix coordinates_of(Matrix spectra) const {
        if (spectra.empty()) return {axes_.columns(), 0};
        scale_rows(spectra, reciprocals(fast_.deviations));
        return cross(axes_, spectra);
    }

    [[nodiscard]] Matrix spectra_of(const Matrix& coordinates) const {
        Matrix spectra = multiply(axes_, coordinates);
        scale_rows(spectra, fast_.deviations);
        return spectra;
    }

    /// The root mean square over the wavelengths, in the data's unit.
    [[nodiscard]] double size_of(Matrix directions, Vector variances) const {
        for (double& variance : variances) variance = std::sqrt(variance);
        scale_columns(directions, variances);
        return std::sqrt(mean(row_squares(spectra_of(directions))));
    }

    [[nodiscard]] bool drifts() const { return !fit_.drift_spectrum.empty(); }
    [[nodiscard]] const Process& own() const { return remainder_.own; }

    void note_own_noise() {
        const auto [least, largest] = std::ranges::minmax(fast_.deviations);
        if (fast_.uneven_evidence > 0)
            out_.findings.push_back({NoisePart::weights, largest / least, fast_.uneven_evidence});
        if (const double correlation = fast_.neighbour_correlation;
            correlation != 0 && parts_.shared != Inclusion::never) {
            out_.findings.push_back(
                {NoisePart::neighbours, correlation,
                 fast_.freedom * double(axes_.rows()) * correlation * correlation});
        }
        if (own().slow > 0) {
            out_.findings.push_back({NoisePart::memory, 1 - 1 / own().variance(),
                                     remainder_.memory_evidence, own().memory});
        }
    }

    void add_baselines() {
        if (parts_.baseline == Inclusion::never) return;
        const double level =
            fast_.smooth_variance * (fast_.neighbour_correlation > 0 ? smoothing_doubt : 1);
        baselines_ = find_baselines(
            fit_, {.residuals = residuals_,
                   .loadings = loadings_,
                   .shapes = coordinates_of(baseline_shapes(fit_)),
                   .own = {level * own().white, level * own().slow, own().memory},
                   .wary_of_faint_spectra = out_.findings.empty() && fast_.variances.empty(),
                   .caution = caution_,
                   .forced = parts_.baseline == Inclusion::always});
        if (baselines_.empty()) return;
        NoiseFinding finding{NoisePart::baseline, 0, 0, baselines_.front().process.memory};
        Vector variances;
        for (const Baseline& baseline : baselines_) {
            shapes_ = side_by_side(shapes_, as_column(baseline.direction));
            variances.push_back(baseline.process.variance());
            finding.evidence += baseline.evidence;
        }
        finding.size = size_of(shapes_, variances);
        out_.findings.push_back(finding);
    }

    /// What the baselines add to the covariance of the steps, in the coordinates `shapes`.
    [[nodiscard]] Matrix baseline_steps(const Matrix& shapes, bool with_white) const {
        Matrix sum(shapes.rows(), shapes.rows());
        for (std::size_t j = 0; j < baselines_.size(); ++j) {
            const Process& process = baselines_[j].process;
            const Matrix shape = as_column(shapes.column(j));
            add_outer(sum, process.slow_steps(fit_.times) + (with_white ? process.white : 0), shape,
                      shape);
        }
        return sum;
    }

    /// The covariance of the steps by the own noise, the baselines and the first `count` factors.
    [[nodiscard]] Matrix expected_steps(std::size_t count) const {
        Matrix expected = identity(axes_.columns());
        for (std::size_t j = 0; j < std::min(count, variances_.size()); ++j) {
            const Matrix factor = as_column(factors_.column(j));
            add_outer(expected, variances_[j], factor, factor);
        }
        if (!baselines_.empty())
            add_scaled(expected.values(), 1, baseline_steps(shapes_, with_white_part).values());
        return expected;
    }

    /// The factors outside the spectra, then whatever the steps still show along them.
    void add_factors() {
        factors_ = Matrix(axes_.columns(), 0);
        variances_.clear();
        if (parts_.shared == Inclusion::never) return;
        factors_ = cross(axes_, fast_.factors);
        variances_ = fast_.variances;
        distrust_slow_factors();
        for (const Baseline& baseline : baselines_) {
            add_outer(factors_, -1, as_column(baseline.direction),
                      cross(factors_, as_column(baseline.gauge)));
        }
        if (!variances_.empty()) note_factors();
        if (drifts()) return;

        const Matrix expected = expected_steps(variances_.size());
        const Matrix steps = multiply(steps_, symmetric_power(expected, -0.5));
        const auto [ratios, vectors] = symmetric_eigensystem(mean_products(steps));
        const double aspect = double(ratios.size()) / step_freedom(steps.rows(), steps.rows() + 1);
        const Matrix directions = multiply(symmetric_power(expected, 0.5), vectors);
        for (std::size_t j = 0; j < ratios.size(); ++j) {
            if (ratios[j] < inner_factor_margin * std::pow(1 + std::sqrt(aspect), 2)) continue;
            factors_ = side_by_side(factors_, as_column(directions.column(j)));
            variances_.push_back(ratios[j] - 1);
        }
    }

    /// A factor's part along the spectra was seen in its steps. Its slow course may be misfit,
    /// which the fit must not carry into the spectra by that same ratio.
    void distrust_slow_factors() {
        const Matrix means = bins_.scaled_means(residuals_);
        for (std::size_t j = 0; j < factors_.columns(); ++j) {
            const std::size_t own_axis = fast_.span.columns() + j;
            const double ratio = squared_norm(means.column(own_axis)) /
                                 double(bins_.size() - fit_.basis.columns()) /
                                 (squared_norm(steps_.column(own_axis)) / double(steps_.rows()));
            if (ratio > steady_factor)
                scale(factors_.column(j).first(fast_.span.columns()),
                      std::pow(steady_factor / ratio, 2));
        }
    }

    /// The largest variance that the residuals' slow course has beyond their steps along any one
    /// direction, baselines aside.
    [[nodiscard]] double slow_excess() const {
        Matrix means = bins_.scaled_means(residuals_), steps = steps_;
        if (!baselines_.empty()) {
            const Matrix shapes = orthonormal_range(shapes_);
            for (Matrix* series : {&means, &steps})
                add_outer(*series, -1, multiply(*series, shapes), shapes);
        }
        const auto freedom = double(bins_.size() - fit_.basis.columns());
        Matrix excess = cross(means, means);
        scale(excess.values(), 1 / freedom);
        const double chance = std::pow(1 + std::sqrt(double(axes_.columns()) / freedom), 2);
        add_scaled(excess.values(), -chance, mean_products(steps).values());
        return std::max(symmetric_eigensystem(excess).values.back(), 0.0);
    }

    /// Weighting by a factor shifts the fit to other directions, which helps only while those are
    /// quieter. Misfit may lie along any of them, so a factor counts by its ratio to that.
    void temper_factors() {
        weighing_ = Matrix(axes_.columns(), 0);
        weighing_variances_.clear();
        weighing_outside_ = 0;
        unweighed_ = 0;
        if (variances_.empty() || drifts()) return;
        const double level = parts_.shared == Inclusion::always ? 1 : 1 + slow_excess();
        for (std::size_t j = 0; j < variances_.size(); ++j) {
            const double size = squared_norm(factors_.column(j)), tempered = variances_[j] / level;
            const bool weighs = level == 1 || tempered * size > least_factor_variance;
            unweighed_ += (variances_[j] - tempered) * size / (1 + (weighs ? tempered * size : 0));
            if (!weighs) continue;
            weighing_ = side_by_side(weighing_, as_column(factors_.column(j)));
            weighing_variances_.push_back(tempered);
            if (j < fast_.variances.size()) ++weighing_outside_;
        }
    }

    void note_factors() {
        std::erase_if(out_.findings, [](auto& it) { return it.part == NoisePart::shared; });
        double evidence = 0;
        for (const double variance : variances_)
            evidence += fast_.freedom * (variance - std::log1p(variance));
        out_.findings.push_back({NoisePart::shared, size_of(factors_, variances_), evidence});
    }

    /// Alone they are model noise, and no reason to leave the plain model.
    void note_inner_factors() {
        if (variances_.size() > fast_.variances.size()) note_factors();
    }

    /// Finds the coordinates through which noise moves the weighted fit.
    void reduce() {
        Matrix weighted = drifts() ? coordinates_of(fit_.drift_spectrum) : weighing_;
        Vector roots = drifts() ? Vector{drift_variance / squared_norm(weighted.values())}
                                : weighing_variances_;
        for (double& root : roots) root = std::sqrt(root / own().variance());
        scale_columns(weighted, roots);
        const Svd terms = svd(weighted);
        Matrix weights = identity(axes_.columns()), taken = terms.left;
        Vector shares;
        for (const double value : terms.values) shares.push_back(1 - 1 / (1 + value * value));
        scale_columns(taken, shares);
        add_outer(weights, -1, taken, terms.left);

        const Matrix seen = orthonormal_range(side_by_side(shapes_, loadings_));
        const auto [values, vectors] = symmetric_eigensystem(cross(seen, multiply(weights, seen)));
        basis_ = {};
        for (std::size_t j = 0; j < values.size(); ++j) {
            if (values[j] < least_weight) continue;
            Matrix direction = as_column(multiply(seen, vectors.column(j)));
            scale(direction.values(), 1 / std::sqrt(values[j]));
            basis_ = side_by_side(basis_, direction);
        }
        if (basis_.empty()) basis_ = Matrix(axes_.columns(), 0);
        dual_ = multiply(weights, basis_);
        reduced_ = {.times = fit_.times,
                    .residuals = multiply(residuals_, dual_),
                    .fitted = multiply(fitted_, dual_),
                    .profiles = fit_.basis};
        for (const Matrix& effect : effects_) reduced_.effects.push_back(multiply(effect, dual_));
    }

    /// The variance of the wavelengths' own noise along the spectra, which smoothing changes.
    [[nodiscard]] double smooth_level(const Matrix& steps, const Matrix& overlap) const {
        if (fast_.neighbour_correlation == 0 || steps.empty()) return 1;
        const Vector levels =
            symmetric_eigensystem(mean_products(multiply(steps, symmetric_power(overlap, -0.5))))
                .values;
        return levels[levels.size() > baselines_.size() ? (levels.size() - baselines_.size()) / 2
                                                        : 0];
    }

    void measure() {
        const std::size_t times = fit_.times.size();
        const Matrix steps = multiply(steps_, dual_);
        const Matrix shapes =
            baselines_.empty() ? Matrix(dual_.columns(), 0) : cross(dual_, shapes_);
        Matrix explained = baseline_steps(shapes, !with_white_part);
        for (std::size_t j = 0; j < baselines_.size(); ++j) {
            const Process& process = baselines_[j].process;
            if (process.slow == 0) continue;
            out_.measured.push_back({NoisePart::baseline, constant_pattern(shapes.column(j), times),
                                     process.slow, process.memory});
        }
        if (own().slow > 0) {
            const Matrix overlap = cross(dual_, dual_), roots = symmetric_power(overlap, 0.5);
            const double level = smooth_level(steps, overlap);
            add_scaled(explained.values(), level * own().slow_steps(fit_.times), overlap.values());
            for (std::size_t j = 0; j < roots.columns(); ++j) {
                out_.measured.push_back({NoisePart::memory,
                                         constant_pattern(roots.column(j), times),
                                         level * own().slow, own().memory});
            }
        }
        const double spent = double(weighing_outside_) / fast_.freedom;
        WhitePart white = measure_white_part(steps, explained, std::pow(1 - spent, -2), caution_);
        std::ranges::move(white.disturbances, std::back_inserter(out_.measured));
        if (white.uneven_in_time && parts_.weights != Inclusion::never)
            out_.findings.push_back(*white.uneven_in_time);
    }

    /// Learns all but the own noise and the baselines afresh, and returns the slow disturbances.
    std::vector<SlowComponent> study_rest() {
        add_factors();
        temper_factors();
        reduce();
        measure();
        if (reduced_.residuals.empty()) return {};
        const bool masked = own().slow > 0;
        std::vector<SlowComponent> slow = find_slow_noise(
            reduced_, bins_, known_noise(),
            {.least_evidence = (masked ? masked_evidence : open_evidence) + caution_,
             .forced = parts_.slow == Inclusion::always,
             .masked = masked});
        if (!is_white() || std::ranges::any_of(slow, &SlowComponent::likeliest)) return slow;
        if (auto pace = find_faint_pace(reduced_, bins_, caution_)) return {std::move(*pace)};
        return slow;
    }

    /// The steps measure white noise loosely, and a level that chance has put too low would pass
    /// for a disturbance. There is never less of it than the wavelengths' own.
    [[nodiscard]] std::vector<NoiseComponent> known_noise() const {
        std::vector<NoiseComponent> known = out_.measured;
        for (NoiseComponent& white : known) {
            if (is_white()) white.variance = std::max(white.variance, 1.0);
        }
        return known;
    }

    /// Each wavelength has its own white noise, and nothing else has been found.
    [[nodiscard]] bool is_white() const {
        return variances_.empty() && baselines_.empty() && !drifts() && own().slow == 0 &&
               fast_.neighbour_correlation == 0 && !fit_.smoothed;
    }

    /// With one spectrum alone, any misfit looks like a gain.
    [[nodiscard]] bool is_lamp(const NoiseComponent& found) const {
        return found.part == NoisePart::gain && std::sqrt(found.variance) < usual_gain &&
               basis_.columns() > baselines_.size() + 1;
    }

    /// A lamp is beyond doubt, and no misfit is in sight that its estimate could take up.
    [[nodiscard]] bool is_lone_lamp(const std::vector<SlowComponent>& slow) const {
        return parts_.slow == Inclusion::on_evidence && slow.size() == 1 &&
               is_lamp(slow.front().disturbance) &&
               slow.front().evidence > clear_evidence + caution_ && !remainder_.foreign_spectrum &&
               !drifts() && own().slow == 0 && fast_.neighbour_correlation == 0 && !fit_.smoothed;
    }

    /// The gain's own steps would count a second time as fast noise. Each step is shrunk along the
    /// fitted spectrum, to the variance that it would have there without them.
    void take_gain_from_steps() {
        const Matrix precision = symmetric_power(expected_steps(fast_.variances.size()), -1);
        const Matrix gauges = multiply(fitted_, precision);
        Vector sizes(steps_.rows()), scores(steps_.rows());
        double excess = 0, total = 0;
        for (std::size_t t = 0; t < steps_.rows(); ++t) {
            for (std::size_t d = 0; d < steps_.columns(); ++d) {
                sizes[t] += gauges(t, d) * fitted_(t, d);
                scores[t] += gauges(t, d) * steps_(t, d);
            }
            if (sizes[t] > 0) excess += scores[t] * scores[t] / sizes[t] - 1;
            total += sizes[t];
        }
        for (std::size_t t = 0; excess > 0 && t < steps_.rows(); ++t) {
            if (!(sizes[t] > 0)) continue;
            const double taken = 1 - 1 / std::sqrt(1 + sizes[t] * excess / total);
            for (std::size_t d = 0; d < steps_.columns(); ++d)
                steps_(t, d) -= taken * scores[t] / sizes[t] * fitted_(t, d);
        }
    }

    void estimate_gains(NoiseComponent& lamp) {
        out_.gains = estimate_course(reduced_, bins_, out_.measured, lamp);
        for (double& gain : out_.gains) gain += 1;
    }

    void add_slow_noise(SlowComponent slow) {
        NoiseComponent found = std::move(slow.disturbance);
        double size = std::sqrt(found.variance);
        if (slow.likeliest && slow.evidence > misfit_evidence && !is_lamp(found))
            out_.misfit = true;
        if (parts_.slow == Inclusion::never) return;
        if (found.part == NoisePart::other) {
            size = size_of(multiply(basis_, transpose(select_rows(found.pattern, {0}))),
                           {found.variance});
        }
        note_slow({found.part, size, slow.evidence, found.memory});
        out_.measured.push_back(std::move(found));
    }

    /// Several other directions count as one part.
    void note_slow(const NoiseFinding& finding) {
        const auto same = std::ranges::find(out_.findings, finding.part, &NoiseFinding::part);
        if (same == out_.findings.end()) return out_.findings.push_back(finding);
        same->size = std::hypot(same->size, finding.size);
        same->evidence += finding.evidence;
    }

    void write_weights();
    void write_inflations();

    static constexpr bool with_white_part = true;

    FreeFit fit_;
    const NoiseParts& parts_;
    double caution_;
    FastNoise fast_;
    /// Wavelengths x coordinates.
    Matrix axes_;
    Matrix loadings_, fitted_, residuals_, steps_;
    std::vector<Matrix> effects_;
    Bins bins_;
    Remainder remainder_;
    std::vector<Baseline> baselines_;
    /// The directions of the baselines and of the factors.
    Matrix shapes_, factors_;
    Vector variances_;
    /// The factors by which the fit is weighted, of which the first lie outside the spectra.
    Matrix weighing_;
    Vector weighing_variances_;
    std::size_t weighing_outside_ = 0;
    /// The variance of the factors that the weights leave in.
    double unweighed_ = 0;
    Matrix basis_, dual_;
    ReducedBlock reduced_;
    SpectraNoise out_;
};

void BlockLearner::write_weights() {
    double logarithms = 0;
    for (const double deviation : fast_.deviations) logarithms += std::log(deviation);
    const double typical = std::exp(logarithms / double(fast_.deviations.size()));
    for (std::size_t l = 0; fast_.uneven_evidence > 0 && l < fast_.deviations.size(); ++l)
        out_.weights.push_back(std::pow(typical / fast_.deviations[l], 2));
    out_.own_variance = typical * typical * own().variance();
    out_.findings.insert(out_.findings.begin(), {NoisePart::fast, typical});
    out_.basis = spectra_of(basis_);
    out_.dual = multiply(axes_, dual_);
    scale_rows(out_.dual, reciprocals(fast_.deviations));

    const std::size_t times = fit_.times.size();
    const double per_device = 1 / (typical * typical), total = own().variance();
    const Matrix units = identity(basis_.columns());
    for (std::size_t j = 0; j < units.columns(); ++j)
        out_.assumed.push_back(
            {NoisePart::assumed, constant_pattern(units.column(j), times), per_device});
    // A drift already frees one direction, which moves with the fit.
    if (drifts()) return;

    out_.directions = spectra_of(side_by_side(shapes_, weighing_));
    scale(out_.directions.values(), 1 / typical);
    out_.baselines = baselines_.size();
    for (const Baseline& baseline : baselines_) {
        const Process& process = out_.processes.emplace_back(Process{baseline.process.white / total,
                                                                     baseline.process.slow / total,
                                                                     baseline.process.memory});
        const Matrix pattern =
            constant_pattern(cross(dual_, as_column(baseline.direction)).values(), times);
        out_.assumed.push_back({NoisePart::assumed, pattern, per_device * process.white});
        out_.assumed.push_back(
            {NoisePart::assumed, pattern, per_device * process.slow, process.memory});
    }
    for (const double variance : weighing_variances_)
        out_.processes.push_back({.white = variance / total});
}

void BlockLearner::write_inflations() {
    const double long_run = own().long_run_variance(fit_.times);
    Matrix shared(basis_.columns(), basis_.columns());
    for (const NoiseComponent& disturbance : out_.measured) {
        if (disturbance.part == NoisePart::fast || disturbance.part == NoisePart::memory) continue;
        const Matrix covariance = regression_covariance(disturbance, fit_.basis, fit_.times);
        if (!disturbance.accumulates) add_scaled(shared.values(), 1, covariance.values());
        if (disturbance.part == NoisePart::baseline) continue;
        out_.slow_inflation +=
            dot(covariance.values(), identity(covariance.rows()).values()) / own().variance();
    }
    out_.slow_inflation += unweighed_ / own().variance();
    out_.own_inflation = long_run / own().variance() * std::sqrt(fast_.smooth_variance);

    Vector roots;
    for (const Baseline& baseline : baselines_) roots.push_back(std::sqrt(baseline.process.white));
    for (const double variance : variances_) roots.push_back(std::sqrt(variance));
    Matrix white = side_by_side(shapes_, factors_);
    scale_columns(white, roots);
    out_.shared_variances = row_squares(spectra_of(white));
    for (const Baseline& baseline : baselines_) {
        add_scaled(out_.shared_variances, baseline.process.slow,
                   row_squares(spectra_of(as_column(baseline.direction))));
    }
    out_.regression_variances = row_squares(
        spectra_of(side_by_side(white, multiply(basis_, symmetric_power(shared, 0.5)))));
    for (std::size_t l = 0; l < fast_.deviations.size(); ++l)
        out_.regression_variances[l] += long_run * std::pow(fast_.deviations[l], 2);
}

}  // namespace

SpectraNoise learn_block_noise(FreeFit fit, const NoiseParts& parts, double caution) {
    if (fit.basis.empty() || fit.times.size() < 2 * fit.basis.columns() + spare_times) return {};
    return BlockLearner(std::move(fit), parts, caution).learn();
}

}  // namespace kinest
