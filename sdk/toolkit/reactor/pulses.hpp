#pragma once

#include <vector>

#include "kinest/toolkit/formula_graph.hpp"

namespace kinest::reactor {

/// Finds where functions of time alone change within a tiny part of an experiment. Interval
/// arithmetic bounds each function over a whole stretch, so that no pulse is too narrow for it.
class PulseFinder {
public:
    /// One operation, on the results of earlier ones. A variable is the parameter `a`, or time.
    struct Instruction {
        formula::Operation operation = formula::Operation::number;
        std::size_t a = 0, b = 0;
        double value = 0;
        bool is_time = false;
    };
    using Function = std::vector<Instruction>;

    PulseFinder() = default;
    /// Watches the parts of `rates` and `switches`, and where the latter change sign. `parameters`
    /// has all that they use.
    PulseFinder(const formula::Graph& graph, std::vector<formula::Term> rates,
                const std::vector<formula::Term>& switches,
                const std::vector<formula::Term>& parameters);

    /// Ascending times between `from` and `to` that close in on each pulse and edge.
    [[nodiscard]] Vector stops(ConstSpan parameters, double from, double to) const;

private:
    std::vector<Function> functions_, switches_;
};

}  // namespace kinest::reactor
