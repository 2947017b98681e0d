#include "framework/estimation/run_differences.hpp"

#include <cmath>
#include <numeric>

#include "framework/estimation/between_runs.hpp"
#include "framework/estimation/distributions.hpp"
#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// The chance that runs which agree are said not to.
constexpr double false_alarms = 0.005;
/// With many runs a small excess is significant; it must also widen an error by this factor.
constexpr double notable_scatter = 1.3;
/// The algebra is dense, so the runs beyond these counts stay together.
constexpr std::size_t most_runs = 60, most_copies = 1200, most_copies_for_spectra = 120;
/// Differences below this share of a value are errors of integration, on data without noise.
constexpr double least_difference = 1e-4;
/// A rate constant goes before a parameter that explains this little more, as its energy may.
constexpr double rate_preference = 1.02;

/// The study with copies of the shared parameters for all runs but the first of each.
struct Apart {
    Study study;
    FitPoint point;
    /// For each parameter, the one that it is or copies.
    std::vector<std::size_t> origins;
    std::vector<std::size_t> tested;
};

std::vector<std::size_t> runs_using(const Problem& problem, std::size_t parameter) {
    std::vector<std::size_t> runs;
    for (std::size_t e = 0; e < problem.runs().size(); ++e) {
        if (std::ranges::count(problem.runs()[e].parameters, parameter) > 0) runs.push_back(e);
    }
    return runs;
}

std::vector<std::size_t> testable(const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    std::vector<std::size_t> found = assessment.free();
    std::erase_if(found, [&](std::size_t index) {
        return problem.study().parameters[index].experiment ||
               runs_using(problem, index).size() < 2 || assessment.at_bound(index) ||
               !(assessment.covariance().standard_error(index) > 0);
    });
    return found;
}

Apart take_apart(const Assessment& assessment, std::vector<std::size_t> tested) {
    const Problem& problem = assessment.problem();
    Apart out{problem.study(), assessment.point(),
              std::vector<std::size_t>(problem.study().parameters.size()), std::move(tested)};
    std::iota(out.origins.begin(), out.origins.end(), 0);
    const std::size_t room = problem.has_spectra() ? most_copies_for_spectra : most_copies;
    out.tested.resize(std::min(out.tested.size(), room));
    for (const std::size_t index : out.tested) {
        const std::vector<std::size_t> runs = runs_using(problem, index);
        const std::size_t count = std::min({runs.size(), most_runs, 1 + room / out.tested.size()});
        for (std::size_t k = 1; k < count; ++k) {
            give_own_value(out.study, runs[k * runs.size() / count], index);
            out.origins.push_back(index);
            out.point.parameters.push_back(assessment.point().parameters[index]);
        }
    }
    return out;
}

/// Slow disturbances widen each run's error by a factor of its own, where the score test below has
/// one for all. Wald's test on the runs' own values and errors has the last word.
bool own_errors_explain(const Assessment& assessment, std::size_t parameter) {
    if (std::ranges::none_of(assessment.problem().spectra().sources, &SpectraSource::learned_noise))
        return false;
    Apart apart = take_apart(assessment, {parameter});
    const std::size_t first_copy = assessment.point().parameters.size();
    const std::size_t copies = apart.origins.size() - first_copy;
    std::vector<std::size_t> free = assessment.free();
    for (std::size_t k = 0; k < copies; ++k) free.push_back(first_copy + k);
    const Problem problem(std::move(apart.study), &assessment.problem());
    const FitPoint point = fit_locally(problem, apart.point, {.free = free, .warm = true});
    if (!point.converged) return false;

    Matrix contrasts(apart.origins.size(), copies);
    for (std::size_t k = 0; k < copies; ++k) {
        contrasts(parameter, k) = -1;
        contrasts(first_copy + k, k) = 1;
    }
    const Vector differences = multiply(transpose(contrasts), point.parameters);
    Cholesky spread;
    if (!spread.factor(
            cross(contrasts,
                  multiply(Assessment(problem, point, free).covariance().matrix(), contrasts))))
        return false;
    Vector weighted = differences;
    spread.solve(weighted);
    return chi_square_tail(dot(differences, weighted), double(copies)) > false_alarms;
}

class Tester {
public:
    Tester(const Assessment& assessment, Apart apart)
        : assessment_(assessment),
          apart_(std::move(apart)),
          problem_(std::move(apart_.study), &assessment.problem()),
          objective_(problem_, apart_.point) {}

    std::vector<RunDifference> run() {
        std::vector<RunDifference> found;
        if (!objective_.evaluate(apart_.point.parameters, /*derivatives=*/true, at_fit_))
            return found;
        samples_ = objective_.samples();
        shared_ = release(std::nullopt);
        for (const std::size_t parameter : apart_.tested) {
            if (auto difference = test(parameter)) found.push_back(*difference);
        }
        const ParameterScales scales(assessment_.problem());
        std::ranges::stable_sort(found, std::greater(), [&](const RunDifference& it) {
            return it.scatter * (scales.rate_range(it.parameter) ? rate_preference : 1);
        });
        return found;
    }

private:
    struct Released {
        /// By all parameters and copies.
        Vector step;
        /// The inverse of the curvature, by the parameters and the released copies.
        Covariance covariance;
        std::vector<std::size_t> places;
        double gain = 0;
    };

