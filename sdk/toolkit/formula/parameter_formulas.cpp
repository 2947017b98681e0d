#include "kinest/toolkit/parameter_formulas.hpp"

#include <algorithm>

#include "kinest/toolkit/formula_program.hpp"
#include "kinest/toolkit/formula_scope.hpp"

namespace kinest {

using namespace formula;

struct ParameterFormulas::Compiled {
    std::vector<std::size_t> parameters;
    std::size_t count = 0;
    Pattern pattern;
    /// The values, then their derivatives.
    Program program;
};

ParameterFormulas::ParameterFormulas(const Conditions& conditions,
                                     const std::vector<Node>& quantities) {
    Graph graph;
    Faults faults;
    Scope scope(conditions, graph, faults);
    std::vector<Term> terms;
    for (const Node& quantity : quantities) {
        const std::string what =
            quantity.is_text() ? "the formula " + excerpt(quantity.text()) : "the quantity";
        terms.push_back(scope.read(quantity, what).term);
    }
    faults.raise();

    auto compiled = std::make_shared<Compiled>();
    compiled->count = terms.size();
    const std::vector<Term> used = graph.reachable(terms);
    std::vector<Term> variables;
    for (std::size_t i = 0; i < scope.parameters().size(); ++i) {
        const Term parameter = scope.parameters()[i];
        if (graph.as_number(parameter) || !std::ranges::binary_search(used, parameter)) continue;
        compiled->parameters.push_back(i);
        variables.push_back(parameter);
    }
    const std::vector<Term> slopes = graph.jacobian(terms, variables, compiled->pattern);
    terms.insert(terms.end(), slopes.begin(), slopes.end());
    compiled->program = Program(graph, variables, {terms});
    compiled_ = std::move(compiled);
}

const std::vector<std::size_t>& ParameterFormulas::parameters() const {
    return compiled_->parameters;
}

Vector ParameterFormulas::evaluate(ConstSpan values, Matrix* jacobian) const {
    const auto& [parameters, count, pattern, program] = *compiled_;
    Vector registers = program.registers();
    std::copy_n(values.begin(), parameters.size(), registers.begin());
    program.update_parameters(registers);
    Vector results(count + pattern.size());
    program.run(0, registers, results);
    if (jacobian != nullptr) {
        jacobian->reset(count, parameters.size());
        scatter(pattern, ConstSpan(results).subspan(count), *jacobian);
    }
    results.resize(count);
    return results;
}

}  // namespace kinest
