#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "framework/decision/linearised_draws.hpp"
#include "framework/decision/planned_run.hpp"

namespace kinest::decision {

/// Whether a forecast is of the process's mean, or of one batch, which scatters about that.
enum class Subject { mean, batch };

/// Simulates some outputs of a planned run. Immutable, and shared between threads.
class Forecaster {
public:
    /// A parameter of the run that is not known exactly.
    struct Unknown {
        /// Its place among the sensitivities.
        std::size_t slot = 0;
        std::string name;
        /// Its index in the fitted study; none where it is new in this run.
        std::optional<std::size_t> fitted;
        /// Where it varies between runs, its index in Knowledge::spreads().
        std::optional<std::size_t> spread;
        /// How far this run's value lies from the known one, by linearisation. It is infinite for a
        /// new parameter without a prior.
        double deviation = 0;
    };

    /// `run` and `knowledge` must outlive this.
    Forecaster(const PlannedRun& run, const Knowledge& knowledge, std::vector<std::string> outputs);

    [[nodiscard]] const PlannedRun& run() const { return *run_; }
    [[nodiscard]] const Knowledge& knowledge() const { return *knowledge_; }
    [[nodiscard]] const std::vector<Unknown>& unknowns() const { return unknowns_; }
    [[nodiscard]] std::size_t output(const std::string& name) const;
    /// Whether a batch differs from the mean.
    [[nodiscard]] bool scatters() const;

    /// With sensitivities, at `times` that strictly ascend. Nothing where the model fails, and
    /// `fault`, if given, then says why.
    std::optional<Samples> sample(ConstSpan choices, const Vector& times,
                                  Fault* fault = nullptr) const;
    [[nodiscard]] Forecast forecast(const Samples& samples, std::size_t row, std::size_t output,
                                    Subject subject) const;

    /// Times x outputs under other values of the fitted parameters; NaN where the model fails.
    [[nodiscard]] Matrix sample_with(ConstSpan choices, const Vector& times,
                                     ConstSpan fitted) const;

    /// Batches scatter too far for a linearisation, so they are drawn even where the mean is not.
    [[nodiscard]] bool has_draws(Subject subject) const;
    /// The values, times x outputs, for each draw; NaN where the model fails, and none unless
    /// has_draws(). Runs through the study's executor.
    [[nodiscard]] std::vector<Matrix> sample_draws(ConstSpan choices, const Vector& times,
                                                   Subject subject) const;

    /// Times that show the whole run: even steps, shorter ones at first, and both sides of events.
    [[nodiscard]] Vector course_times(ConstSpan choices) const;

private:
    [[nodiscard]] Vector parameters(ConstSpan choices, ConstSpan fitted) const;
    [[nodiscard]] Vector drawn_parameters(ConstSpan choices, std::size_t index,
                                          Subject subject) const;
    [[nodiscard]] std::unique_ptr<Simulator> simulator(const Vector& times) const;

    const PlannedRun* run_;
    const Knowledge* knowledge_;
    std::vector<std::string> outputs_;
    /// Its parameters are indices into those of PlannedRun::study().
    Run model_;
    std::vector<Unknown> unknowns_;
    /// Where batches scatter, and the knowledge has no draws of its own.
    std::optional<LinearisedDraws> linearised_;
};

/// Sorts the times, and drops repeats.
Vector distinct_times(Vector times);

}  // namespace kinest::decision
