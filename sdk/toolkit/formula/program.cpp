#include <algorithm>
#include <tuple>

#include "kinest/toolkit/formula_program.hpp"
#include "operations.hpp"

namespace kinest::formula {
namespace {

using Cursor = const Program::Instruction*;

/// Runs the instructions at `next` for as long as they are of one kind.
template <Operation Kind>
[[gnu::always_inline]] inline void execute_run(Cursor& next, Cursor end, const double* registers,
                                               double*& target) {
    do {
        *target++ = compute(Kind, registers[next->a], registers[next->b]);
    } while (++next != end && next->operation == Kind);
}

void execute(const Program::Routine& routine, double* registers) {
    double* target = registers + routine.first;
    Cursor next = routine.instructions.data();
    for (const Cursor end = next + routine.instructions.size(); next != end;) {
        if (next->operation == Operation::multiply) {
            execute_run<Operation::multiply>(next, end, registers, target);
        } else if (next->operation == Operation::add) {
            execute_run<Operation::add>(next, end, registers, target);
        } else if (next->operation == Operation::subtract) {
            execute_run<Operation::subtract>(next, end, registers, target);
        } else if (next->operation == Operation::negate) {
            execute_run<Operation::negate>(next, end, registers, target);
        } else {
            *target++ = compute(next->operation, registers[next->a], registers[next->b]);
            ++next;
        }
    }
}

/// Code for those of `terms` that change with `kinds` and with nothing that changes more often.
/// Like operations that do not wait for each other are put side by side.
Program::Routine translate(const Graph& graph, std::vector<Term> terms, unsigned kinds,
                           std::size_t first, std::vector<std::uint32_t>& register_of) {
    std::erase_if(terms, [&](Term term) {
        return is_leaf(graph[term].operation) || !graph.depends(term, kinds) ||
               graph[term].dependence >= 2 * kinds;
    });
    std::vector<std::uint32_t> depths(terms.empty() ? 0 : terms.back() + 1);
    for (const Term term : terms) {
        depths[term] = 1 + std::max(depths[graph[term].a], depths[graph[term].b]);
    }
    std::ranges::sort(terms, {}, [&](Term term) {
        return std::tuple(depths[term], graph[term].operation, term);
    });
    Program::Routine routine{.first = std::uint32_t(first)};
    for (const Term term : terms) {
        const Graph::Vertex& vertex = graph[term];
        register_of[term] = std::uint32_t(first + routine.instructions.size());
        routine.instructions.push_back(
            {vertex.operation, register_of[vertex.a], register_of[vertex.b]});
    }
    return routine;
}

}  // namespace

Program::Program(const Graph& graph, const std::vector<Term>& variables,
                 const std::vector<std::vector<Term>>& routines) {
    std::vector<Term> roots;
    for (const auto& results : routines) roots.insert(roots.end(), results.begin(), results.end());
    const std::vector<Term> terms = graph.reachable(roots);

    std::vector<std::uint32_t> register_of(graph.size());
    const auto store = [&](Term term) {
        register_of[term] = std::uint32_t(registers_.size());
        registers_.push_back(graph[term].value);
    };
    for (const Term variable : variables) store(variable);
    for (const Term term : terms) {
        if (graph.as_number(term)) store(term);
    }
    std::size_t used = registers_.size();
    by_parameters_ = translate(graph, terms, on_parameter, used, register_of);
    used += by_parameters_.instructions.size();
    by_mode_ = translate(graph, terms, on_mode, used, register_of);
    used += by_mode_.instructions.size();

    // The routines share the registers that follow.
    std::size_t longest = 0;
    for (const auto& results : routines) {
        Routine routine =
            translate(graph, graph.reachable(results), on_time | on_state, used, register_of);
        for (const Term result : results) routine.results.push_back(register_of[result]);
        longest = std::max(longest, routine.instructions.size());
        routines_.push_back(std::move(routine));
    }
    registers_.resize(used + longest);
}

void Program::update_parameters(Span registers) const { execute(by_parameters_, registers.data()); }

void Program::update_mode(Span registers) const { execute(by_mode_, registers.data()); }

void Program::run(std::size_t routine, Span registers, Span results) const {
    const Routine& code = routines_[routine];
    execute(code, registers.data());
    double* target = results.data();
#pragma GCC unroll 4
    for (const std::uint32_t source : code.results) *target++ = registers[source];
}

void scatter(const Pattern& pattern, ConstSpan values, Matrix& target) {
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        target(std::size_t(pattern[i].row), std::size_t(pattern[i].column)) = values[i];
    }
}

}  // namespace kinest::formula
