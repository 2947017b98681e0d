#include "descent.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "secant.hpp"

namespace kinest::solvers {
namespace {

constexpr int rough_iterations = 80;
/// In deviance. A bound that is nearer than a tenth of a standard error is simply stepped onto.
constexpr double distant_bound = 1e-2;
/// A step of this relative size, or of this squared length in the model, is lost in rounding.
constexpr double tiny_step = 1e-12, tiny_squared_length = 1e-10;
/// The share of the predicted gain that a step must deliver, as is usual for trust regions.
constexpr double sufficient_gain = 1e-4;
/// The shares of it beyond which the region grows, and below which it shrinks.
constexpr double good_ratio = 0.75, poor_ratio = 0.25;
/// A step is bent by at most this share of its length, and only if it promises so many times the
/// noise.
constexpr double bend_share = 0.3, noise_of_bend = 10;

/// In deviance, a seventh of a standard error. A search does not wait for a fit that gains less in
/// a few iterations. One that gains less in very many is on the floor of a bent valley.
constexpr double crawling_gain = 0.02;
constexpr std::size_t rough_window = 10, valley_window = 250;
/// In deviance, and in the sizes of the variables.
constexpr double halting_gain = 1e-3, halting_radius = 1e-2;
constexpr const char* in_valley = "converged in a flat valley";

/// Many variables share one radius, and must not each crawl for that reason.
double first_radius(std::size_t variables) {
    return std::max(1.0, std::sqrt(double(variables) / 16));
}

class Descent {
public:
    Descent(Nlp& problem, SolveRequest request, const Settings& settings)
        : position_(problem, request.rough, settings.tolerance),
          rough_(request.rough),
          limit_(rough_ ? std::min(settings.max_iterations, rough_iterations)
                        : settings.max_iterations),
          radius_(first_radius(problem.variables().start.size())),
          approaching_(problem.variables().start.size(), request.warm) {}

    Solution run() {
        if (!position_.begin()) return unusable_start(position_.problem().variables());
        while (true) {
            build_model();
            const bool optimal = idle_steps_ >= 3 || position_.optimal(newton_, promise_);
            if (!optimal) {
                values_.push_back(position_.here().value);
                if (iterations_ >= limit_ && is_crawling(valley_window))
                    return position_.solution(/*converged=*/true, iterations_, in_valley);
                if (iterations_ >= limit_) return give_up("the iteration limit was reached");
                if (rough_ && is_crawling(rough_window)) return give_up("progress is too slow");
                ++iterations_;
                if (try_step()) continue;
            }
            const auto result =
                optimal ? position_.conclude(iterations_) : position_.conclude_stalled(iterations_);
            if (result && !result->converged && !optimal && has_crawled_to_a_halt())
                return position_.solution(/*converged=*/true, iterations_, in_valley);
            if (result) return *result;
            restart();
        }
    }

private:
    [[nodiscard]] Solution give_up(std::string message) const {
        return position_.solution(/*converged=*/false, iterations_, std::move(message));
    }

    [[nodiscard]] const Quadratic& plain() const { return position_.model(); }
    [[nodiscard]] const Quadratic& model() const { return use_secant_ ? corrected_ : plain(); }

    void build_model() {
        corrected_ = plain();
        if (!memory_.empty()) {
            corrected_.curvature = memory_.corrected(plain().curvature, position_.sizes());
        }
        bounded_ = model().minimum(radius_, damping_);
        promise_ = model().gain(bounded_);
        // A step that promises this much settles that the fit goes on.
        if (promise_ > std::max(crawling_gain, position_.noise()) &&
            length(bounded_) > 0.9 * radius_) {
            newton_ = bounded_;
            return;
        }
        newton_ = model().minimum(infinity);
        promise_ = model().gain(newton_);
    }

    void restart() {
        radius_ = 0.1;
        memory_.keep(0);
        use_secant_ = false;
        idle_steps_ = 0;
        least_promise_ = infinity;
    }

    [[nodiscard]] bool is_crawling(std::size_t window) const {
        return values_.size() > window &&
               values_[values_.size() - 1 - window] - values_.back() <
                   std::max(crawling_gain, rough_ ? position_.noise() : 0);
    }

    /// Many steps went well, but all gained next to nothing. What then stops the solver is the
    /// error of the integration, not a wrong gradient or a wall.
    [[nodiscard]] bool has_crawled_to_a_halt() const {
        return accepted_values_.size() > rough_window &&
               accepted_values_[accepted_values_.size() - 1 - rough_window] -
                       position_.here().value <
                   halting_gain &&
               !position_.is_walled() &&
               plain().gain(plain().minimum(halting_radius)) < crawling_gain;
    }

