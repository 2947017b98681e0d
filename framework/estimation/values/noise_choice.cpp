#include "framework/estimation/values/noise_choice.hpp"

#include <cmath>
#include <map>
#include <set>

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/values/noise_candidates.hpp"
#include "framework/estimation/values/value_outliers.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// Each round changes the model or the pooling, and refits at most so many candidates.
constexpr int most_choice_rounds = 4, most_choice_refits = 3;
/// In deviance. A candidate that is predicted to come this near the best one is refitted.
constexpr double promising = 2;
/// No prediction trusts one step to remove more than this share of the squares.
constexpr double most_explained = 0.99;
/// A pool with less freedom than this has drawn the fit through itself.
constexpr double least_choice_freedom = 2;
/// Residuals this small beside the data, in squares, are rounding and say nothing of noise.
constexpr double noise_free = 1e-10;

bool same_pools(const ValuesLayout& a, const ValuesLayout& b) {
    return std::ranges::equal(a.series, b.series, {}, &Series::pool, &Series::pool);
}

/// The objective near a minimum without the values' share, so that other noise can be put in its
/// place with no further simulation.
class Screen {
public:
    Screen(const Fitted& at, const std::vector<std::size_t>& free)
        : objective_(*at.problem, at.point), free_(free) {
        Evaluation whole;
        usable_ = objective_.evaluate(at.point.parameters, /*derivatives=*/true, whole);
        if (!usable_) return;
        gradient_ = whole.gradient;
        information_.reset(gradient_.size(), gradient_.size());
        add_scaled(information_.values(), 0.5, whole.curvature.values());
        auto& values = objective_.term<ValuesTerm>();
        values.add_quadratic(objective_.input(), -1, gradient_, information_);
        TermTotals totals;
        values.hold(values.unknowns());
        values.evaluate(objective_.input(), totals);
        rest_ = objective_.point().deviance - totals.deviance;
    }

    /// The deviance that one scoring step promises under this layout.
    [[nodiscard]] double predict(const ValuesLayout& layout) const {
        const TermInput exact = objective_.input();
        const TermInput input{exact.parameters, exact.runs, exact.samples, /*rough=*/true};
        ValuesTerm term(layout);
        TermTotals totals;
        if (!usable_ || term.evaluate(input, totals) || !std::isfinite(totals.deviance))
            return HUGE_VAL;
        Vector gradient = gradient_, diagonal;
        Matrix information = information_;
        term.add_quadratic(input, 1, gradient, information);
        for (std::size_t a = 0; a < gradient.size(); ++a) diagonal.push_back(information(a, a));
        std::vector<std::size_t> movable = free_;
        std::erase_if(movable, [&](std::size_t index) {
            const Parameter& declared = objective_.problem().study().parameters[index];
            return input.parameters[index] ==
                   (gradient[index] > 0 ? declared.lower : declared.upper);
        });
        const Covariance covariance(information, diagonal, movable);
        const double explained = dot(gradient, multiply(covariance.matrix(), gradient)) / 4;
        const double share = std::fmin(explained / layout.observations, most_explained);
        return rest_ + totals.deviance +
               std::fmin(layout.observations * std::log1p(-share), -explained);
    }

private:
    Objective objective_;
    const std::vector<std::size_t>& free_;
    bool usable_ = false;
    double rest_ = 0;
    Vector gradient_;
    Matrix information_;
};

class Chooser {
public:
    Chooser(const Problem& like, const std::vector<std::size_t>& free,
            const std::vector<NoiseFamily>& families)
        : like_(like), free_(free), families_(families) {}

    /// `plain` has the given noise in all families.
    NoiseChoice run(Fitted plain) {
        best_ = std::move(plain);
        Study study = best_.problem->study();
        double gain = 0, score = best_.point.deviance + penalty(best_.problem->values());
        for (const Sheet& sheet : best_.problem->values().sheets->all) score += sheet.constant;
        std::vector<std::map<std::string, double>> evidence;
        for (const NoiseFamily& family : families_) {
            gain += choose(family, study);
            evidence.push_back(std::move(gains_));
        }
        for (std::size_t f = 0; f < families_.size(); ++f) {
            std::vector<std::pair<std::string, double>> sorted(evidence[f].begin(),
                                                               evidence[f].end());
            std::ranges::stable_sort(sorted, std::greater(), &decltype(sorted)::value_type::second);
            for (const auto& [experiment, place] : families_[f].blocks)
                own_noise(study.experiments[experiment].values[place]).evidence = sorted;
        }
        return {
            {std::make_shared<Problem>(std::move(study), &like_), best_.point}, gain, score - gain};
    }

