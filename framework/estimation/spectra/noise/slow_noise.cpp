#include "framework/estimation/spectra/noise/slow_noise.hpp"

#include <cmath>
#include <optional>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/white_part.hpp"

// See "Slow disturbances" in docs/spectra-noise.md. The binned residuals form one vector,
// coordinate after coordinate, and a disturbance is constant within each bin.
namespace kinest {
namespace {

constexpr std::size_t most_disturbances = 5;
/// A direction that was chosen to fit must gain this much more for each coordinate.
constexpr double cost_of_direction = 2;
/// The score test, in standard errors, below which the likelihood is not worth computing: for the
/// first disturbance, and for a further, a rival or a masked one, which need less evidence.
constexpr double first_promising_score = 2.5, promising_score = 1.5;
/// The variances tried, as multiples of what the best-seen mode of the process would just show.
constexpr double least_visible = 0.3, variance_step = 1.7;
/// The scan of variances stops this far in deviance below its best.
constexpr double negligible_deviance = 25;
constexpr int most_variances = 60;
/// A lamp or a temperature seldom wanders by more than this share. Beyond it, the prior of the size
/// falls off as a normal one in the logarithm, so that misfit does not pass for either.
constexpr double usual_wander = 0.04, wander_log_deviation = 0.35;
/// A tenth or two of a kelvin change a rate by about this share.
constexpr double usual_pace = 0.01;
/// In deviance. Noise alone stays below this in most runs.
constexpr double leaning_evidence = 0.5;
/// In deviance. Beside a pace that gains more, the narrow errors of a steadied block are unsafe.
constexpr double suspect_pace_evidence = 2;
/// In deviance: what a pace gains on white noise in about one run of forty, and what more white
/// noise gains by chance, or by the pace itself.
constexpr double faint_evidence = 4.3, chance_white_excess = 8;
/// Data that would show a smaller pace than this are good enough for the usual test alone.
constexpr double least_faint_pace = 0.009;
/// With fewer, Student's quantile would be far wider than the posterior that it stands for.
constexpr double least_freedom = 3;
/// A less probable explanation is not listed.
constexpr double least_probability = 0.1;
/// Of the diagonal, so that noise-free directions leave the covariance definite.
constexpr double covariance_ridge = 1e-11;

/// By three points, which need not be evenly spaced.
Matrix time_derivative(const Matrix& values, ConstSpan times) {
    Matrix out(values.rows(), values.columns());
    for (std::size_t t = 0; t < times.size(); ++t) {
        std::size_t before = t, after = t;
        while (before > 0 && times[before] == times[t]) --before;
        while (after + 1 < times.size() && times[after] == times[t]) ++after;
        const double back = times[t] - times[before], ahead = times[after] - times[t];
        const double share = back == 0 ? 0 : ahead == 0 ? 1 : ahead / (back + ahead);
        for (std::size_t j = 0; j < values.columns(); ++j) {
            if (back > 0) out(t, j) += share * (values(t, j) - values(before, j)) / back;
            if (ahead > 0) out(t, j) += (1 - share) * (values(after, j) - values(t, j)) / ahead;
        }
    }
    return out;
}

/// Twice the logarithm of the prior, which is otherwise flat.
double plausibility(NoisePart part, double variance) {
    if (part == NoisePart::other) return 0;
    const double excess = std::max(std::log(std::sqrt(variance) / usual_wander), 0.0);
    return -std::pow(excess / wander_log_deviation, 2);
}

/// The posterior of a disturbance's variance and memory on one clock, under priors that are flat
/// in their logarithms.
class Posterior {
public:
    /// `effect` is the variance that it gives to a typical estimate.
    void add(double evidence, double length, double variance, double effect) {
        points_.push_back({evidence, std::log(length), std::log(variance), std::log(effect)});
        best_ = std::max(best_, evidence);
    }

    [[nodiscard]] bool empty() const { return points_.empty(); }
    [[nodiscard]] double evidence() const { return best_; }

