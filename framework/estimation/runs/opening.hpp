#pragma once

#include <memory>

#include "framework/study/study.hpp"
#include "kinest/discretizer.hpp"

namespace kinest {

/// The parameters of a run, to which its parts add theirs.
struct ParameterList {
    /// As indices into Conditions::parameters.
    std::vector<std::size_t> indices;

    /// Adds those that are new, and gives the place of each.
    std::vector<std::size_t> include(const std::vector<std::size_t>& more);
};

/// How an experiment's system gets under way: at a time that may be fitted, from a state that may
/// be steady, and at rest until then. Immutable, and shared between threads.
class Opening {
public:
    /// Throws InputError.
    Opening(const Experiment& experiment, std::shared_ptr<const System> system);

    /// The system's parameters, then those that only the start and the steady state have. They are
    /// indices into Conditions::parameters.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const;
    [[nodiscard]] const System& system() const;
    /// At the parameters' given values.
    [[nodiscard]] double start() const;

    /// `times` ascend strictly, and may begin before the start.
    [[nodiscard]] std::unique_ptr<Simulator> simulator(
        std::shared_ptr<const Discretizer> discretizer, Vector times) const;

    struct Plan;

private:
    std::shared_ptr<const Plan> plan_;
};

}  // namespace kinest
