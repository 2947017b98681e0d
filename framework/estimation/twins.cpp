#include "framework/estimation/twins.hpp"

#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/objective.hpp"
#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"

// See "Minima that tie" in docs/spectra-noise.md.
namespace kinest {
namespace {

/// The sine of the angle within which two sets of profiles span the same space.
constexpr double same_span = 0.1;
/// In standard deviations of a chi-square, and in those of one slow disturbance.
constexpr double chance_deviations = 3;
/// Another noise model moves a minimum by less than this share of its parameters.
constexpr double furthest_move = 0.5;

/// How many values of the spectra lie on a bound, known spectra aside.
double count_bounded(const Problem& problem, const FitPoint& point) {
    double count = 0;
    for (std::size_t index = 0; index < point.spectra.size(); ++index) {
        const SpectraSet& set = problem.spectra().sets[index];
        const Matrix& spectra = point.spectra[index];
        for (std::size_t k = 0; k < spectra.columns(); ++k) {
            for (std::size_t l = 0; l < spectra.rows(); ++l) {
                if ((spectra(l, k) <= set.lower(k, l)) != (spectra(l, k) >= set.upper(k, l)))
                    ++count;
            }
        }
    }
    return count;
}

/// What noise alone may cost a minimum whose spectra lie on their bounds more often than the
/// best's: where a spectrum is truly zero, each such value adds one chi-square.
double cost_by_chance(const Problem& problem, const FitPoint& best, const FitPoint& rival) {
    double own = 1, slow = 1;
    for (const SpectraSource& source : problem.spectra().sources) {
        if (const SpectraNoise* noise = source.learned_noise()) {
            own = std::max(own, noise->own_inflation);
            slow = std::max(slow, noise->slow_inflation);
        }
    }
    const double count = count_bounded(problem, rival);
    const double further = std::max(count - count_bounded(problem, best), 0.0);
    return own * (further + chance_deviations * std::sqrt(2 * count)) +
           (count > 0 ? chance_deviations * chance_deviations * (slow - 1) : 0);
}

/// For each block, an orthonormal basis of its profiles; none where the
/// model fails.
std::vector<Matrix> spans_at(const Problem& problem, const FitPoint& point) {
    constexpr bool rough = true, sensitivities = false;
    Objective objective(problem, point, rough);
    std::vector<Matrix> spans;
    if (!objective.simulate(point.parameters, sensitivities)) return spans;
    for (const SpectraSource& source : problem.spectra().sources) {
        Matrix profiles = source.sampled(objective.samples()[source.experiment].values);
        source.nuisances.fill(profiles);
        spans.push_back(orthonormal_range(std::move(profiles)));
    }
    return spans;
}

bool alike(const std::vector<Matrix>& first, const std::vector<Matrix>& second) {
    return !first.empty() && std::ranges::equal(first, second, [](auto& a, auto& b) {
        return a.columns() == b.columns() &&
               squared_norm(orthogonal_part(a, b).values()) < same_span * same_span;
    });
}

double relative_distance(const Vector& a, const Vector& b) {
    double largest = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
        if (a[i] != b[i])
            largest = std::max(largest, std::abs(a[i] - b[i]) / std::hypot(a[i], b[i]));
    }
    return largest;
}

}  // namespace

std::vector<Twin> find_twins(const Problem& problem, const std::vector<FitPoint>& minima) {
    if (!problem.has_spectra()) return {};
    const FitPoint& best = minima.front();
    const double reach = chi_square_quantile(problem.study().estimation.confidence, 1);
    // Where the noise is white, a small cost of the bounds is still the best evidence there is.
    const bool learned =
        std::ranges::any_of(problem.spectra().sources, &SpectraSource::learned_noise);
    std::vector<Twin> twins{{best.parameters}};
    std::vector<Matrix> spans;
    for (const FitPoint& rival : std::span(minima).subspan(1)) {
        const double cost = rival.deviance - best.deviance;
        if (!rival.converged || cost > reach + cost_by_chance(problem, best, rival)) continue;
        if (spans.empty()) spans = spans_at(problem, best);
        if (alike(spans, spans_at(problem, rival)))
            twins.push_back({rival.parameters, learned || cost < reach});
    }
    return twins.size() > 1 ? twins : std::vector<Twin>();
}

bool are_twins(const Problem& problem, const FitPoint& first, const FitPoint& second) {
    return alike(spans_at(problem, first), spans_at(problem, second));
}

std::size_t place_of(const Twin& twin, const std::vector<FitPoint>& minima) {
    const auto distance = [&](const FitPoint& point) {
        return relative_distance(point.parameters, twin.parameters);
    };
    const auto nearest = std::ranges::min_element(minima, {}, distance);
    return distance(*nearest) < furthest_move ? std::size_t(nearest - minima.begin())
                                              : minima.size();
}

}  // namespace kinest