    [[nodiscard]] Fitted refit(Study study, const FitPoint& start) const {
        Fitted out{std::make_shared<Problem>(std::move(study), &like_), {}};
        out.point = fit_locally(*out.problem, start, {.free = free_, .warm = true});
        return out;
    }

private:
    [[nodiscard]] double penalty(const ValuesLayout& layout) const {
        return optimism(layout, double(free_.size()), double(like_.observations()));
    }

    [[nodiscard]] bool is_dragged(const Fitted& fitted) const {
        const std::vector<VariancePool>& pools = fitted.problem->values().pools;
        const auto may_be = [&](const VariancePool& pool) {
            return pool.cells < double(free_.size()) + least_choice_freedom;
        };
        if (pools.size() < 2 || std::ranges::none_of(pools, may_be)) return false;
        const Assessment assessment(*fitted.problem, fitted.point, free_);
        return std::ranges::any_of(assessment.parts(values_term(assessment)), [](const Part& part) {
            return part.estimated && part.freedom < least_choice_freedom;
        });
    }

    /// The candidates that have not been refitted, with their predicted scores; the best first.
    std::vector<std::pair<double, NoiseCandidate>> screen(const NoiseFamily& family, Study& study) {
        const Screen screen(best_, free_);
        std::vector<std::pair<double, NoiseCandidate>> out;
        std::vector<ValuesLayout> poolings{best_.problem->values()};
        for (const NoiseCandidate& candidate : family.neighbours(current_)) {
            if (refitted_.contains(candidate.name())) continue;
            family.apply(candidate, study);
            const ValuesLayout layout = lay_out_values(study, like_.runs());
            if (candidate.model == current_.model) {
                const auto same = [&](const auto& other) { return same_pools(layout, other); };
                if (std::ranges::any_of(poolings, same)) continue;
                poolings.push_back(layout);
            }
            const double score =
                screen.predict(layout) + penalty(layout) + family.handicap(candidate);
            if (!std::isfinite(score)) continue;
            gains_[candidate.name()] = given_score_ - score;
            out.emplace_back(score, candidate);
        }
        std::ranges::stable_sort(out, {}, &decltype(out)::value_type::first);
        return out;
    }

    /// True if the candidate is the new best.
    bool try_out(const NoiseFamily& family, const NoiseCandidate& candidate, const FitPoint& start,
                 Study& study) {
        refitted_.insert(candidate.name());
        gains_.erase(candidate.name());
        family.apply(candidate, study);
        Fitted fitted = refit(study, start);
        if (!fitted.point.converged) return false;
        const double score =
            fitted.point.deviance + penalty(fitted.problem->values()) + family.handicap(candidate);
        if (score < best_score_ && is_dragged(fitted)) return false;
        gains_[candidate.name()] = given_score_ - score;
        if (score >= best_score_) return false;
        best_ = std::move(fitted);
        best_score_ = score;
        current_ = candidate;
        return true;
    }

    /// Leaves the winner in `study`, and returns its gain.
    double choose(const NoiseFamily& family, Study& study) {
        current_ = family.models.front();
        refitted_ = {current_.name()};
        gains_ = {{current_.name(), 0}};
        given_score_ = best_score_ = best_.point.deviance + penalty(best_.problem->values());
        bool improved = true;
        for (int round = 0; improved && round < most_choice_rounds && !interrupted(); ++round) {
            improved = false;
            int refits = 0;
            for (const auto& [predicted, candidate] : screen(family, study)) {
                if (predicted > best_score_ + promising || refits++ == most_choice_refits) break;
                improved = try_out(family, candidate, FitPoint(best_.point), study) || improved;
            }
        }
        family.apply(current_, study);
        return given_score_ - best_score_;
    }

    const Problem& like_;
    const std::vector<std::size_t>& free_;
    const std::vector<NoiseFamily>& families_;
    Fitted best_;

    // These describe the family whose turn it is.
    NoiseCandidate current_;
    double given_score_ = 0, best_score_ = 0;
    std::set<std::string> refitted_;
    std::map<std::string, double> gains_;
};

bool is_noise_free(const Objective& objective) {
    return std::ranges::all_of(objective.term<ValuesTerm>().fits(), [](const SheetFit& fit) {
        Vector residuals = fit.sheet().cells.measured;
        add_scaled(residuals, -1, fit.fitted());
        return squared_norm(residuals) <= noise_free * squared_norm(fit.sheet().cells.measured);
    });
}

/// Gives all models the same cells to explain. True if that has changed any.
bool make_comparable(Study& study, const BlockFilter& open) {
    bool changed = false;
    for (Experiment& experiment : study.experiments) {
        for (ValuesBlock& block : experiment.values) {
            if (!open(block)) continue;
            changed = open_fractions(block) || changed;
            changed = censor_zeros(block) || changed;
        }
    }
    return changed;
}

class OutlierSearch {
public:
    /// `plain` has the given noise.
    OutlierSearch(const Fitted& plain, Chooser& chooser, const std::vector<std::size_t>& free)
        : plain_(plain), chooser_(chooser), free_(free) {}

