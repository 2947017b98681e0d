#include "common/integration/fixed_lu.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "common/integration/memo.hpp"
#include "common/integration/sparse_lu.hpp"
#include "kinest/toolkit/machine_code.hpp"

namespace kinest::discretizers {

namespace {

using formula::Graph;
using formula::Term;

/// A factorisation may take this many products for each value of the factors. Beyond that, it
/// costs many solves, and a method that keeps its factors over several steps is faster.
constexpr std::size_t most_products_per_value = 24;
constexpr std::size_t most_products = 100000;

/// The size, and the pattern.
using Sparsity = std::pair<std::size_t, std::vector<std::pair<int, int>>>;

}  // namespace

/// The factorisation and one solve, as formulas. Their variables are the pattern's entries, the
/// right side and the shift. Their results are the solution, a sum that is finite if all went well,
/// and those values of the factors that are no variables.
class FixedLu::Elimination {
public:
    explicit Elimination(const Sparsity& sparsity) : rows_(sparsity.first) {
        for (const auto& [row, column] : sparsity.second) pattern_.push_back({row, column});
        order_ = minimum_degree_order(rows_.size(), pattern_);
        Graph graph;
        for (std::size_t i = 0; i <= pattern_.size() + rows_.size(); ++i)
            variables_.push_back(graph.variable(formula::on_state, 1));
        const Term diagonals = load(graph);
        if (!factor(graph)) return;
        std::vector<Term> results = substitute(graph);
        Term check = diagonals;
        for (const Term value : results) check = graph.add(check, value);
        results.push_back(check);
        const std::size_t kept = results.size();
        for (const Row& row : rows_) {
            for (const auto& [column, term] : row) {
                if (term > variables_.back()) results.push_back(term);
            }
        }
        program_ = formula::Program(graph, variables_, {results});
        code_.emplace(program_.routine(0));
        memory_ = program_.registers();
        memory_.resize(first_result() + results.size());
        // From here on, a row holds the places of its values in the memory.
        auto next = Term(first_result() + kept);
        for (Row& row : rows_) {
            for (auto& [column, term] : row)
                term = term > variables_.back() ? next++ : term - variables_.front();
        }
        solution_ = solution_with(StackedSystem::Forcings(rows_.size()));
    }

    [[nodiscard]] bool is_sparse() const { return code_.has_value(); }
    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    [[nodiscard]] const Vector& memory() const { return memory_; }
    [[nodiscard]] std::size_t first_result() const { return program_.registers().size(); }
    [[nodiscard]] const RowProgram& solution() const { return solution_; }

    void run(Span memory) const {
        const Span results = memory.subspan(first_result());
        if (const auto function = code_->function()) return function(memory.data(), results.data());
        program_.run(0, memory, results);
    }

    /// Forward through the rows, and then backward.
    [[nodiscard]] RowProgram solution_with(const StackedSystem::Forcings& forcings) const {
        RowProgram program;
        const auto add_terms = [&](auto from, auto to) {
            for (; from != to; ++from)
                program.terms.push_back({order_[from->first], int(from->second)});
        };
        for (std::size_t k = 0; k < rows_.size(); ++k) {
            add_terms(rows_[k].begin(), rows_[k].find(k));
            std::ranges::copy(forcings[order_[k]], std::back_inserter(program.addends));
            program.end_step({.target = order_[k], .keeps = true});
        }
        for (std::size_t k = rows_.size(); k-- > 0;) {
            add_terms(rows_[k].rbegin(), std::make_reverse_iterator(rows_[k].upper_bound(k)));
            program.end_step({.target = order_[k], .keeps = true, .scale = int(rows_[k].at(k))});
        }
        return program;
    }

private:
    /// By column, both in the order of elimination. Values off the diagonal have the sign of J.
    using Row = std::map<std::size_t, Term>;

    /// Returns the sum of the diagonal.
    Term load(Graph& graph) {
        std::vector<std::size_t> place(rows_.size());
        for (std::size_t k = 0; k < rows_.size(); ++k) {
            place[order_[k]] = k;
            rows_[k][k] = variables_.back();
        }
        Term sum = Graph::zero;
        for (std::size_t entry = 0; entry < pattern_.size(); ++entry) {
            const auto [row, column] = pattern_[entry];
            if (std::size_t(column) >= rows_.size()) continue;
            Term& value = rows_[place[row]][place[column]];
            value = row == column ? graph.subtract(value, variables_[entry]) : variables_[entry];
            if (row == column) sum = graph.add(sum, value);
        }
        return sum;
    }

