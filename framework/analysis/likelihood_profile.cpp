#include "framework/analysis/likelihood_profile.hpp"

#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/study/tasks.hpp"

namespace kinest {
namespace {

using End = ProfileSide::End;

/// The steps aim at this much height each: enough points to draw the curve.
constexpr double height_per_step = 0.22;
/// An end is found when the height is this near 1, which puts it within 0.2% of the half-width.
constexpr double height_tolerance = 2e-3;
/// From one step to the next, so that one odd refit cannot throw the walk.
constexpr double least_growth = 0.5, most_growth = 4;
/// This many times its typical size away from the estimate, a parameter has no end.
constexpr double endless = 1e6;
/// A bracket this narrow, beside its distance from the estimate, holds a jump.
constexpr double jump_width = 1e-4;
/// In typical sizes. A shorter step would be lost in rounding.
constexpr double least_step = 1e-14;
/// Each step towards a bound takes at most this share of the way that is left.
constexpr double stage = 0.75;
/// A bound is reached from within these shares of the way to it, and of the typical size.
constexpr double last_stage = 1e-3, touching = 1e-6;
/// In deviance: a refit that has converged is preferred by this much.
constexpr double convergence_bonus = 1e-3;
constexpr int most_refits = 150;

/// `height` is the root of the rise over the threshold: linear in the parameter where the problem
/// is, and 1 at the interval's end.
struct Refit {
    FitPoint point;
    double value = 0, rise = 0, height = 0;
};

/// Steps outwards until the height passes 1, and then closes in on that place.
class Tracer {
public:
    Tracer(const Assessment& assessment, std::size_t parameter, double direction)
        : assessment_(assessment),
          parameter_(parameter),
          others_(assessment.free()),
          direction_(direction),
          threshold_(assessment.profile_threshold(parameter)),
          estimate_(assessment.point().parameters[parameter]),
          size_(ParameterScales(assessment.problem()).typical_size(parameter, estimate_)),
          last_{assessment.point(), estimate_} {
        std::erase(others_, parameter);
        const Parameter& declared = assessment.problem().study().parameters[parameter];
        bound_ = direction < 0 ? declared.lower : declared.upper;
        const double error = assessment.covariance().standard_error(parameter);
        step_ = std::fmin(height_per_step * std::sqrt(threshold_) * error, size_ / 4);
        step_ = std::max(step_, least_step * size_);
    }

    ProfileSide trace() {
        if (std::isnan(threshold_)) return finish(End::failed);
        for (int count = 0; count < most_refits; ++count) {
            if (last_.value == bound_) return finish(End::bound, bound_);
            if (!beyond_ && distance(last_.value) > endless * size_) return finish(End::open);
            const bool recheck = beyond_ && narrow();
            Refit refit = refit_at(recheck ? beyond_->value : beyond_ ? between() : onwards());
            if (interrupted()) return finish(End::interrupted);
            const bool found = std::abs(refit.height - 1) < height_tolerance;
            const bool converged = refit.point.converged, evaluated = refit.point.evaluated();
            if (!evaluated && flat_steps_ >= 2 && std::isinf(bound_)) return finish(End::open);
            if (recheck && refit.height >= 1) {
                if (refit.value == bound_) return finish(End::bound, bound_);
                return converged ? finish(End::data, refit.value) : finish(End::failed);
            }
            keep(std::move(refit));
            if (found && beyond_)
                return converged ? finish(End::data, crossing()) : finish(End::failed);
        }
        return finish(End::failed);
    }

private:
    [[nodiscard]] double distance(double value) const { return std::abs(value - estimate_); }

    [[nodiscard]] bool narrow() const {
        return std::abs(beyond_->value - last_.value) <= jump_width * distance(beyond_->value);
    }

    /// A bound is neared by stages, since other parameters may have to run far to follow.
    [[nodiscard]] double onwards() const {
        const double room = std::abs(bound_ - last_.value);
        if (room < last_stage * distance(bound_) || room < touching * size_) return bound_;
        return last_.value + direction_ * std::min(step_, stage * room);
    }

    [[nodiscard]] double crossing() const {
        return std::lerp(last_.value, beyond_->value,
                         (1 - last_.height) / (beyond_->height - last_.height));
    }

    /// False position, with bisection where that creeps.
    [[nodiscard]] double between() const {
        const bool creeping = std::abs(streak_) >= 3 || !std::isfinite(beyond_->height);
        return creeping ? std::midpoint(last_.value, beyond_->value) : crossing();
    }

