#include "framework/estimation/procedure.hpp"

#include <cmath>

#include "framework/estimation/fit_service.hpp"
#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/search.hpp"
#include "framework/estimation/spectra/learning.hpp"
#include "framework/estimation/spectra/pressed_signs.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest {
namespace {

/// A rough minimum this near the best one may be the better of the two.
constexpr double contending_deviance = 6;
/// Ignoring model noise exaggerates differences, so this many are refitted though far behind.
constexpr std::size_t refitted_for_spectra = 3;
/// Where weights move a parameter by this share, noise has misled the first search.
constexpr double misled_share = 0.3;
/// Noise that was learned this far from the minimum holds some misfit.
constexpr double stale_share = 0.1;

bool same_noise(const NoiseModel& a, const NoiseModel& b) {
    const auto has_model_noise = [](const NoiseModel& noise) {
        return noise.estimate_species ||
               std::ranges::any_of(noise.blocks, [](const Variances& block) {
                   return std::ranges::any_of(block.species,
                                              [](double variance) { return variance > 0; });
               });
    };
    return a.estimate_device == b.estimate_device && !has_model_noise(a) && !has_model_noise(b);
}

Study without_drifts(Study study) {
    for (Experiment& experiment : study.experiments) {
        for (SpectraBlock& block : experiment.spectra) {
            if (block.unwanted == Unwanted::drift) block.unwanted = Unwanted::none;
        }
    }
    return study;
}

bool moved(const Vector& from, const Vector& to, double share) {
    return !std::ranges::equal(from, to, [&](double a, double b) {
        return std::abs(a - b) <= share * std::max(std::abs(a), std::abs(b));
    });
}

}  // namespace

Procedure::Procedure(const Problem& problem) : given_(problem) {
    out_.free = problem.free_parameters();
}

void Procedure::find_minima() {
    const std::optional<NoiseParts> parts = parts_to_learn(given_);
    if (parts) adopt(without_gross_outliers(given_, *parts));
    search();
    search_without_drift();
    if (parts && !interrupted()) learn_noise(*parts);
    twins_ = find_twins(problem(), out_.optima);
    first_best_ = out_.best().parameters;
}

void Procedure::search() {
    const FitPoint guess = initial_point(problem());
    if (problem().study().estimation.starts == 1 || out_.free.empty()) {
        out_.optima = {
            fit_locally(problem(), guess, {.free = out_.free, .hasty = !problem().has_spectra()})};
        if (!out_.best().evaluated()) throw InputError(Location{}, out_.best().message);
        polished_ = true;
        return;
    }
    Search found = search_minima(problem(), guess, out_.free);
    out_.starts = found.starts;
    out_.search_doubt = found.doubt;
    for (Minimum& minimum : found.minima) out_.optima.push_back(std::move(minimum.point));
}

/// A drift can stand in for any one species, which leaves only a narrow well around the true
/// constants where the drift is weak. The fit without it lands in that well.
void Procedure::search_without_drift() {
    const bool drifts = std::ranges::any_of(problem().spectra().sources, &SpectraSource::drifts);
    if (!drifts || out_.free.empty()) return;
    const Problem simpler(without_drifts(problem().study()), &problem());
    Procedure procedure(simpler);
    procedure.search();
    std::vector<FitPoint> points = std::move(out_.optima);
    const std::vector<FitPoint>& found = procedure.out_.optima;
    const StartPoints starts(problem(), out_.free);
    const LocalFitOptions nearby{.free = out_.free, .warm = true};
    for (std::size_t i = 0; i < std::min(found.size(), refitted_for_spectra); ++i) {
        FitPoint start = initial_point(problem());
        start.parameters = fit_locally(simpler, found[i], nearby).parameters;
        points.push_back(fit_locally(problem(), start, nearby));
        if (i > 0 || problem().study().estimation.starts == 1) continue;
        // Each order of the steps has a well of its own.
        for (Vector& swapped : starts.swaps(points.back().parameters, refitted_for_spectra)) {
            start.parameters = std::move(swapped);
            points.push_back(fit_locally(problem(), start, nearby));
        }
    }
    rank(std::move(points));
}

void Procedure::adopt(std::optional<Study> study) {
    out_.settled = study ? std::make_shared<const Problem>(std::move(*study), &given_) : nullptr;
}

/// Noise is learned from residuals, so it is learned again where it has moved the fit.
void Procedure::learn_noise(const NoiseParts& parts) {
    const auto learn = [&] {
        return with_learned_noise(given_, problem().study(), out_.best(), parts);
    };
    std::optional<Study> learned = learn();
    if (!learned && !out_.settled) return;
    drop_distant();
    noise_ = out_.best().noise;
    if (const Study& study = learned ? *learned : given_.study();
        reweighs_cells(study, problem())) {
        adopt(without_shared_noise(given_, study));
        follow_weights();
        learned = learn();
    }
    const Vector learned_at = out_.best().parameters;
    adopt(std::move(learned));
    refit(out_.optima.size(), Accuracy::full);
    if (std::ranges::all_of(out_.optima, [&](const FitPoint& point) {
            return moved(learned_at, point.parameters, stale_share);
        })) {
        adopt(learn());
        refit(out_.optima.size(), Accuracy::full);
    }
    polished_ = true;
}

void Procedure::follow_weights() {
    FitPoint& best = out_.optima.front();
    FitPoint next = fit_locally(problem(), best, {.free = out_.free, .rough = true, .warm = true});
    const bool misled = !next.evaluated() || moved(best.parameters, next.parameters, misled_share);
    if (next.evaluated()) best = std::move(next);
    if (!misled || problem().study().estimation.starts == 1) return;
    Procedure again(problem());
    again.search();
    again.search_without_drift();
    out_.starts += again.out_.starts;
    again.out_.optima.push_back(std::move(best));
    rank(std::move(again.out_.optima));
    drop_distant();
}