    /// Row by row (Doolittle). Each diagonal is left as its reciprocal. False if it is too dense.
    bool factor(Graph& graph) {
        std::size_t products = 0, values = 0;
        for (std::size_t k = 0; k < rows_.size() && products <= most_products; ++k) {
            Row& row = rows_[k];
            for (auto lower = row.begin(); lower->first < k; ++lower) {
                const Row& pivot = rows_[lower->first];
                const Term multiple = lower->second =
                    graph.multiply(lower->second, pivot.at(lower->first));
                for (auto upper = pivot.upper_bound(lower->first); upper != pivot.end();
                     ++upper, ++products) {
                    const Term product = graph.multiply(multiple, upper->second);
                    Term& value = row[upper->first];
                    value = upper->first == k ? graph.subtract(value, product)
                                              : graph.add(value, product);
                }
            }
            row[k] = graph.divide(Graph::one, row[k]);
            values += row.size();
        }
        return products <= std::min(most_products, most_products_per_value * values);
    }

    std::vector<Term> substitute(Graph& graph) const {
        std::vector<Term> x(variables_.begin() + std::ptrdiff_t(pattern_.size()),
                            variables_.end() - 1);
        const auto add_terms = [&](Term& sum, auto from, auto to) {
            for (; from != to; ++from)
                sum = graph.add(sum, graph.multiply(from->second, x[order_[from->first]]));
        };
        for (std::size_t k = 0; k < rows_.size(); ++k)
            add_terms(x[order_[k]], rows_[k].begin(), rows_[k].find(k));
        for (std::size_t k = rows_.size(); k-- > 0;) {
            Term& value = x[order_[k]];
            add_terms(value, rows_[k].rbegin(),
                      std::make_reverse_iterator(rows_[k].upper_bound(k)));
            value = graph.multiply(value, rows_[k].at(k));
        }
        return x;
    }

    Pattern pattern_;
    std::vector<int> order_;
    std::vector<Term> variables_;
    std::vector<Row> rows_;
    formula::Program program_;
    std::optional<formula::MachineCode> code_;
    Vector memory_;
    RowProgram solution_;
};

FixedLu::FixedLu(std::size_t size, const Pattern& pattern) : size_(size), entries_(pattern.size()) {
    Sparsity sparsity{size, {}};
    for (const auto [row, column] : pattern)
        sparsity.second.emplace_back(std::size_t(column) < size ? row : 0,
                                     std::min(column, int(size)));
    elimination_ = shared_value<Elimination>(sparsity);
    memory_ = elimination_->memory();
}

bool FixedLu::is_sparse() const { return elimination_->is_sparse(); }

void FixedLu::lay_out(const StackedSystem& system) {
    if (system.width() == 0 || (system.width() == width_ && system.forcings() == forcings_)) return;
    width_ = system.width();
    forcings_ = system.forcings();
    rows_ = shared_value<RowCode>(RowCode::Source{elimination_->solution_with(forcings_), width_});
}

ConstSpan FixedLu::newton_step(double shift, const double* past, const double* state) {
    double* const right_side = &memory_[entries_];
    for (std::size_t i = 0; i < size_; ++i) right_side[i] += past[i] - shift * state[i];
    right_side[size_] = shift;
    elimination_->run(memory_);
    const double* const results = &memory_[elimination_->first_result()];
    if (!std::isfinite(results[size_])) {
        // An infinite slope, as of a square root at zero, only slows the iteration if left out.
        for (std::size_t entry = 0; entry < entries_; ++entry) {
            if (std::size_t(elimination_->pattern()[entry].column) < size_ &&
                !std::isfinite(memory_[entry]))
                memory_[entry] = 0;
        }
        elimination_->run(memory_);
    }
    return {results, size_};
}

void FixedLu::solve(double* right_side) const {
    elimination_->solution().run(memory_.data(), right_side, right_side, 1);
}

}  // namespace kinest::discretizers
