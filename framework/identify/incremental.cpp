#include "framework/identify/incremental.hpp"

#include <cmath>

#include "framework/analysis/bootstrap.hpp"
#include "framework/analysis/redraw.hpp"
#include "framework/identify/separability.hpp"
#include "framework/study/tasks.hpp"

namespace kinest::identify {
namespace {

/// Candidates of one reaction beyond this many get no intervals.
constexpr std::size_t most_bootstrapped = 20;

}  // namespace

IncrementalStep::IncrementalStep(const Scheme& scheme, const Vector& values) : scheme_(&scheme) {
    if (scheme.settings().method == Method::simultaneous) return;
    const Study reactor = scheme.without_reactions(values);
    Applicability applicability = find_applicability(scheme, reactor);
    warning_ = std::move(applicability.warning);
    if (applicability.experiments.empty()) return;

    std::vector<Course> idle = simulate_courses(reactor);
    decompositions_.resize(idle.size());
    for (const std::size_t e : applicability.experiments)
        decompositions_[e].emplace(reactor.experiments[e], std::move(idle[e]),
                                   scheme.settings().method);
    evidence_ = evidence_of(reactor);
    for (std::size_t j = 0; j < scheme.open().size(); ++j) rankings_.push_back(rank(j));
}

std::vector<Evidence> IncrementalStep::evidence_of(const Study& study) const {
    std::vector<Evidence> evidence(decompositions_.size());
    for (std::size_t e = 0; e < evidence.size(); ++e)
        if (const auto& decomposition = decompositions_[e])
            evidence[e] = decomposition->evidence(study.experiments[e]);
    return evidence;
}

std::vector<Incremental> IncrementalStep::rank(std::size_t reaction) const {
    std::vector<Incremental> ranking;
    for (const Law& law : scheme_->laws(reaction))
        ranking.push_back({ranking.size(), regress(scheme_->study(), law, evidence_,
                                                   scheme_->open()[reaction].index)});
    std::ranges::stable_sort(ranking, {}, [&](const Incremental& entry) {
        return entry.fit.metric(scheme_->settings().metric);
    });
    return ranking;
}

void IncrementalStep::bootstrap(const Assessment& fit) {
    const Study& study = scheme_->study();
    const Redrawer redrawer(fit);
    if (!taken() || scheme_->settings().bootstrap == 0 || !redrawer.possible()) return;
    std::vector<std::pair<std::size_t, Incremental*>> entries;
    for (std::size_t j = 0; j < rankings_.size(); ++j)
        for (std::size_t i = 0; i < std::min(rankings_[j].size(), most_bootstrapped); ++i)
            if (std::isfinite(rankings_[j][i].fit.sum_of_squares))
                entries.emplace_back(j, &rankings_[j][i]);

    const auto refit_all = [&](std::size_t index) {
        const std::vector<Evidence> evidence = evidence_of(redrawer.draw(index));
        Vector constants;
        for (const auto& [j, entry] : entries) {
            const Law& law = scheme_->laws(j)[entry->candidate];
            const LawFit refit =
                regress(study, law, evidence, scheme_->open()[j].index, &entry->fit);
            for (std::size_t i = 0; i < law.constants(); ++i)
                constants.push_back(std::isfinite(refit.sum_of_squares) ? refit.unknowns[i] : NAN);
        }
        return Node(constants);
    };
    std::vector<Vector> refits;
    for (const Outcome& outcome :
         run_tasks(study, "Bootstrap", scheme_->settings().bootstrap, refit_all))
        if (outcome.status == Outcome::Status::done) refits.push_back(outcome.result.numbers());

    std::size_t column = 0;
    for (const auto& [j, entry] : entries) {
        for (std::size_t i = 0; i < scheme_->laws(j)[entry->candidate].constants(); ++i, ++column) {
            Vector values;
            for (const Vector& refit : refits)
                if (std::isfinite(refit[column])) values.push_back(refit[column]);
            entry->intervals.push_back(
                percentile_interval(std::move(values), study.estimation.confidence));
        }
    }
}

}  // namespace kinest::identify