    void describe(NoiseComponent& disturbance) const {
        double total = 0, length = 0, variance = 0, effect = 0, effect_squares = 0;
        for (const Point& point : points_) {
            const double weight = std::exp((point.evidence - best_) / 2);
            total += weight;
            length += weight * point.log_length;
            variance += weight * point.log_variance;
            effect += weight * point.log_effect;
            effect_squares += weight * point.log_effect * point.log_effect;
        }
        disturbance.memory.length = std::exp(length / total);
        disturbance.variance = std::exp(variance / total);
        // The logarithm of a chi-square has about the variance 2 / freedom.
        const double spread = effect_squares / total - std::pow(effect / total, 2);
        disturbance.freedom = std::max(2 / std::abs(spread), least_freedom);
    }

private:
    struct Point {
        double evidence, log_length, log_variance, log_effect;
    };
    std::vector<Point> points_;
    double best_ = std::numeric_limits<double>::lowest();
};

class Searcher {
public:
    Searcher(const ReducedBlock& block, const Bins& bins, const std::vector<NoiseComponent>& known)
        : block_(block),
          bins_(bins),
          data_(as_column(bins.means(block.residuals).values())),
          known_(data_.rows(), data_.rows()) {
        for (const Memory& memory : candidate_memories(block.times))
            memories_.push_back({memory, bins.covariance(memory.links(block.times))});
        for (const NoiseComponent& disturbance : known) add_covariance(disturbance, known_);
        gather_fixed();
    }

    std::vector<SlowComponent> search(const SlowSearch& options) {
        std::vector<NoiseComponent> named{{.part = NoisePart::gain, .pattern = block_.fitted},
                                          pace_candidate()};
        if (options.masked) least_score_ = promising_score;
        while (found_.size() < most_disturbances && weigh(found_.size())) {
            const bool forced = options.forced && !named.empty();
            std::vector<NoiseComponent> candidates = named;
            if (!forced) candidates.push_back(likeliest_direction());
            std::optional<SlowComponent> best;
            for (const NoiseComponent& candidate : candidates) {
                auto rival = estimate(candidate, forced);
                if (rival && (!best || net_evidence(*rival) > net_evidence(*best))) best = rival;
            }
            if (!best || (!forced && net_evidence(*best) < options.least_evidence)) break;
            std::erase_if(named, [&](auto& it) { return it.part == best->disturbance.part; });
            found_.push_back(std::move(*best));
        }
        if (found_.size() > 1) revise(options);
        if (options.forced) return std::move(found_);
        if (found_.empty()) return doubtful_pace(named.front(), named.back(), options);
        return with_rivals(named, options);
    }

    std::optional<SlowComponent> pace_alone() {
        least_score_ = promising_score;
        return weigh(0) ? estimate(pace_candidate(), /*forced=*/false) : std::nullopt;
    }

    /// See "Taking out a lamp" in docs/spectra-noise.md.
    Vector course_of(NoiseComponent& disturbance) {
        found_ = {{disturbance}};
        if (!weigh(found_.size())) return {};
        if (const auto pace = estimate(pace_candidate(), /*forced=*/true);
            pace && pace->evidence > suspect_pace_evidence)
            return {};
        const Matrix effects = design(disturbance);
        Matrix averaging(block_.times.size(), bins_.size());
        for (std::size_t bin = 0; bin < bins_.size(); ++bin) {
            std::ranges::fill(averaging.column(bin).subspan(bins_.first(bin), bins_.length(bin)),
                              1 / double(bins_.length(bin)));
        }
        disturbance.readings = multiply(
            averaging, symmetric_power(cross(effects, multiply(precision_, effects)), 0.5));
        Vector course = correlate(disturbance.memory.links(block_.times),
                                  multiply(averaging, cross(effects, surprise_)).values());
        scale(course, disturbance.variance);
        return course;
    }

private:
    struct BinnedMemory {
        Memory memory;
        Matrix covariance;
        /// With covariance = root root'; made when first needed.
        Matrix root;
    };

    [[nodiscard]] NoiseComponent pace_candidate() const {
        return {.part = NoisePart::pace,
                .pattern = time_derivative(block_.fitted, block_.times),
                .accumulates = true};
    }

    void gather_fixed() {
        const Matrix profiles = orthonormal_range(bins_.means(block_.profiles));
        const std::size_t coordinates = block_.residuals.columns();
        fixed_.reset(data_.rows(), coordinates * profiles.columns());
        for (std::size_t d = 0; d < coordinates; ++d) {
            for (std::size_t k = 0; k < profiles.columns(); ++k) {
                std::ranges::copy(profiles.column(k),
                                  &fixed_(d * bins_.size(), d * profiles.columns() + k));
            }
        }
        Matrix effects;
        for (const Matrix& effect : block_.effects)
            effects = side_by_side(effects, as_column(bins_.means(effect).values()));
        if (effects.empty()) return;
        // Of unit length first, so that an effect which the spectra absorb leaves no column.
        const Svd beyond = svd(orthogonal_part(orthonormal_range(effects), fixed_));
        const auto seen = std::ranges::count_if(
            beyond.values, [](double value) { return value * value > covariance_ridge; });
        fixed_ = side_by_side(fixed_, first_columns(beyond.left, std::size_t(seen)));
    }