void Procedure::choose_variances() {
    noise_ = out_.best().noise;
    const std::vector<SpectraSource>& sources = problem().spectra().sources;
    if (std::ranges::all_of(sources, &SpectraSource::learned_noise)) return;
    FitService service(problem(), out_.best(), out_.free);
    out_.variances = problem().study().variance->estimate(service);
    noise_ = out_.variances.noise;
    noise_.least_squares = false;
    if (problem().study().variance->parts() && noise_.estimate_species &&
        model_noise_would_overfit(problem(), out_.best()))
        noise_ = out_.best().noise;
}

void Procedure::finish() {
    if (!same_noise(noise_, out_.best().noise)) {
        drop_distant();
        if (out_.optima.size() > 1) refit(out_.optima.size(), Accuracy::rough);
        polished_ = false;
    }
    if (!polished_) refit(contenders(), Accuracy::full);
}

void Procedure::minimize_least_squares() {
    if (!problem().study().estimation.least_squares || !problem().has_spectra()) return;
    if (noise_.estimate_species) {
        finish();
        noise_ = out_.best().noise;
        noise_.estimate_species = false;
    }
    noise_.least_squares = true;
}

void Procedure::finish_variances() {
    if (noise_.estimate_device || noise_.estimate_species) return finish();
    out_.optima.front().noise = noise_;
}

void Procedure::judge_twins() {
    std::vector<FitPoint>& optima = out_.optima;
    const auto is_best = [&](const Twin& twin) { return place_of(twin, optima) == 0; };
    const auto reported = std::ranges::find_if(twins_, is_best);
    if (reported == twins_.end()) return note_overturned();
    // A method that was named keeps to its own likelihood.
    if (reported->eligible && problem().study().variance->parts()) {
        const StartPoints starts(problem(), out_.free);
        const auto nearest = std::ranges::min_element(twins_, {}, [&](const Twin& twin) {
            return std::pair(!twin.eligible, starts.distance_from_guess(twin.parameters));
        });
        if (const std::size_t place = place_of(*nearest, optima);
            place > 0 && place < optima.size()) {
            FitPoint polished =
                fit_locally(problem(), optima[place], {.free = out_.free, .warm = true});
            if (polished.converged) {
                optima.erase(optima.begin() + std::ptrdiff_t(place));
                optima.insert(optima.begin(), std::move(polished));
            }
        }
    }
    for (const Twin& twin : twins_) {
        if (const std::size_t place = place_of(twin, optima); place > 0 && place < optima.size())
            out_.tied.push_back(place);
    }
}

void Procedure::note_overturned() {
    const std::size_t place = place_of({first_best_}, out_.optima);
    if (problem().has_spectra() && place > 0 && place < out_.optima.size() &&
        are_twins(problem(), out_.best(), out_.optima[place]))
        out_.tied.push_back(place);
}

void Procedure::release_signs() {
    if (!signs_bias_fit(problem(), out_.best(), out_.free)) return;
    Study study = problem().study();
    study.spectra.nonnegative = false;
    auto freed = std::make_shared<const Problem>(std::move(study), &given_);
    FitPoint point = fit_locally(*freed, out_.best(), {.free = out_.free, .warm = true});
    if (!point.converged) return;
    // The bounds have ranked the minima, and that ranking stands.
    const double gain = out_.best().deviance - point.deviance;
    for (FitPoint& rival : out_.optima) {
        rival.deviance -= gain;
        rival.objective -= gain;
    }
    out_.optima.front() = std::move(point);
    out_.settled = std::move(freed);
    out_.variances.warnings.push_back(freed_signs_warning());
}

std::size_t Procedure::contenders() const {
    return std::size_t(std::ranges::count_if(out_.optima, [&](const FitPoint& point) {
        return point.deviance < out_.best().deviance + contending_deviance;
    }));
}

void Procedure::drop_distant() {
    out_.optima.resize(std::min(out_.optima.size(), std::max(refitted_for_spectra, contenders())));
    // That far behind, the misfit is larger than all the noise, of whichever kind.
    const double hopeless = out_.best().deviance + contending_deviance +
                            deviance_scatter(problem()) + double(problem().observations());
    std::erase_if(out_.optima, [&](const FitPoint& point) { return point.deviance > hopeless; });
}

void Procedure::refit(std::size_t count, Accuracy accuracy) {
    const auto refit_one = [&](std::size_t index) {
        FitPoint start = out_.optima[index];
        const bool continues = start.noise.estimate_species && noise_.estimate_species;
        if (!continues) start.noise = noise_;
        return fit_locally(problem(), start,
                           {.free = out_.free, .rough = accuracy == Accuracy::rough});
    };
    std::vector<FitPoint> points = run_fits(problem().study(), "Refining", count, refit_one);
    if (!points.front().evaluated()) points.front() = refit_one(0);
    if (!points.front().evaluated()) throw InputError(Location{}, points.front().message);
    points.insert(points.end(), out_.optima.begin() + std::ptrdiff_t(count), out_.optima.end());
    rank(std::move(points));
}

void Procedure::rank(std::vector<FitPoint> points) {
    if (points.size() == 1) {
        out_.optima = std::move(points);
        return;
    }
    constexpr bool rough = true;
    const StartPoints starts(problem(), out_.free);
    Minima minima(problem(), starts, out_.free, rough);
    minima.add(std::move(points));
    out_.optima.clear();
    for (const Minimum& minimum : minima.list()) out_.optima.push_back(minimum.point);
}

}  // namespace kinest
