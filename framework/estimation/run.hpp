#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "framework/study/study.hpp"
#include "kinest/discretizer.hpp"

namespace kinest {

/// What must be simulated for one experiment: its system, sampled wherever it has data.
struct Run {
    /// Null where the experiment has no data.
    std::shared_ptr<const System> system;
    Sampling sampling;
    /// The system's parameters, as indices into Study::parameters.
    std::vector<std::size_t> parameters;

    [[nodiscard]] std::vector<std::size_t> samples_at(const Vector& times) const;
    [[nodiscard]] std::size_t output(const std::string& name) const;
};

/// `times` may repeat and come in any order. `compiled` is used if it has these outputs.
Run plan_run(const Experiment& experiment, const std::vector<std::string>& outputs, Vector times,
             std::shared_ptr<const System> compiled = nullptr);

/// Samples a run that has a system, through the study's discretizer.
std::unique_ptr<Simulator> make_simulator(const Study& study, const Run& run);

}  // namespace kinest
