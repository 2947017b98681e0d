#include "framework/estimation/simultaneous.hpp"

#include <cmath>

#include "framework/estimation/parameter_nlp.hpp"
#include "framework/estimation/simultaneous_nlp.hpp"
#include "framework/estimation/values_term.hpp"

namespace kinest {
namespace {

constexpr int most_rounds = 6;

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
    /// They start as if the noise were a twentieth of the signal.
    explicit HeldVariances(Objective& objective) : objective_(objective) {
        for (const VariancePool& pool : objective.problem().values().pools) {
            held_.push_back(pool.squares > 0 ? 2.5e-3 * pool.squares / double(pool.cells) : 1);
        }
        objective_.term<ValuesTerm>().hold_variances(held_);
    }

    /// Estimates them at `x`. True if that shifts the balance between the terms of the objective.
    bool update(SimultaneousNlp& nlp, ConstSpan x) {
        if (held_.empty()) return false;
        objective_.term<ValuesTerm>().hold_variances({});
        ConstrainedNlp::Point point;
        bool changed = false;
        if (nlp.evaluate(x, false, point)) {
            for (std::size_t p = 0; p < held_.size(); ++p) {
                const double variance = objective_.term<ValuesTerm>().pool_variances()[p];
                changed = changed || std::abs(std::log(variance / held_[p])) > 0.5;
                held_[p] = variance;
            }
        }
        objective_.term<ValuesTerm>().hold_variances(held_);
        return changed && !only_a_scale();
    }

private:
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
    HeldVariances variances(objective);
    // The result of an earlier fit is a better start than the data.
    auto nlp = transcribe(objective, start.parameters, free, !start.evaluated());

    std::optional<FitPoint> reached;
    // Spectra start near their minimum, and the last fit makes up for a mesh that has aged.
    const bool near = problem.has_spectra() && start.evaluated();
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
            nlp = transcribe(objective, reached->parameters, free, false);
        } else if (reweighted && solution.converged) {
            nlp->start_at(solution.x);
        } else {
            break;
        }
    }
    return reached;
}

}  // namespace kinest
