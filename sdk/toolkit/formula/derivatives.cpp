// Forward differentiation on sparse lists, so that a rate's derivatives serve every balance.
#include <algorithm>
#include <climits>

#include "operations.hpp"

namespace kinest::formula {
namespace {

struct Partial {
    int column = 0;
    Term term = 0;
};
using Gradient = std::vector<Partial>;

/// The derivative of one term, given those of its operands.
class ChainRule {
public:
    ChainRule(Graph& graph, Term term) : graph_(graph), y_(term), vertex_(graph[term]) {}

    Term operator()(Term da, Term db) {
        const Term a = vertex_.a;
        const Term b = vertex_.b;
        switch (vertex_.operation) {
            case Operation::add:
            case Operation::subtract:
            case Operation::negate:
                return graph_.apply(vertex_.operation, da, db);
            case Operation::multiply:
                return graph_.add(graph_.multiply(da, b), graph_.multiply(a, db));
            case Operation::gate:
                return graph_.add(gate(da, b), gate(a, db));
            case Operation::divide:
            case Operation::gated_divide:
                return of_quotient(da, db);
            case Operation::power:
            case Operation::clipped_power:
                return of_power(b, da, db);
            case Operation::sqrt:
            case Operation::clipped_sqrt:
                return of_power(graph_.number(0.5), da, Graph::zero);
            case Operation::min:
                return choose(graph_.subtract(b, a), da, db);
            case Operation::max:
                return choose(graph_.subtract(a, b), da, db);
            case Operation::abs:
                return choose(a, da, graph_.negate(da));
            case Operation::within:
                return da;
            default:
                return of_function(da);
        }
    }

private:
    Term gate(Term a, Term b) { return graph_.apply(Operation::gate, a, b); }

    Term choose(Term condition, Term where_not_negative, Term elsewhere) {
        const Term holds = graph_.apply(Operation::step, condition);
        return graph_.add(gate(holds, where_not_negative),
                          gate(graph_.subtract(Graph::one, holds), elsewhere));
    }

    Term of_quotient(Term da, Term db) {
        const Term b = vertex_.b;
        const Term first = graph_.apply(vertex_.operation, da, b);
        if (db == Graph::zero) return first;
        const Term slope = graph_.apply(vertex_.operation, y_, b);
        // Where exp overflows in 1/(1 + exp(x)), the slope is 0 and db is infinite.
        const bool gated = graph_[b].steep || vertex_.operation == Operation::gated_divide;
        return graph_.subtract(first, gated ? gate(slope, db) : graph_.multiply(slope, db));
    }

    Term of_power(Term exponent, Term da, Term db) {
        const Term a = vertex_.a;
        Term sum = Graph::zero;
        if (da != Graph::zero) {
            const Term lowered = graph_.apply(Operation::gated_divide, y_, a);
            sum = gate(graph_.multiply(exponent, lowered), da);
        }
        if (db == Graph::zero) return sum;
        return graph_.add(sum, graph_.multiply(gate(y_, graph_.apply(Operation::log, a)), db));
    }

    Term of_function(Term da) {
        const Term a = vertex_.a;
        switch (vertex_.operation) {
            case Operation::exp:
                return gate(y_, da);
            case Operation::log:
                return graph_.divide(da, a);
            case Operation::sin:
                return graph_.multiply(graph_.apply(Operation::cos, a), da);
            case Operation::cos:
                return graph_.negate(graph_.multiply(graph_.apply(Operation::sin, a), da));
            case Operation::tanh:
                return graph_.multiply(graph_.subtract(Graph::one, graph_.multiply(y_, y_)), da);
            default:
                return Graph::zero;
        }
    }

    Graph& graph_;
    Term y_;
    Graph::Vertex vertex_;
};

Gradient combine(ChainRule rule, const Gradient& left, const Gradient& right) {
    Gradient result;
    result.reserve(left.size() + right.size());
    auto a = left.begin();
    auto b = right.begin();
    while (a != left.end() || b != right.end()) {
        const int column =
            std::min(a != left.end() ? a->column : INT_MAX, b != right.end() ? b->column : INT_MAX);
        const Term da = a != left.end() && a->column == column ? (a++)->term : Graph::zero;
        const Term db = b != right.end() && b->column == column ? (b++)->term : Graph::zero;
        if (const Term term = rule(da, db); term != Graph::zero) result.push_back({column, term});
    }
    return result;
}

}  // namespace

std::vector<Term> Graph::jacobian(const std::vector<Term>& roots,
                                  const std::vector<Term>& variables, Pattern& pattern) {
    const std::vector<Term> terms = reachable(roots);
    // A gradient is dropped after its last use, or a long sum would keep one for each addition.
    std::vector<Term> last_use(size());
    for (const Term term : terms) {
        if (is_leaf(vertices_[term].operation)) continue;
        last_use[vertices_[term].a] = last_use[vertices_[term].b] = term;
    }
    for (const Term root : roots) last_use[root] = zero;

    std::vector<Gradient> gradients(size());
    for (std::size_t i = 0; i < variables.size(); ++i) gradients[variables[i]] = {{int(i), one}};
    for (const Term term : terms) {
        const Vertex vertex = vertices_[term];
        if (is_leaf(vertex.operation)) continue;
        gradients[term] = combine({*this, term}, gradients[vertex.a], gradients[vertex.b]);
        for (const Term operand : {vertex.a, vertex.b}) {
            if (last_use[operand] == term) gradients[operand] = Gradient();
        }
    }
    std::vector<Term> result;
    pattern.clear();
    for (std::size_t row = 0; row < roots.size(); ++row) {
        for (const auto& [column, term] : gradients[roots[row]]) {
            pattern.push_back({int(row), column});
            result.push_back(term);
        }
    }
    return result;
}

Term Graph::derivative(Term root, Term variable) {
    Pattern pattern;
    const std::vector<Term> slopes = jacobian({root}, {variable}, pattern);
    return slopes.empty() ? zero : slopes.front();
}

}  // namespace kinest::formula