    /// A distant bound is reached in two steps: on it, a rate constant often hides the effect of
    /// the others, which makes a false minimum.
    Vector choose_step() {
        Vector step = length(newton_) <= 1.1 * radius_ ? newton_ : bounded_;
        Quadratic cautious = model();
        bool changed = false;
        for (std::size_t i = 0; i < step.size(); ++i) {
            double& bound = step[i] < 0 ? cautious.lower[i] : cautious.upper[i];
            const bool reaches = std::abs(step[i]) > 0.9 * std::abs(bound);
            if (reaches && !approaching_[i] &&
                bound * bound * plain().curvature(i, i) > distant_bound) {
                bound *= 0.9;
                changed = true;
            }
            approaching_[i] = reaches;
        }
        return changed ? cautious.minimum(radius_, damping_) : step;
    }

    /// Within the noise, only a falling promise shows progress.
    void count_idle_steps() {
        const bool quiet = promise_ < position_.noise();
        idle_steps_ = quiet && promise_ > 0.5 * least_promise_ ? idle_steps_ + 1 : 0;
        least_promise_ = quiet ? std::min(least_promise_, promise_) : infinity;
    }

    /// False once steps are too short to tell anything.
    bool try_step() {
        count_idle_steps();
        const Vector step = choose_step();
        const bool tiny =
            position_.negligible(step, tiny_step) ||
            dot(step, multiply(plain().curvature, step)) + squared_norm(step) < tiny_squared_length;
        Vector x = position_.destination(step);
        Evaluation there;
        if (!evaluate_fully(position_.problem(), x, there)) {
            radius_ = 0.25 * length(step);
            return !tiny;
        }
        const double predicted = model().gain(step);
        const double gain = position_.gain(x, there);
        // Over the side of a bent valley, a short step more regains what a straight one has lost.
        double regained = 0;
        if (gain < good_ratio * predicted && predicted > noise_of_bend * position_.noise()) {
            const Quadratic beyond = position_.model_at(x, there);
            const Vector bend = beyond.minimum(bend_share * length(step), bend_damping_);
            regained = beyond.gain(bend);
            if (gain <= 0 && gain + regained > poor_ratio * predicted &&
                try_bent(step, bend, predicted))
                return true;
        }
        const bool accepted = gain > 0 && gain > sufficient_gain * predicted;
        resize_region(step, accepted ? (gain + regained) / predicted : 0, gain);
        if (accepted || use_secant_) learn(step, x, there, gain);
        if (accepted) accepted_values_.push_back(there.value);
        if (accepted) position_.move_to(std::move(x), std::move(there));
        return accepted || !tiny;
    }

    bool try_bent(Vector step, const Vector& bend, double predicted) {
        add_scaled(step, 1, bend);
        Vector x = position_.destination(step);
        Evaluation there;
        if (!evaluate_fully(position_.problem(), x, there)) return false;
        const double gain = position_.gain(x, there);
        if (!(gain > 0)) return false;
        radius_ = std::min(radius_, length(step));
        if (gain > good_ratio * predicted) resize_region(step, gain / predicted, gain);
        position_.move_to(std::move(x), std::move(there));
        return true;
    }

    void resize_region(const Vector& step, double ratio, double gain) {
        if (ratio > good_ratio) {
            radius_ = std::max(radius_, (std::abs(ratio - 1) < 0.05 ? 3 : 2) * length(step));
        } else if (ratio < poor_ratio) {
            const double slope = dot(plain().gradient, step);
            const double parabola_minimum = slope / (2 * (gain + slope));
            radius_ =
                length(step) * (parabola_minimum > 0.2 ? std::min(parabola_minimum, 0.5) : 0.2);
        }
    }

    /// The next step uses the corrected model if that foresaw this one much better.
    void learn(const Vector& step, Vector x, const Evaluation& there, double gain) {
        const double plain_gain = plain().gain(step);
        const double plain_error = std::abs(plain_gain - gain);
        const bool adequate = gain > 0.01 && plain_error < 0.3 * gain;
        use_secant_ = !adequate && std::abs(corrected_.gain(step) - gain) < 0.5 * plain_error;
        add_scaled(x, -1, position_.x());
        if (gain > 0) memory_.record(x, position_.here(), there);
        if (!use_secant_ && gain > 1) memory_.keep(3);
        // A logarithm's plunge says nothing of the curvature ahead.
        if (gain > 1 && gain > 2 * plain_gain) {
            memory_.keep(0);
            use_secant_ = false;
        }
    }

    Position position_;
    bool rough_;
    int limit_;
    int iterations_ = 0;
    double radius_;

    Quadratic corrected_;
    SecantMemory memory_;
    bool use_secant_ = false;
    /// The step to the model's minimum, or a shorter one that gains much, and what it would gain.
    Vector newton_;
    double promise_ = 0;
    /// The best step within the radius, and the last dampings, from which the next are found.
    Vector bounded_;
    double damping_ = 0, bend_damping_ = 0;

    int idle_steps_ = 0;
    double least_promise_ = infinity;
    Vector values_, accepted_values_;
    std::vector<bool> approaching_;
};

}  // namespace

Solution descend(Nlp& problem, SolveRequest request, const Settings& settings) {
    return Descent(problem, request, settings).run();
}

}  // namespace kinest::solvers