    /// The choice without the outliers of this one; nothing where it has none.
    std::optional<NoiseChoice> run(const NoiseChoice& choice, const BlockFilter& screened) {
        std::optional<Assessment> at(std::in_place, *choice.fitted.problem, choice.fitted.point,
                                     free_);
        std::vector<SeriesFit> fits = series_fits(*at);
        if (auto clean = confirm(find_suspects(*at, fits, screened), choice.fitted.point))
            return clean;
        // A wide noise may have been chosen for the very cell that hides.
        if (choice.changes()) fits = series_fits(at.emplace(*plain_.problem, plain_.point, free_));
        for (const Suspect& hidden : find_hidden(*at, fits, screened)) {
            std::vector<Suspect> one{hidden};
            const Fitted rest = chooser_.refit(without(plain_.problem->study(), one), plain_.point);
            if (!rest.point.converged) continue;
            keep_outliers(Assessment(*rest.problem, rest.point, free_), one);
            auto clean = confirm(one, rest.point);
            // The largest value of a decay with relative noise would otherwise pass for a slip.
            if (clean && clean->score + slip_deviance(one.front()) < choice.score) return clean;
        }
        return std::nullopt;
    }

private:
    /// Chooses again without the suspects, and takes back those that the new noise explains.
    std::optional<NoiseChoice> confirm(std::vector<Suspect> suspects, const FitPoint& near) {
        while (!suspects.empty() && !interrupted()) {
            const Fitted start = chooser_.refit(without(plain_.problem->study(), suspects), near);
            if (!start.point.converged) break;
            NoiseChoice clean = chooser_.run(start);
            const std::size_t count = suspects.size();
            keep_outliers(Assessment(*clean.fitted.problem, clean.fitted.point, free_), suspects);
            if (suspects.size() < count) continue;
            Study sized = clean.fitted.problem->study();
            note_sizes(suspects, sized);
            clean.fitted.problem = std::make_shared<Problem>(std::move(sized), start.problem.get());
            clean.has_outliers = true;
            return clean;
        }
        return std::nullopt;
    }

    const Fitted& plain_;
    Chooser& chooser_;
    const std::vector<std::size_t>& free_;
};

/// The given study, with the evidence that has left its noise as it was.
Fitted with_evidence(const Problem& given, const FitPoint& point, const Study& weighed) {
    Study study = given.study();
    for (std::size_t e = 0; e < study.experiments.size(); ++e) {
        for (std::size_t place = 0; place < study.experiments[e].values.size(); ++place) {
            const ValuesNoise& found = noise_of(weighed.experiments[e].values[place]);
            ValuesNoise& noise = own_noise(study.experiments[e].values[place]);
            noise.evidence = found.evidence;
            noise.type = found.type;
        }
    }
    return {std::make_shared<Problem>(std::move(study), &given), point};
}

}  // namespace

void note_lent_noise(const Objective& objective, Study& copy) {
    const ValuesLayout& layout = objective.problem().values();
    for (const Series& series : layout.series) {
        if (!series.borrowed || !series.pool || noise_of(*series.block).model) continue;
        const VariancePool& pool = layout.pools[*series.pool];
        const double scale = std::exp(objective.term<ValuesTerm>().unknowns()[*series.pool]);
        if (pool.squares > 0)
            own_noise(series.block_in(copy)).lent_noise =
                scale / std::sqrt(pool.squares / pool.cells);
    }
}

NoiseChoice choose_noise(const Problem& problem, const FitPoint& point,
                         const std::vector<std::size_t>& free, const BlockFilter& open,
                         const BlockFilter& screened) {
    Study study = problem.study();
    Objective objective(problem, point);
    Evaluation evaluation;
    const bool telling = objective.evaluate(point.parameters, /*derivatives=*/false, evaluation) &&
                         !is_noise_free(objective) && !interrupted();
    const bool changed = telling && make_comparable(study, open);
    const std::vector<NoiseFamily> families = noise_families(study, open);
    for (const NoiseFamily& family : families) family.apply(family.models.front(), study);
    if (!telling) return {with_evidence(problem, point, study)};

    note_lent_noise(objective, study);
    Chooser chooser(problem, free, families);
    const Fitted plain = changed ? chooser.refit(study, point)
                                 : Fitted{std::make_shared<Problem>(study, &problem), point};
    if (!plain.point.evaluated()) return {with_evidence(problem, point, study)};
    NoiseChoice choice = chooser.run(plain);
    if (auto clean = OutlierSearch(plain, chooser, free).run(choice, screened)) return *clean;
    if (changed && !choice.changes())
        choice.fitted = with_evidence(problem, point, choice.fitted.problem->study());
    return choice;
}

}  // namespace kinest
