#include "descent.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include "kinest/linalg.hpp"
#include "quadratic.hpp"
#include "secant.hpp"

namespace kinest::trust_region {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double rough_gain = 2e-3;
constexpr int rough_iterations = 80;

bool all_finite(ConstSpan values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

class Descent {
public:
    Descent(Nlp& problem, SolveRequest request, const Settings& settings)
        : problem_(problem),
          variables_(problem.variables()),
          rough_(request.rough),
          settings_(settings),
          x_(variables_.start),
          sizes_(x_.size()),
          approaching_(x_.size(), request.warm),
          pinned_(x_.size()) {
        for (std::size_t i = 0; i < x_.size(); ++i) x_[i] = within_bounds(i, x_[i]);
    }

    Solution run() {
        if (!evaluate(x_, here_)) return {x_, infinity, false, 0, "the start cannot be evaluated"};
        const int limit = std::min(settings_.max_iterations, rough_ ? rough_iterations : 1 << 30);
        while (true) {
            build_models();
            if (at_minimum()) {
                if (!unpin()) return finish(!walled_, pinned_message());
                continue;
            }
            if (iterations_ >= limit) return finish(false, "the iteration limit was reached");
            if (rough_ && hopeless()) return finish(false, "progress is too slow");
            ++iterations_;
            if (try_step()) continue;
            if (const auto verdict = judge_stall()) return *verdict;
        }
    }

private:
    [[nodiscard]] double within_bounds(std::size_t i, double value) const {
        return std::clamp(value, variables_.lower[i], variables_.upper[i]);
    }

    bool evaluate(const Vector& x, Evaluation& out) {
        return problem_.evaluate(x, true, out) && std::isfinite(out.value) &&
               all_finite(out.gradient) && all_finite(out.curvature.values());
    }

    [[nodiscard]] Solution finish(bool converged, std::string message) const {
        return {x_, here_.value, converged, iterations_, std::move(message)};
    }

    /// Below this the gradients judge a step, since they are more accurate than the values.
    [[nodiscard]] double noise() const {
        return std::max({here_.precision, 1e-14 * std::abs(here_.value), 1e-7});
    }

    /// A size follows its variable up, and down for as long as the variable's effect stays large.
    void choose_sizes() {
        double effect = 1;
        for (std::size_t i = 0; i < x_.size(); ++i) {
            effect = std::max(effect, std::abs(x_[i]) * std::sqrt(here_.curvature(i, i)));
        }
        for (std::size_t i = 0; i < x_.size(); ++i) {
            const double largest =
                std::max(variables_.typical_sizes[i], std::abs(x_[i] - variables_.start[i]));
            sizes_[i] = std::min(largest, effect / std::sqrt(std::max(0.0, here_.curvature(i, i))));
        }
    }

    void build_models() {
        choose_sizes();
        plain_ = {here_.gradient, here_.curvature, Vector(x_.size()), Vector(x_.size())};
        for (std::size_t i = 0; i < x_.size(); ++i) {
            plain_.gradient[i] *= sizes_[i];
            for (std::size_t j = 0; j < x_.size(); ++j) {
                plain_.curvature(j, i) *= sizes_[i] * sizes_[j];
            }
            if (pinned_[i]) continue;
            plain_.lower[i] = (variables_.lower[i] - x_[i]) / sizes_[i];
            plain_.upper[i] = (variables_.upper[i] - x_[i]) / sizes_[i];
        }
        corrected_ = plain_;
        if (!memory_.empty()) corrected_.curvature = memory_.corrected(plain_.curvature, sizes_);
        newton_ = model().minimum(infinity);
        promise_ = model().gain(newton_);
    }

    [[nodiscard]] const Quadratic& model() const { return use_secant_ ? corrected_ : plain_; }

    /// Whether no component exceeds `share` of its variable.
    [[nodiscard]] bool negligible(const Vector& step, double share) const {
        for (std::size_t i = 0; i < x_.size(); ++i) {
            if (std::abs(step[i]) * sizes_[i] > share * std::abs(x_[i]) + 1e-15 * sizes_[i]) {
                return false;
            }
        }
        return true;
    }

    [[nodiscard]] bool at_minimum() const {
        if (rough_) return promise_ < std::max(rough_gain, noise()) || negligible(newton_, 1e-6);
        if (idle_steps_ >= 3) return true;
        for (std::size_t i = 0; i < x_.size(); ++i) {
            const bool lands = newton_[i] == plain_.lower[i] || newton_[i] == plain_.upper[i];
            if (lands && newton_[i] != 0) return false;
        }
        // A step of z standard errors gains z^2.
        const double enough = settings_.tolerance * settings_.tolerance;
        return promise_ < 1e-6 * enough || negligible(newton_, 1e-8 * settings_.tolerance) ||
               (promise_ < enough && negligible(newton_, 2e-3 * settings_.tolerance));
    }

    bool hopeless() {
        constexpr std::size_t window = 10;
        values_.push_back(here_.value);
        return values_.size() > window && values_[values_.size() - 1 - window] - here_.value < 0.02;
    }

    /// A distant bound is reached in two steps: on it, a rate constant often hides the effect of
    /// the others, which makes a false minimum.
    Vector choose_step() {
        Vector step = length(newton_) <= 1.1 * radius_ ? newton_ : model().minimum(radius_);
        Quadratic cautious = model();
        bool changed = false;
        for (std::size_t i = 0; i < x_.size(); ++i) {
            double& bound = step[i] < 0 ? cautious.lower[i] : cautious.upper[i];
            const bool reaches = std::abs(step[i]) > 0.9 * std::abs(bound);
            if (reaches && !approaching_[i] && bound * bound * plain_.curvature(i, i) > 1e-2) {
                bound *= 0.9;
                changed = true;
            }
            approaching_[i] = reaches;
        }
        return changed ? cautious.minimum(radius_) : step;
    }

    [[nodiscard]] Vector destination(const Vector& step) const {
        Vector x = x_;
        for (std::size_t i = 0; i < x.size(); ++i) {
            if (step[i] == 0) continue;
            x[i] = within_bounds(i, x[i] + step[i] * sizes_[i]);
            if (step[i] == plain_.lower[i]) x[i] = variables_.lower[i];
            if (step[i] == plain_.upper[i]) x[i] = variables_.upper[i];
        }
        return x;
    }

    /// False once steps are too short to tell anything.
    bool try_step() {
        const Vector step = choose_step();
        const Vector x = destination(step);
        const double predicted = model().gain(step);
        const bool tiny = negligible(step, 1e-12) ||
                          dot(step, multiply(plain_.curvature, step)) + squared_norm(step) < 1e-10;
        idle_steps_ = promise_ < noise() && promise_ > 0.5 * least_promise_ ? idle_steps_ + 1 : 0;
        least_promise_ = promise_ < noise() ? std::min(least_promise_, promise_) : infinity;
        turned_ = false;
        if (!evaluate(x, trial_)) {
            radius_ = 0.25 * length(step);
            return !tiny;
        }
        Vector move = x;
        add_scaled(move, -1, x_);
        const double slope = dot(here_.gradient, move);
        const double end_slope = dot(trial_.gradient, move);
        double gain = here_.value - trial_.value;
        const bool noisy = std::abs(gain) < noise() && predicted < noise();
        if (noisy) gain = -(slope + end_slope) / 2;

        const bool accepted = gain > 0 && gain > 1e-4 * predicted;
        resize_region(length(step), gain / predicted, slope, gain);
        if (!accepted) {
            turned_ = end_slope > 0;
            if (use_secant_) learn(step, move, gain);
            return !tiny;
        }
        learn(step, move, gain);
        x_ = x;
        std::swap(here_, trial_);
        return true;
    }

    void resize_region(double step_length, double ratio, double slope, double gain) {
        if (ratio > 0.75) {
            radius_ = std::max(radius_, (std::abs(ratio - 1) < 0.05 ? 3 : 2) * step_length);
        } else if (!(ratio >= 0.25)) {
            const double parabola_minimum = slope / (2 * (gain + slope));
            radius_ =
                step_length * (parabola_minimum > 0.2 ? std::min(parabola_minimum, 0.5) : 0.2);
        }
    }

    /// The next step uses whichever model foresaw this one better.
    void learn(const Vector& step, const Vector& move, double gain) {
        const double plain_gain = plain_.gain(step);
        use_secant_ = std::abs(corrected_.gain(step) - gain) < std::abs(plain_gain - gain);
        if (gain > 0) memory_.record(move, here_, trial_);
        if (!use_secant_) memory_.keep(gain < 1 ? 3 : 1);
        // A logarithm's plunge says nothing of the curvature ahead.
        if (gain > 1 && gain > 2 * plain_gain) {
            memory_.keep(0);
            use_secant_ = false;
        }
    }

    /// Whether a kink, a jump or a failure stops variable i from moving downhill.
    bool obstructed(std::size_t i) {
        const double curvature = plain_.curvature(i, i) + 1;
        const double distance = 1e-3 / std::sqrt(curvature);
        if (std::abs(plain_.gradient[i]) < 2 * curvature * distance) return false;
        Vector x = x_;
        x[i] = within_bounds(i, x[i] - std::copysign(distance * sizes_[i], here_.gradient[i]));
        if (x[i] == x_[i]) return false;
        if (!evaluate(x, trial_)) return walled_ = true;
        return trial_.gradient[i] * here_.gradient[i] < 0 ||
               trial_.value - here_.value > noise() + 10 * distance * std::abs(plain_.gradient[i]);
    }

    void restart() {
        radius_ = 0.1;
        memory_.keep(0);
        use_secant_ = false;
        idle_steps_ = 0;
        least_promise_ = infinity;
    }

    /// Frees the pinned variables whose way has cleared. True if there were any.
    bool unpin() {
        walled_ = false;
        bool any = false;
        for (std::size_t i = 0; i < x_.size(); ++i) {
            if (pinned_[i] && !obstructed(i)) {
                pinned_[i] = false;
                any = true;
            }
        }
        if (any) restart();
        return any;
    }

    [[nodiscard]] std::string pinned_message() const {
        if (walled_) return "the objective falls towards points that cannot be evaluated";
        return std::ranges::count(pinned_, true) > 0 ? "converged at a kink" : "converged";
    }

    /// Pins the obstructed variables so that the others can go on, or else gives the result.
    std::optional<Solution> judge_stall() {
        if (promise_ < std::max(1e-4, noise()) || negligible(newton_, 1e-6)) {
            if (unpin()) return std::nullopt;
            return finish(!walled_, pinned_message());
        }
        bool any = false;
        for (std::size_t i = 0; i < x_.size(); ++i) {
            if (!pinned_[i] && obstructed(i)) pinned_[i] = any = true;
        }
        if (any) {
            restart();
            return std::nullopt;
        }
        if (turned_) return finish(true, "converged at a kink");
        return finish(false, "no step lowers the objective, although its gradient is not zero");
    }

    Nlp& problem_;
    const Variables& variables_;
    bool rough_;
    Settings settings_;

    Vector x_, sizes_;
    Evaluation here_, trial_;
    double radius_ = 1;
    int iterations_ = 0;

    Quadratic plain_, corrected_;
    SecantMemory memory_;
    bool use_secant_ = false;
    /// The step to the model's minimum, and what it would gain.
    Vector newton_;
    double promise_ = 0;

    /// Steps in a row, within the noise, that did not bring the promise down.
    int idle_steps_ = 0;
    double least_promise_ = infinity;
    Vector values_;

    std::vector<bool> approaching_, pinned_;
    /// The slope changed sign along the last refused step.
    bool turned_ = false;
    /// A pinned variable is held by points that cannot be evaluated.
    bool walled_ = false;
};

}  // namespace

Solution descend(Nlp& problem, SolveRequest request, const Settings& settings) {
    return Descent(problem, request, settings).run();
}

}  // namespace kinest::trust_region