    void keep(Refit refit) {
        if (refit.point.evaluated()) points_.push_back({refit.value, refit.rise});
        if (refit.height >= 1) {
            streak_ = std::min(streak_, 0) - 1;
            beyond_ = std::move(refit);
            return;
        }
        streak_ = std::max(streak_, 0) + 1;
        const double gain = std::abs(refit.height - last_.height);
        flat_steps_ = gain < height_tolerance ? flat_steps_ + 1 : 0;
        step_ = std::abs(refit.value - last_.value) *
                std::clamp(height_per_step / gain, least_growth, most_growth);
        if (beyond_ && beyond_->value == refit.value) {
            // What looked like a jump was a refit that had lost the valley.
            std::erase_if(points_, [&](const ProfilePoint& it) { return it.rise >= threshold_; });
            beyond_.reset();
            step_ = distance(refit.value) / 4;
        }
        previous_ = std::exchange(last_, std::move(refit)).point.parameters;
    }

    /// Continues the path: along a power law where all is positive, as the valleys of products and
    /// ratios do; at first, along the covariance.
    [[nodiscard]] double predict(std::size_t other, double value) const {
        const double here = last_.point.parameters[other];
        if (previous_.empty()) {
            const Covariance& covariance = assessment_.covariance();
            if (!(covariance.standard_error(parameter_) > 0)) return here;
            return here + (value - last_.value) * covariance.matrix()(other, parameter_) /
                              covariance.matrix()(parameter_, parameter_);
        }
        const double before = previous_[other], from = previous_[parameter_];
        if (std::min({here, before, from, last_.value, value}) > 0) {
            return here * std::pow(here / before,
                                   std::log(value / last_.value) / std::log(last_.value / from));
        }
        return here + (here - before) * (value - last_.value) / (last_.value - from);
    }

    [[nodiscard]] Refit fit_from(const FitPoint& start, bool warm) const {
        Refit refit{fit_locally(assessment_.problem(), start,
                                {.free = others_, .warm = warm, .logarithmic = !warm}),
                    start.parameters[parameter_]};
        refit.rise = refit.point.objective - assessment_.point().objective;
        refit.height = std::sqrt(std::max(refit.rise, 0.0) / threshold_);
        return refit;
    }

    [[nodiscard]] Refit refit_at(double value) const {
        FitPoint held = last_.point;
        held.parameters[parameter_] = value;
        FitPoint predicted = held;
        for (const std::size_t other : others_) {
            const Parameter& declared = assessment_.problem().study().parameters[other];
            if (const double guess = predict(other, value); std::isfinite(guess))
                predicted.parameters[other] = std::clamp(guess, declared.lower, declared.upper);
        }
        Refit refit = fit_from(predicted, /*warm=*/true);
        const bool expected = refit.height < last_.height + 2 * height_per_step;
        if ((refit.point.converged && expected) || others_.empty() || interrupted()) return refit;
        Refit second = fit_from(held, /*warm=*/false);
        const double handicap =
            second.point.converged && !refit.point.converged ? convergence_bonus : 0;
        return second.rise < refit.rise + handicap ? second : refit;
    }

    ProfileSide finish(End end, double value = NAN) { return {end, value, std::move(points_)}; }

    const Assessment& assessment_;
    std::size_t parameter_;
    std::vector<std::size_t> others_;
    double direction_, threshold_, estimate_, size_;
    double bound_ = 0, step_ = 0;

    /// The outermost refit within the interval, the parameters of the one before it, and the
    /// innermost refit beyond the interval.
    Refit last_;
    Vector previous_;
    std::optional<Refit> beyond_;
    /// How many refits in a row fell within (positive) or beyond (negative).
    int streak_ = 0;
    int flat_steps_ = 0;
    std::vector<ProfilePoint> points_;
};

Node to_node(const ProfileSide& side) {
    Node node = Node::object({{"end", int(side.end)}, {"value", side.value}});
    for (const auto [value, rise] : side.points) node.member("points").push(Vector{value, rise});
    return node;
}

ProfileSide to_side(const Outcome& outcome) {
    if (outcome.status != Outcome::Status::done)
        return {outcome.status == Outcome::Status::failed ? End::failed : End::interrupted};
    ProfileSide side{End(int(outcome.result["end"].number())), outcome.result["value"].number()};
    for (const Node& point : outcome.result["points"].items())
        side.points.push_back({point.items()[0].number(), point.items()[1].number()});
    return side;
}

}  // namespace

std::vector<LikelihoodProfile> likelihood_profiles(const Assessment& assessment) {
    const auto free = without_own_values(assessment.problem().study(), assessment.free());
    const auto outcomes =
        run_tasks(assessment.problem().study(), "Profiles", 2 * free.size(), [&](std::size_t task) {
            return to_node(Tracer(assessment, free[task / 2], task % 2 == 0 ? -1 : 1).trace());
        });
    std::vector<LikelihoodProfile> profiles;
    profiles.reserve(free.size());
    for (std::size_t i = 0; i < free.size(); ++i) {
        profiles.push_back({free[i], assessment.profile_threshold(free[i]),
                            to_side(outcomes[2 * i]), to_side(outcomes[2 * i + 1])});
    }
    return profiles;
}

}  // namespace kinest
