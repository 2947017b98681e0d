#include "framework/estimation/simultaneous.hpp"

#include <cmath>

#include "framework/estimation/parameter_nlp.hpp"
#include "framework/estimation/simultaneous_nlp.hpp"
#include "framework/estimation/values/values_term.hpp"

namespace kinest {
namespace {

constexpr int most_rounds = 6;
/// Unknown noise starts as this share of the signal.
constexpr double first_noise = 0.05;
/// In the logarithm of a standard deviation. Less hardly shifts the balance between the data.
constexpr double notable_change = 0.25;

/// Times x outputs for one experiment, NaN where nothing was measured or none is wanted.
Matrix measured_values(const Problem& problem, std::size_t experiment, bool wanted) {
    const Run& run = problem.runs()[experiment];
    Matrix measured(run.sampling.times.size(), run.system->layout().outputs.size(), std::nan(""));
    for (const Series& series : problem.values().series) {
        if (!wanted || series.experiment != experiment || !series.areas.empty()) continue;
        for (std::size_t cell = 0; cell < series.measured.size(); ++cell) {
            measured(series.samples[cell], series.output) = series.measured[cell];
        }
    }
    return measured;
}

/// Null unless every experiment with data has a simultaneous form there.
std::unique_ptr<SimultaneousNlp> transcribe(Objective& objective, const Vector& parameters,
                                            const std::vector<std::size_t>& free, bool from_data) {
    const Problem& problem = objective.problem();
    std::vector<std::unique_ptr<Transcription>> transcriptions(problem.runs().size());
    std::size_t unknowns = 0;
    for (std::size_t e = 0; e < transcriptions.size(); ++e) {
        const Run& run = problem.runs()[e];
        if (!run.system) continue;
        transcriptions[e] = objective.simulator(e).transcribe(
            gather(parameters, run.parameters), measured_values(problem, e, from_data));
        if (!transcriptions[e]) return nullptr;
        unknowns += transcriptions[e]->structure().start.size();
    }
    if (unknowns == 0) return nullptr;
    return std::make_unique<SimultaneousNlp>(objective, parameters, free,
                                             std::move(transcriptions));
}

/// Unknown variances are held during a solve, or nodes that start on the data would make them zero.
class HeldVariances {
public:
    HeldVariances(Objective& objective, const FitPoint& start) : objective_(objective) {
        const ValuesLayout& layout = objective.problem().values();
        Evaluation evaluation;
        if (layout.plain) {
            for (const VariancePool& pool : layout.pools) {
                const double size = std::sqrt(pool.squares / pool.cells);
                held_.push_back(size > 0 ? std::log(first_noise * size) : 0);
            }
        } else if (objective.evaluate(start.parameters, /*derivatives=*/false, evaluation)) {
            held_ = term().unknowns();
        }
        term().hold(held_);
    }

    /// Estimates them at `x`. True if that shifts the balance between the terms of the objective.
    bool update(SimultaneousNlp& nlp, ConstSpan x) {
        if (held_.empty()) return false;
        term().hold({});
        ConstrainedNlp::Point point;
        bool changed = false;
        if (nlp.evaluate(x, /*derivatives=*/false, point)) {
            for (std::size_t p = 0; p < held_.size(); ++p)
                changed = changed || std::abs(term().unknowns()[p] - held_[p]) > notable_change;
            held_ = term().unknowns();
        }
        term().hold(held_);
        return changed && !only_a_scale();
    }

private:
    [[nodiscard]] ValuesTerm& term() const { return objective_.term<ValuesTerm>(); }

    [[nodiscard]] bool only_a_scale() const {
        const Problem& problem = objective_.problem();
        const auto known = [](const Series& series) { return !series.pool; };
        const auto has_prior = [](const Parameter& parameter) {
            return parameter.prior.has_value();
        };
        return held_.size() == 1 && !problem.has_spectra() &&
               std::ranges::none_of(problem.values().series, known) &&
               std::ranges::none_of(problem.study().parameters, has_prior);
    }

    Objective& objective_;
    Vector held_;
};

}  // namespace

std::optional<FitPoint> fit_simultaneously(const Problem& problem, const FitPoint& start,
                                           const std::vector<std::size_t>& free, bool rough) {
    const auto* solver = dynamic_cast<const ConstrainedSolver*>(problem.study().solver.get());
    if (solver == nullptr) return std::nullopt;
    Objective objective(problem, start, rough);
    HeldVariances variances(objective, start);
    // The result of an earlier fit is a better start than the data.
    auto nlp = transcribe(objective, start.parameters, free, !start.evaluated());

    std::optional<FitPoint> reached;
    // These start near their minimum, and the last fit makes up for a mesh that has aged.
    const bool near = (problem.has_spectra() || !problem.values().plain) && start.evaluated();
    for (int round = 0; nlp && round < (near ? 1 : most_rounds); ++round) {
        Solution solution;
        try {
            solution = solver->solve_constrained(*nlp, {rough, round > 0 || near});
        } catch (const Interruption&) {
            break;
        }
        if (!std::isfinite(solution.value)) break;
        reached = FitPoint{.parameters = nlp->parameters_at(solution.x),
                           .noise = start.noise,
                           .spectra = start.spectra,
                           .converged = solution.converged,
                           .iterations = solution.iterations + (reached ? reached->iterations : 0)};
        const bool reweighted = variances.update(*nlp, solution.x);
        if (nlp->outdated(reached->parameters)) {
            nlp = transcribe(objective, reached->parameters, free, /*from_data=*/false);
        } else if (reweighted && solution.converged) {
            nlp->start_at(solution.x);
        } else {
            break;
        }
    }
    return reached;
}

}  // namespace kinest
