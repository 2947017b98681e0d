#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "framework/study/study.hpp"

namespace kinest {

/// Makes a study's parameters and each experiment's dynamics from its validated settings.
/// It reads no file. Bad input goes to `faults`.
class ModelBuilder {
public:
    /// Replaces the study's parameters by the shared ones, and completes its `model` settings.
    ModelBuilder(Study& study, Faults& faults);

    /// Adds the own parameters of the experiment at `index`, and sets its conditions, apart from
    /// `start` and `inputs`.
    void set_conditions(std::size_t index);

    /// Sets the experiment's dynamics, or leaves them null after a fault.
    void prepare(std::size_t index);

private:
    [[nodiscard]] const Node& settings_of(std::size_t index) const;
    [[nodiscard]] const Node& entry_of(const Parameter& parameter) const;
    void add_parameters(const Node& entries, std::optional<std::size_t> experiment);
    void check_description(const Experiment& experiment);

    Study& study_;
    Faults& faults_;
    std::shared_ptr<const Model> model_;
    std::size_t shared_count_ = 0;
};

}  // namespace kinest
