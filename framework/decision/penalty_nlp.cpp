#include "framework/decision/penalty_nlp.hpp"

#include <cmath>

#include "framework/estimation/parameter_nlp.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::decision {
namespace {

/// How exactly a stage works, in scaled units.
struct Stage {
    /// A rough solve ends within 0.002 of the minimum, so this factor on the value sets how near
    /// that is.
    double magnification;
    double tolerance;
    double first_penalty;
};
constexpr Stage exploring{.magnification = 30, .tolerance = 3e-3, .first_penalty = 30};
constexpr Stage polishing{.magnification = 1e6, .tolerance = 1e-5, .first_penalty = 1e3};

/// As a share of a choice's range: the root of the integration's relative error, or so.
constexpr double difference_step = 1e-5;
constexpr double integration_noise = 1e-9;
constexpr double largest_penalty = 1e7;
constexpr int most_rounds = 10;
/// A round that leaves more of the limits' unrest than this gets a penalty ten times as high.
constexpr double slow_progress = 0.25, penalty_growth = 10;
/// Rounds that leave this much of a violation, twice in a row, will not end it.
constexpr double no_progress = 0.9;
/// A step of this share of each range is a large one.
constexpr double typical_step = 0.25;
/// Powell's damping keeps at least this share of the curvature along a step.
constexpr double least_kept_curvature = 0.2;
/// Over a shorter step, the errors of the differences would pass for curvature.
constexpr double least_learning_step = 10 * difference_step;
/// As a share of its range. A solver approaches a bound in steps, and may stop before the last.
constexpr double near_bound = 0.02;

void add_outer(Matrix& matrix, double factor, ConstSpan vector) {
    for (std::size_t j = 0; j < vector.size(); ++j)
        add_scaled(matrix.column(j), factor * vector[j], vector);
}

}  // namespace

double PenaltyNlp::Point::violation() const {
    double worst = 0;
    for (const double excess : excesses) worst = std::max(worst, excess);
    return worst;
}

PenaltyNlp::PenaltyNlp(const ChoiceProblem& problem, Scales scales, Vector start, Probe probe)
    : problem_(&problem),
      score_(problem.make_score()),
      scales_(std::move(scales)),
      probe_(probe),
      multipliers_(scales_.excesses.size()),
      curvature_(identity(start.size())) {
    const std::size_t count = start.size();
    variables_ = {std::move(start), Vector(count, 0), Vector(count, 1),
                  Vector(count, typical_step)};
    const Stage& stage = probe == Probe::polish ? polishing : exploring;
    magnification_ = stage.magnification;
    tolerance_ = stage.tolerance;
    penalty_ = stage.first_penalty;
    const double resolution =
        probe == Probe::polish ? problem.fine_resolution : problem.rough_resolution;
    noise_ = std::max(resolution / scales_.loss, integration_noise);
}

std::optional<PenaltyNlp::Point> PenaltyNlp::try_at(ConstSpan shares, Probe probe) {
    Vector choices;
    for (std::size_t i = 0; i < shares.size(); ++i)
        choices.push_back(choice_at(problem_->choices[i], shares[i]));
    std::optional<Trial> trial = score_(choices, probe);
    if (!trial || !std::isfinite(trial->loss) || !all_finite(trial->excesses)) return std::nullopt;
    for (std::size_t j = 0; j < trial->excesses.size(); ++j)
        trial->excesses[j] /= scales_.excesses[j];
    return Point{
        {shares.begin(), shares.end()}, trial->loss / scales_.loss, std::move(trial->excesses)};
}

bool PenaltyNlp::add_slopes(Point& point) {
    const std::size_t count = point.shares.size();
    point.loss_slopes.resize(count);
    point.excess_slopes.reset(count, point.excesses.size());
    for (std::size_t i = 0; i < count; ++i) {
        Vector shares = point.shares;
        const double step = shares[i] + difference_step > 1 ? -difference_step : difference_step;
        shares[i] += step;
        const std::optional<Point> near = try_at(shares, Probe::nudge);
        if (!near) return false;
        point.loss_slopes[i] = (near->loss - point.loss) / step;
        for (std::size_t j = 0; j < point.excesses.size(); ++j)
            point.excess_slopes(i, j) = (near->excesses[j] - point.excesses[j]) / step;
    }
    return true;
}

/// The multiplier that the limit would have if this point were the solution.
double PenaltyNlp::force(const Point& point, std::size_t limit) const {
    return std::max(multipliers_[limit] + penalty_ * (point.excesses[limit] + tolerance_), 0.0);
}

double PenaltyNlp::merit(const Point& point) const {
    double sum = point.loss;
    for (std::size_t j = 0; j < multipliers_.size(); ++j)
        sum += (std::pow(force(point, j), 2) - std::pow(multipliers_[j], 2)) / (2 * penalty_);
    return sum;
}

