#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "kinest/toolkit/formula_graph.hpp"

namespace kinest::formula {

/// Lists of terms, compiled to flat code over an array of registers. What depends on parameters or
/// the mode alone is computed when they change, and not again. Immutable: each thread brings its
/// own registers.
class Program {
public:
    struct Instruction {
        Operation operation = Operation::add;
        std::uint32_t a = 0, b = 0;
    };

    /// Instruction i writes register `first` + i.
    struct Routine {
        std::uint32_t first = 0;
        std::vector<Instruction> instructions;
        /// The register of each result.
        std::vector<std::uint32_t> results;
    };

    Program() = default;
    /// `variables` take the first registers, in order, and include all that the routines use.
    Program(const Graph& graph, const std::vector<Term>& variables,
            const std::vector<std::vector<Term>>& routines);

    /// The array to start from.
    [[nodiscard]] const Vector& registers() const { return registers_; }
    [[nodiscard]] const Routine& routine(std::size_t index) const { return routines_[index]; }

    /// Call after writing the parameters' registers, and then update_mode().
    void update_parameters(Span registers) const;
    /// Call after writing the mode's registers.
    void update_mode(Span registers) const;
    /// Writes one value for each term of that routine.
    void run(std::size_t routine, Span registers, Span results) const;

private:
    Vector registers_;
    Routine by_parameters_, by_mode_;
    std::vector<Routine> routines_;
};

/// Writes each of `values` to its place in `target`.
void scatter(const Pattern& pattern, ConstSpan values, Matrix& target);

}  // namespace kinest::formula