    /// What a unit of the process in each bin does to the binned residuals.
    [[nodiscard]] Matrix design(const NoiseComponent& disturbance) const {
        const std::size_t count = bins_.size();
        const Matrix means = bins_.means(disturbance.pattern);
        Matrix out(data_.rows(), count), rising = disturbance.pattern;
        Vector elapsed(block_.times.size());
        for (std::size_t bin = 0; disturbance.accumulates && bin < count; ++bin) {
            const double start = block_.times[bin > 0 ? bins_.first(bin) - 1 : 0];
            const std::size_t end = bins_.first(bin) + bins_.length(bin);
            for (std::size_t t = bins_.first(bin); t < end; ++t)
                elapsed[t] = block_.times[t] - start;
            for (std::size_t d = 0; d < means.columns(); ++d) {
                for (std::size_t later = bin + 1; later < count; ++later)
                    out(d * count + later, bin) = elapsed[end - 1] * means(later, d);
            }
        }
        if (disturbance.accumulates) scale_rows(rising, elapsed);
        const Matrix own = disturbance.accumulates ? bins_.means(rising) : means;
        for (std::size_t d = 0; d < own.columns(); ++d) {
            for (std::size_t bin = 0; bin < count; ++bin) out(d * count + bin, bin) = own(bin, d);
        }
        return out;
    }

    void add_covariance(const NoiseComponent& disturbance, Matrix& sum) const {
        const Matrix effects = design(disturbance);
        const Matrix spread =
            multiply(effects, bins_.covariance(disturbance.memory.links(block_.times)));
        add_scaled(sum.values(), disturbance.variance,
                   multiply(spread, transpose(effects)).values());
    }

    /// Makes the restricted precision under all that was found but one. False where there is none.
    bool weigh(std::size_t except) {
        if (fixed_.columns() + 2 > fixed_.rows()) return false;
        Matrix covariance = known_;
        for (std::size_t j = 0; j < found_.size(); ++j) {
            if (j != except) add_covariance(found_[j].disturbance, covariance);
        }
        for (std::size_t i = 0; i < covariance.rows(); ++i)
            covariance(i, i) *= 1 + covariance_ridge;
        Cholesky cholesky;
        if (!cholesky.factor(covariance)) return false;
        Matrix inverse = cholesky.inverse();
        const Matrix weighted = multiply(inverse, fixed_);
        if (!cholesky.factor(cross(fixed_, weighted))) return false;
        precision_ = std::move(inverse);
        add_outer(precision_, -1, multiply(weighted, cholesky.inverse()), weighted);
        surprise_ = multiply(precision_, data_);
        return true;
    }

    /// The constant direction with the highest score.
    [[nodiscard]] NoiseComponent likeliest_direction() const {
        Matrix by_bin(bins_.size(), block_.residuals.columns());
        std::ranges::copy(surprise_.values(), by_bin.data());
        const Matrix& middling = memories_[2].covariance;
        const Matrix vectors =
            symmetric_eigensystem(cross(by_bin, multiply(middling, by_bin))).vectors;
        return {.part = NoisePart::other,
                .pattern =
                    constant_pattern(vectors.column(vectors.columns() - 1), block_.times.size())};
    }

    [[nodiscard]] double net_evidence(const SlowComponent& found) const {
        const bool chosen = found.disturbance.part == NoisePart::other;
        return found.evidence - (chosen ? cost_of_direction * double(block_.fitted.columns()) : 0);
    }

    /// How much of the process in each bin a typical estimate takes up.
    [[nodiscard]] Vector exposure(const NoiseComponent& disturbance) const {
        Vector sizes = row_squares(disturbance.pattern);
        for (std::size_t t = 0; disturbance.accumulates && t < sizes.size(); ++t)
            sizes[t] = std::sqrt(sizes[t]) * (block_.times[t] - block_.times[t > 0 ? t - 1 : 0]);
        Vector out;
        for (std::size_t bin = 0; bin < bins_.size(); ++bin) {
            out.push_back(double(bins_.length(bin)) *
                          mean(ConstSpan(sizes).subspan(bins_.first(bin), bins_.length(bin))));
        }
        return out;
    }

