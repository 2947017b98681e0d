#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "framework/estimation/runs/opening.hpp"
#include "framework/study/timing.hpp"

namespace kinest {

/// The ways in which an experiment's blocks see the model: directly, or through a response. A run
/// repeats its outputs for each of these channels.
class Channels {
public:
    explicit Channels(const Experiment& experiment);

    [[nodiscard]] std::size_t count() const { return channels_.size(); }
    [[nodiscard]] bool all_direct() const { return count() == 1 && !channels_.front().formulas; }
    [[nodiscard]] std::size_t of(const DataBlock& block) const;

    /// Adds the responses' parameters to those of the opening.
    void include_parameters(ParameterList& list);

    [[nodiscard]] std::unique_ptr<Simulator> simulator(
        const Opening& opening, const std::shared_ptr<const Discretizer>& discretizer,
        const Vector& times) const;

    struct Channel {
        std::optional<Response> response;
        std::optional<ResponseFormulas> formulas;
        /// Where the response's parameters stand among the run's.
        std::vector<std::size_t> places;
        /// The last time at which one of its blocks was measured.
        double last = 0;
    };

private:
    void add(const Experiment& experiment, const DataBlock& block);

    std::vector<Channel> channels_;
};

}  // namespace kinest
