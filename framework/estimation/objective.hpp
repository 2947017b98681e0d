#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"
#include "framework/estimation/term.hpp"
#include "kinest/solver.hpp"

namespace kinest {

/// The sum of a problem's terms, as a function of all of Study::parameters. An object serves one
/// thread. What the terms eliminate starts from the best point that it has seen.
class Objective {
public:
    /// `start` gives the noise model and the first spectra. `rough` trades accuracy for speed.
    Objective(const Problem& problem, const FitPoint& start, bool rough = false);

    /// Trades yet more, for a point far from any minimum.
    void coarsen() { rough_ = coarse_ = true; }
    void refine() { rough_ = coarse_ = false; }

    /// simulate(), then score(). False where that fails; fault() then says why.
    bool evaluate(ConstSpan parameters, bool derivatives, Evaluation& out);

    /// Fills samples() through the study's discretizer.
    bool simulate(ConstSpan parameters, bool sensitivities);

    /// The objective of samples(), however they were filled; `derivatives` needs their
    /// sensitivities.
    bool score(ConstSpan parameters, bool derivatives, Evaluation& out);

    [[nodiscard]] const Problem& problem() const { return *problem_; }
    /// One per experiment; empty where it has no data.
    [[nodiscard]] std::vector<Samples>& samples() { return samples_; }
    [[nodiscard]] const std::vector<Samples>& samples() const { return samples_; }
    /// Only for an experiment that has data.
    [[nodiscard]] Simulator& simulator(std::size_t experiment) { return *simulators_[experiment]; }
    [[nodiscard]] const std::vector<std::unique_ptr<Term>>& terms() const { return terms_; }

    /// The term of one kind, for reporting what only that kind has.
    template <class Kind>
    [[nodiscard]] Kind& term() const {
        for (const auto& each : terms_) {
            if (auto* found = dynamic_cast<Kind*>(each.get())) return *found;
        }
        throw std::logic_error("The objective has no term of this kind.");
    }

    // These describe the last evaluation.
    [[nodiscard]] const Fault& fault() const { return fault_; }
    [[nodiscard]] const Derivatives& derivatives() const { return derivatives_; }
    [[nodiscard]] TermInput input() const {
        return {parameters_, problem_->runs(), samples_, rough_};
    }
    [[nodiscard]] FitPoint point() const;

private:
    bool fail(Fault fault);
    void start_derivatives();
    bool chain_derivatives(Evaluation& out) const;

    const Problem* problem_;
    bool rough_, coarse_ = false;
    NoiseModel noise_;
    std::vector<std::unique_ptr<Simulator>> simulators_;
    std::vector<Samples> samples_;
    std::vector<std::unique_ptr<Term>> terms_;

    Vector parameters_;
    TermTotals totals_;
    Derivatives derivatives_;
    double least_objective_;
    Fault fault_;
};

}  // namespace kinest