    [[nodiscard]] bool promising(const Matrix& information, const Matrix& score) const {
        return std::ranges::any_of(memories_, [&](const BinnedMemory& binned) {
            const Matrix product = multiply(information, binned.covariance);
            const double expected = dot(information.values(), binned.covariance.values());
            const double error = std::sqrt(2 * dot(product.values(), transpose(product).values()));
            return dot(score.values(), multiply(binned.covariance, score).values()) >
                   expected + (found_.empty() ? least_score_ : promising_score) * error;
        });
    }

    std::optional<SlowComponent> estimate(NoiseComponent candidate, bool forced) {
        const Matrix effects = design(candidate);
        const Matrix information = cross(effects, multiply(precision_, effects));
        const Matrix score = cross(effects, surprise_);
        if (!forced && !promising(information, score)) return std::nullopt;
        const Vector exposed = exposure(candidate);
        Posterior by_count, by_time;
        for (BinnedMemory& binned : memories_) {
            scan(candidate.part, binned, information, score,
                 dot(exposed, multiply(binned.covariance, exposed)),
                 binned.memory.in_time ? by_time : by_count);
        }
        candidate.memory.in_time = by_time.evidence() > by_count.evidence();
        const Posterior& posterior = candidate.memory.in_time ? by_time : by_count;
        if (posterior.empty()) return std::nullopt;
        posterior.describe(candidate);
        return SlowComponent{std::move(candidate), std::max(posterior.evidence(), 0.0)};
    }

    /// In the modes of the process, the likelihood of each variance is a plain sum.
    static void scan(NoisePart part, BinnedMemory& binned, const Matrix& information,
                     const Matrix& score, double effect, Posterior& posterior) {
        if (binned.root.empty()) binned.root = symmetric_power(binned.covariance, 0.5);
        const auto [strengths, modes] =
            symmetric_eigensystem(cross(binned.root, multiply(information, binned.root)));
        if (!(strengths.back() > 0 && effect > 0)) return;
        const Matrix seen = cross(modes, cross(binned.root, score));
        double variance = least_visible / strengths.back();
        if (part != NoisePart::other) variance = std::min(variance, usual_wander * usual_wander);
        double best = std::numeric_limits<double>::lowest();
        for (int step = 0; step < most_variances; ++step, variance *= variance_step) {
            double evidence = plausibility(part, variance);
            for (std::size_t i = 0; i < strengths.size(); ++i) {
                if (strengths[i] < covariance_ridge * strengths.back()) continue;
                const double ratio = 1 + variance * strengths[i];
                evidence += variance * seen(i, 0) * seen(i, 0) / ratio - std::log(ratio);
            }
            if (evidence < best - negligible_deviance) return;
            best = std::max(best, evidence);
            posterior.add(evidence, binned.memory.length, variance, variance * effect);
        }
    }

    /// The first that were found also stood in for the later ones.
    void revise(const SlowSearch& options) {
        for (std::size_t j = 0; j < found_.size() && weigh(j);) {
            const bool forced = options.forced && found_[j].disturbance.part != NoisePart::other;
            auto revised = estimate(found_[j].disturbance, forced);
            if (revised && (forced || revised->evidence > options.least_evidence / 2)) {
                found_[j++] = std::move(*revised);
            } else {
                found_.erase(found_.begin() + std::ptrdiff_t(j));
            }
        }
    }

    /// A pace widens the errors far more than a gain that explains the residuals about as well, so
    /// a narrow choice between them, or against both, must not decide.
    std::vector<SlowComponent> with_rivals(const std::vector<NoiseComponent>& unused,
                                           const SlowSearch& options) {
        std::vector<SlowComponent> all;
        for (std::size_t j = 0; j <= found_.size(); ++j) {
            // The last round is that of a further disturbance against none.
            std::vector<SlowComponent> rivals{
                j < found_.size() ? found_[j]
                                  : SlowComponent{{.variance = 0}, options.least_evidence}};
            if (weigh(j)) {
                std::vector<NoiseComponent> candidates = unused;
                if (j < found_.size() && found_[j].disturbance.part != NoisePart::other)
                    candidates.push_back(likeliest_direction());
                for (const NoiseComponent& candidate : candidates) {
                    const bool forced =
                        options.masked && j == found_.size() && candidate.part == NoisePart::pace;
                    if (auto rival = estimate(candidate, forced)) {
                        rival->likeliest = false;
                        (forced ? all : rivals).push_back(std::move(*rival));
                    }
                }
            }
            share_out(std::move(rivals), all);
        }
        return all;
    }