Vector PenaltyNlp::slopes(const Point& point, const Point& forces_at) const {
    Vector sum = point.loss_slopes;
    for (std::size_t j = 0; j < multipliers_.size(); ++j)
        add_scaled(sum, force(forces_at, j), point.excess_slopes.column(j));
    return sum;
}

void PenaltyNlp::learn_curvature(const Point& point) {
    if (!best_ || best_->loss_slopes.empty()) return;
    Vector step = point.shares;
    add_scaled(step, -1, best_->shares);
    if (std::sqrt(squared_norm(step)) < least_learning_step) return;
    const Point& better = merit(point) < merit(*best_) ? point : *best_;
    Vector change = slopes(point, better);
    add_scaled(change, -1, slopes(*best_, better));
    const Vector foreseen = multiply(curvature_, step);
    const double expected = dot(step, foreseen), found = dot(step, change);
    if (!(expected > 0)) return;
    if (found < least_kept_curvature * expected) {
        const double share = (1 - least_kept_curvature) * expected / (expected - found);
        for (std::size_t i = 0; i < change.size(); ++i)
            change[i] = std::lerp(foreseen[i], change[i], share);
    }
    add_outer(curvature_, -1 / expected, foreseen);
    add_outer(curvature_, 1 / dot(step, change), change);
}

bool PenaltyNlp::evaluate(ConstSpan x, bool derivatives, Evaluation& out) {
    if (interrupted()) throw Interruption();
    const bool known = best_ && std::ranges::equal(x, best_->shares) &&
                       (!derivatives || !best_->loss_slopes.empty());
    std::optional<Point> point = known ? best_ : try_at(x, probe_);
    if (!point || (derivatives && !known && !add_slopes(*point))) return false;
    out.value = magnification_ * merit(*point);
    out.precision = magnification_ * noise_;
    if (derivatives) {
        learn_curvature(*point);
        out.gradient = slopes(*point, *point);
        out.curvature = curvature_;
        for (std::size_t j = 0; j < multipliers_.size(); ++j) {
            if (force(*point, j) > 0)
                add_outer(out.curvature, penalty_, point->excess_slopes.column(j));
        }
        for (double& value : out.gradient) value *= magnification_;
        for (double& value : out.curvature.values()) value *= magnification_;
    }
    if (!best_ || merit(*point) <= merit(*best_)) best_ = std::move(point);
    return true;
}

/// How far the limits are from either holding with room to spare, or lying on their aim.
double PenaltyNlp::unrest() const {
    double worst = 0;
    for (std::size_t j = 0; j < multipliers_.size(); ++j) {
        const double beyond_aim = best_->excesses[j] + tolerance_;
        worst = std::max(worst, std::abs(std::max(beyond_aim, -multipliers_[j] / penalty_)));
    }
    return worst;
}

bool PenaltyNlp::solve(const Solver& solver) {
    double last_unrest = HUGE_VAL;
    int idle_rounds = 0;
    for (int round = 0; round < most_rounds && idle_rounds < 2; ++round) {
        const double before = best_ ? merit(*best_) : HUGE_VAL;
        Solution solution;
        try {
            solution = solver.solve(*this, {.rough = true, .warm = round > 0});
        } catch (const Interruption&) {
            return false;
        }
        if (!best_) return false;
        // At a kink a solver cannot vouch for its point, but a second run gains nothing there.
        const bool converged =
            solution.converged ||
            (solution.iterations > 0 && (before - merit(*best_)) * magnification_ < 1);
        const double now = unrest();
        if (now <= tolerance_ && converged) return true;
        for (std::size_t j = 0; j < multipliers_.size(); ++j) multipliers_[j] = force(*best_, j);
        if (now > tolerance_ && now > slow_progress * last_unrest)
            penalty_ = std::min(penalty_growth * penalty_, largest_penalty);
        idle_rounds = now > tolerance_ && now > no_progress * last_unrest ? idle_rounds + 1 : 0;
        last_unrest = now;
        variables_.start = best_->shares;
    }
    return false;
}

void PenaltyNlp::settle_on_bounds() {
    for (std::size_t i = 0; best_ && i < best_->shares.size(); ++i) {
        Vector shares = best_->shares;
        const double bound = std::round(shares[i]), gap = std::abs(shares[i] - bound);
        if (gap == 0 || gap > near_bound) continue;
        shares[i] = bound;
        std::optional<Point> point = try_at(shares, probe_);
        if (point && point->loss <= best_->loss + noise_ &&
            point->violation() <= best_->violation())
            best_ = std::move(point);
    }
}

}  // namespace kinest::decision