    /// One scoring step in which only the copies of this parameter move on their own.
    [[nodiscard]] Released release(std::optional<std::size_t> parameter) const {
        Released out{.places = apart_.origins};
        std::vector<std::size_t> free = assessment_.free();
        std::erase_if(free, [&](std::size_t index) { return assessment_.at_bound(index); });
        const std::size_t shared_count = assessment_.point().parameters.size();
        std::size_t count = shared_count;
        for (std::size_t index = count; index < out.places.size(); ++index) {
            if (apart_.origins[index] == parameter) free.push_back(out.places[index] = count++);
        }
        Matrix curvature(count, count);
        Vector gradient(count), diagonal(count);
        for (std::size_t b = 0; b < out.places.size(); ++b) {
            gradient[out.places[b]] -= at_fit_.gradient[b];
            diagonal[out.places[b]] += at_fit_.curvature(b, b);
        }
        add_at(curvature, 1, at_fit_.curvature, out.places);
        out.covariance = Covariance(curvature, diagonal, free);
        // A constant of each run's own leaves nothing to its activation energy, which then stays.
        const auto is_displaced = [&](std::size_t index) {
            return parameter && index != parameter && index < shared_count &&
                   std::isnan(out.covariance.standard_error(index)) &&
                   !std::isnan(shared_.covariance.standard_error(index));
        };
        for (auto it = free.begin();
             (it = std::ranges::find_if(free, is_displaced)) != free.end();) {
            free.erase(it);
            out.covariance = Covariance(curvature, diagonal, free);
        }
        const Vector step = multiply(out.covariance.matrix(), gradient);
        out.step = gather(step, out.places);
        out.gain = dot(step, gradient) / 2;
        return out;
    }

    /// With the noise estimated again, which so far has taken up the differences.
    double gain_of(const Vector& step) {
        Vector parameters = apart_.point.parameters;
        add_scaled(parameters, 1, step);
        objective_.samples() = samples_;
        for (std::size_t e = 0; e < samples_.size(); ++e) {
            const std::vector<std::size_t>& own = problem_.runs()[e].parameters;
            for (std::size_t a = 0; a < samples_[e].sensitivities.size(); ++a) {
                add_scaled(objective_.samples()[e].values.values(), step[own[a]],
                           samples_[e].sensitivities[a].values());
            }
        }
        Evaluation moved;
        return objective_.score(parameters, /*derivatives=*/false, moved)
                   ? at_fit_.value - moved.value
                   : 0;
    }

    std::optional<RunDifference> test(std::size_t parameter) {
        const Released released = release(parameter);
        const double freedom =
            double(released.covariance.rank()) - double(shared_.covariance.rank());
        // The errors that are reported allow for estimated and unweighted noise; so must the test.
        const double widening = std::pow(assessment_.covariance().standard_error(parameter) /
                                             shared_.covariance.standard_error(parameter),
                                         2) /
                                2;
        const double promised = released.gain - shared_.gain;
        if (freedom < 1 || !(promised > widening * freedom)) return std::nullopt;
        // Bartlett's correction for the freedom that the released values take from the noise.
        const double spare = std::max(assessment_.freedom(), freedom + 2);
        const double gain = std::max(gain_of(released.step) - shared_.gain, promised) / widening *
                            (1 - (freedom / 2 + 1) / spare);
        RunDifference out = extremes(parameter, released);
        out.scatter = std::sqrt(gain / freedom);
        const bool notable = out.scatter > notable_scatter &&
                             out.highest - out.lowest > least_difference * std::abs(out.highest);
        if (!notable ||
            chi_square_tail(gain, freedom) * double(apart_.tested.size()) > false_alarms ||
            own_errors_explain(assessment_, parameter))
            return std::nullopt;
        return out;
    }

    [[nodiscard]] RunDifference extremes(std::size_t parameter, const Released& released) const {
        RunDifference out{.parameter = parameter, .lowest = HUGE_VAL, .highest = -HUGE_VAL};
        const Parameter& declared = problem_.study().parameters[parameter];
        for (std::size_t index = 0; index < apart_.origins.size(); ++index) {
            if (apart_.origins[index] != parameter ||
                std::isnan(released.covariance.standard_error(released.places[index])))
                continue;
            const std::size_t run = runs_using(problem_, index).front();
            const double value = std::clamp(apart_.point.parameters[index] + released.step[index],
                                            declared.lower, declared.upper);
            if (value < out.lowest) std::tie(out.lowest, out.lowest_run) = std::pair(value, run);
            if (value > out.highest) std::tie(out.highest, out.highest_run) = std::pair(value, run);
        }
        return out;
    }

    const Assessment& assessment_;
    Apart apart_;
    Problem problem_;
    Objective objective_;
    Evaluation at_fit_;
    std::vector<Samples> samples_;
    Released shared_;
};

}  // namespace

std::vector<RunDifference> run_differences(const Assessment& assessment) {
    if (assessment.problem().runs().size() < 2) return {};
    Apart apart = take_apart(assessment, testable(assessment));
    if (apart.tested.empty()) return {};
    return Tester(assessment, std::move(apart)).run();
}

}  // namespace kinest
