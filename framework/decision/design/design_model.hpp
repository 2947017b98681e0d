#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/decision/design/measurement.hpp"
#include "framework/decision/design/planned_spectra.hpp"
#include "framework/decision/forecaster.hpp"

namespace kinest::decision {

/// A planned run under one fit.
struct Contender {
    const PlannedRun* run = nullptr;
    const Knowledge* knowledge = nullptr;
};

/// What planned samples would add to today's information. Immutable, and shared between threads.
///
/// The unknowns are first those of no interest: pure spectra, and what is new in each run. Then
/// come the parameters that all runs share. With two rivals both have theirs, and one last unknown
/// is the share of the way from one rival's prediction to the other's.
class DesignModel {
public:
    /// What one measurement would give at each of some times.
    struct BlockRows {
        /// Unknowns x measured numbers, where the times' information adds up.
        std::vector<Matrix> rows;
        /// In their place, where the noise has a memory.
        std::vector<Reading> readings;
        const PlannedNoise* noise = nullptr;

        [[nodiscard]] bool additive() const { return readings.empty(); }
        /// Adds `weight` times the information of the times at these places, or of all.
        void add_to(Matrix& information, double weight,
                    const std::vector<std::size_t>& places) const;
        void add_to(Matrix& information) const;
    };

    /// The first rival's plan says what is measured. Throws InputError.
    explicit DesignModel(const std::vector<Contender>& rivals);

    [[nodiscard]] const PlannedRun& run() const { return rivals_.front().forecaster.run(); }
    [[nodiscard]] std::size_t runs() const { return runs_; }
    [[nodiscard]] const std::vector<Measurement>& measurements() const { return measurements_; }
    /// Null where no spectra are planned.
    [[nodiscard]] const PlannedSpectra* spectra() const { return spectra_ ? &*spectra_ : nullptr; }
    /// The names of the outputs that the measurements depend on.
    [[nodiscard]] std::vector<std::string> measured_outputs(const Contender& rival) const;

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] const Matrix& today() const { return today_; }
    /// The diagonal of today() before anything was eliminated.
    [[nodiscard]] const Vector& gross() const { return gross_; }
    /// The first rival's shared parameters, as indices into its study.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const {
        return rivals_.front().parameters;
    }

    /// The rows of one run, with `times` and the result by measurement. Nothing where the model
    /// fails, and `fault`, if given, then says why.
    std::optional<std::vector<BlockRows>> rows(std::size_t run, ConstSpan choices,
                                               const std::vector<Vector>& times,
                                               Fault* fault = nullptr) const;

private:
    struct Rival {
        Forecaster forecaster;
        std::vector<std::size_t> parameters;
        /// Where its unknowns begin.
        std::size_t first_spectrum = 0, first_own = 0, first_parameter = 0;
        /// Those of Forecaster::unknowns() that each run has for itself.
        std::vector<std::size_t> own;
        /// On its prediction, in the last unknown of a pair of rivals.
        double sign = 1;
    };

    /// Some outputs at one time, with their gradients as unknowns x outputs.
    struct Local {
        Vector values;
        Matrix gradients;
    };

    [[nodiscard]] Rival make_rival(const Contender& candidate, std::size_t index) const;
    void place_unknowns();
    void add_today(std::size_t index);
    [[nodiscard]] Local linearise(const Rival& rival, std::size_t run, const Samples& samples,
                                  std::size_t row, const std::vector<std::string>& names) const;
    [[nodiscard]] Reading read_values(std::size_t run, const Measurement& block,
                                      const std::vector<Samples>& samples, std::size_t row) const;
    [[nodiscard]] Matrix spectrum_rows(std::size_t run, const Measurement& block,
                                       const std::vector<Samples>& samples, std::size_t row) const;

    std::vector<Measurement> measurements_;
    std::optional<PlannedSpectra> spectra_;
    std::vector<Rival> rivals_;
    std::size_t runs_, size_ = 0, first_background_ = 0;
    Matrix today_;
    Vector gross_;
};

}  // namespace kinest::decision
