#include <algorithm>

#include "kinest/formula_program.hpp"
#include "operations.hpp"

namespace kinest::formula {
namespace {

void execute(const Program::Routine& routine, double* registers) {
    double* target = registers + routine.first;
    for (const auto& [operation, a, b] : routine.instructions) {
        *target++ = compute(operation, registers[a], registers[b]);
    }
}

/// Code for those of `terms` that change with `kinds` and with nothing that changes more often.
Program::Routine translate(const Graph& graph, const std::vector<Term>& terms, unsigned kinds,
                           std::size_t first, std::vector<std::uint32_t>& register_of) {
    Program::Routine routine{.first = std::uint32_t(first)};
    for (const Term term : terms) {
        const Graph::Vertex& vertex = graph[term];
        if (is_leaf(vertex.operation) || !graph.depends(term, kinds) ||
            vertex.dependence >= 2 * kinds) {
            continue;
        }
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
    for (const std::uint32_t source : code.results) *target++ = registers[source];
}

void scatter(const Pattern& pattern, ConstSpan values, Matrix& target) {
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        target(std::size_t(pattern[i].row), std::size_t(pattern[i].column)) = values[i];
    }
}

}  // namespace kinest::formula
