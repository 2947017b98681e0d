#include "framework/estimation/estimate.hpp"

#include "framework/estimation/fit_service.hpp"
#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/search.hpp"
#include "framework/estimation/settle_values.hpp"

namespace kinest {
namespace {

/// A rough minimum this near the best one may be the better of the two.
constexpr double contending_deviance = 6;
/// Ignoring model noise exaggerates differences, so this many are refitted though far behind.
constexpr std::size_t refitted_for_spectra = 3;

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

class Procedure {
public:
    explicit Procedure(const Problem& problem) : problem_(problem), study_(problem.study()) {
        out_.free = problem.free_parameters();
    }

    void search() {
        const FitPoint guess = initial_point(problem_);
        if (study_.estimation.starts == 1 || out_.free.empty()) {
            out_.optima = {fit_locally(problem_, guess, {.free = out_.free})};
            if (!out_.best().evaluated()) throw InputError(Location{}, out_.best().message);
            polished_ = true;
            return;
        }
        Search found = search_minima(problem_, guess, out_.free);
        out_.starts = found.starts;
        for (Minimum& minimum : found.minima) out_.optima.push_back(std::move(minimum.point));
    }

    /// A drift can stand in for any one species, which leaves only a narrow well around the true
    /// constants where the drift is weak. The fit without it lands in that well.
    void search_without_drift() {
        const bool drifts = std::ranges::any_of(problem_.spectra().sources, &SpectraSource::drifts);
        if (!drifts || out_.free.empty()) return;
        const Problem simpler(without_drifts(study_), &problem_);
        Procedure procedure(simpler);
        procedure.search();
        std::vector<FitPoint> points = std::move(out_.optima);
        const std::vector<FitPoint>& found = procedure.out_.optima;
        const StartPoints starts(problem_, out_.free);
        for (std::size_t i = 0; i < std::min(found.size(), refitted_for_spectra); ++i) {
            FitPoint start = initial_point(problem_);
            start.parameters =
                fit_locally(simpler, found[i], {.free = out_.free, .warm = true}).parameters;
            points.push_back(fit_locally(problem_, start, {.free = out_.free, .warm = true}));
            if (i > 0 || study_.estimation.starts == 1) continue;
            // Each order of the steps has a well of its own.
            for (Vector& swapped : starts.swaps(points.back().parameters, refitted_for_spectra)) {
                start.parameters = std::move(swapped);
                points.push_back(fit_locally(problem_, start, {.free = out_.free, .warm = true}));
            }
        }
        rank(std::move(points));
    }

    void choose_variances() {
        noise_ = out_.best().noise;
        if (!problem_.has_spectra()) return;
        FitService service(problem_, out_.best(), out_.free);
        out_.variances = study_.variance->estimate(service);
        noise_ = out_.variances.noise;
        noise_.least_squares = false;
    }

    /// Refits the minima under the final noise model, and ranks them by the likelihood.
    void finish() {
        if (!same_noise(noise_, out_.best().noise)) {
            drop_distant();
            if (out_.optima.size() > 1) refit(out_.optima.size(), true);
            polished_ = false;
        }
        if (!polished_) refit(contenders(), false);
    }

    /// Least squares cannot estimate model noise, so it takes what the likelihood found.
    void minimize_least_squares() {
        if (!study_.estimation.least_squares || !problem_.has_spectra()) return;
        if (noise_.estimate_species) {
            finish();
            noise_ = out_.best().noise;
            noise_.estimate_species = false;
        }
        noise_.least_squares = true;
    }

    /// Fits again only where that is what estimates the variances.
    void finish_variances() {
        if (noise_.estimate_device || noise_.estimate_species) return finish();
        out_.optima.front().noise = noise_;
    }

    Estimate take() { return std::move(out_); }

private:
    [[nodiscard]] std::size_t contenders() const {
        return std::size_t(std::ranges::count_if(out_.optima, [&](const FitPoint& point) {
            return point.deviance < out_.best().deviance + contending_deviance;
        }));
    }

    void drop_distant() {
        out_.optima.resize(
            std::min(out_.optima.size(), std::max(refitted_for_spectra, contenders())));
        // That far behind, the misfit is larger than all the noise, of whichever kind.
        const double hopeless = out_.best().deviance + contending_deviance +
                                deviance_scatter(problem_) + double(problem_.observations());
        std::erase_if(out_.optima,
                      [&](const FitPoint& point) { return point.deviance > hopeless; });
    }

    /// Refits the first `count` minima, and ranks all again.
    void refit(std::size_t count, bool rough) {
        const auto refit_one = [&](std::size_t index) {
            FitPoint start = out_.optima[index];
            const bool continues = start.noise.estimate_species && noise_.estimate_species;
            if (!continues) start.noise = noise_;
            return fit_locally(problem_, start, {.free = out_.free, .rough = rough});
        };
        std::vector<FitPoint> points = run_fits(study_, "Refining", count, refit_one);
        if (!points.front().evaluated()) points.front() = refit_one(0);
        if (!points.front().evaluated()) throw InputError(Location{}, points.front().message);
        points.insert(points.end(), out_.optima.begin() + std::ptrdiff_t(count), out_.optima.end());
        rank(std::move(points));
    }

    void rank(std::vector<FitPoint> points) {
        if (points.size() == 1) {
            out_.optima = std::move(points);
            return;
        }
        const StartPoints starts(problem_, out_.free);
        Minima minima(problem_, starts, out_.free, true);
        minima.add(std::move(points));
        out_.optima.clear();
        for (const Minimum& minimum : minima.list()) out_.optima.push_back(minimum.point);
    }

    const Problem& problem_;
    const Study& study_;
    Estimate out_;
    NoiseModel noise_;
    bool polished_ = false;
};

Estimate estimate_as_given(const Problem& problem) {
    Procedure procedure(problem);
    procedure.search();
    procedure.search_without_drift();
    procedure.choose_variances();
    procedure.minimize_least_squares();
    procedure.finish();
    return procedure.take();
}

}  // namespace

FitPoint initial_point(const Problem& problem) {
    FitPoint point{.parameters = problem.guess()};
    if (!problem.has_spectra()) return point;
    point.noise.blocks = problem.study().variance->known(problem.spectra_views());
    point.noise.estimate_device = point.noise.blocks.empty();
    for (Variances& block : point.noise.blocks) std::ranges::fill(block.species, 0.0);
    return point;
}

Estimate estimate(const Problem& problem) { return settle_values(problem, estimate_as_given); }

Estimate estimate_variances(const Problem& problem) {
    Procedure procedure(problem);
    procedure.search();
    procedure.search_without_drift();
    procedure.choose_variances();
    procedure.finish_variances();
    return procedure.take();
}

}  // namespace kinest
