#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "framework/study/study.hpp"
#include "kinest/discretizer.hpp"

namespace kinest {

class Channels;
class Opening;

/// What must be simulated for one experiment: its system, sampled wherever it has data.
struct Run {
    /// Null where the experiment has no data.
    std::shared_ptr<const System> system;
    /// Times may come before the start, which is that of the given values where it is fitted.
    Sampling sampling;
    /// The system's parameters, then any that only its start, its steady state or a response has,
    /// as indices into Study::parameters.
    std::vector<std::size_t> parameters;
    std::shared_ptr<const Opening> opening;
    /// Null unless a block has a response.
    std::shared_ptr<const Channels> channels;

    [[nodiscard]] std::vector<std::size_t> samples_at(const Vector& times) const;
    [[nodiscard]] std::size_t output(const std::string& name) const;
    /// The output as that block sees it, through its response if it has one.
    [[nodiscard]] std::size_t output(const DataBlock& block, const std::string& name) const;
};

/// The outputs as the experiment's blocks see them. `times` may repeat and come in any order.
/// `compiled` is used if it has these outputs.
Run plan_run(const Experiment& experiment, const std::vector<std::string>& outputs, Vector times,
             std::shared_ptr<const System> compiled = nullptr);

/// The outputs of the model itself, on its own clock. The caller fills in the times.
Run plan_model_run(const Experiment& experiment, const std::vector<std::string>& outputs);

/// The study's discretizer at work on a run. It takes one value per Run::parameters.
std::unique_ptr<Simulator> make_simulator(const Study& study, const Run& run);

}  // namespace kinest