    /// The fit takes up most of a pace, so one that leaves only a hint in the residuals may still
    /// be most of the error. Nothing was found, and the precision is as search() left it.
    std::vector<SlowComponent> doubtful_pace(const NoiseComponent& gain, const NoiseComponent& pace,
                                             const SlowSearch& options) {
        std::vector<SlowComponent> all;
        if (precision_.empty()) return all;
        if (auto hidden = options.masked ? hidden_pace(gain, pace) : std::nullopt)
            return {std::move(*hidden)};
        if (auto hint = estimate(pace, /*forced=*/false)) {
            hint->likeliest = false;
            share_out({{{.variance = 0}, options.least_evidence}, std::move(*hint)}, all);
        }
        return all;
    }

    /// Where the noise could hide a pace of a usual size, a lack of evidence says little. One then
    /// enters as large as it could be, if the residuals lean towards any disturbance at all.
    std::optional<SlowComponent> hidden_pace(const NoiseComponent& gain,
                                             const NoiseComponent& pace) {
        auto hidden = estimate(pace, /*forced=*/true);
        if (!hidden || std::sqrt(hidden->disturbance.variance) < usual_pace) return std::nullopt;
        hidden->likeliest = false;
        if (hidden->evidence > leaning_evidence) return hidden;
        const auto lamp = estimate(gain, /*forced=*/true);
        return lamp && lamp->evidence > leaning_evidence ? hidden : std::nullopt;
    }

    void share_out(std::vector<SlowComponent> rivals, std::vector<SlowComponent>& all) const {
        Vector odds;
        for (const SlowComponent& rival : rivals) odds.push_back(net_evidence(rival));
        const double best = std::ranges::max(odds);
        for (double& value : odds) {
            value = std::exp((value - best) / 2);
            if (value < least_probability) value = 0;
        }
        const double total = mean(odds) * double(odds.size());
        for (std::size_t i = 0; i < rivals.size(); ++i) {
            rivals[i].disturbance.variance *= odds[i] / total;
            if (rivals[i].disturbance.variance > 0) all.push_back(std::move(rivals[i]));
        }
    }

    const ReducedBlock& block_;
    const Bins& bins_;
    Matrix data_, known_, fixed_;
    std::vector<BinnedMemory> memories_;
    std::vector<SlowComponent> found_;
    double least_score_ = first_promising_score;
    /// From weigh(): the precision, and that times the data.
    Matrix precision_, surprise_;
};

}  // namespace

std::vector<SlowComponent> find_slow_noise(const ReducedBlock& block, const Bins& bins,
                                           const std::vector<NoiseComponent>& known,
                                           const SlowSearch& search) {
    return Searcher(block, bins, known).search(search);
}

std::optional<SlowComponent> find_faint_pace(const ReducedBlock& block, const Bins& bins,
                                             double caution) {
    const auto freedom = double(block.times.size() - block.profiles.columns());
    const double rival =
        std::max(white_excess_evidence(block.residuals, freedom) - chance_white_excess, 0.0);
    // A pace that beat this would have passed the usual test.
    if (rival > negligible_deviance) return std::nullopt;
    const Matrix units = identity(block.residuals.columns());
    std::vector<NoiseComponent> white;
    for (std::size_t j = 0; j < units.columns(); ++j)
        white.push_back({.pattern = constant_pattern(units.column(j), block.times.size())});
    std::optional<SlowComponent> pace = Searcher(block, bins, white).pace_alone();
    if (!pace || std::sqrt(pace->disturbance.variance) < least_faint_pace) return std::nullopt;
    pace->likeliest = false;
    return pace->evidence - rival > faint_evidence + caution ? pace : std::nullopt;
}

Vector estimate_course(const ReducedBlock& block, const Bins& bins,
                       const std::vector<NoiseComponent>& known, NoiseComponent& disturbance) {
    return Searcher(block, bins, known).course_of(disturbance);
}

Matrix constant_pattern(ConstSpan direction, std::size_t times) {
    Matrix pattern(times, direction.size(), 1);
    scale_columns(pattern, direction);
    return pattern;
}

}  // namespace kinest
