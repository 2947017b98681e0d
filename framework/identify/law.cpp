#include "framework/identify/law.hpp"

#include <cmath>
#include <map>

#include "kinest/toolkit/formula_scope.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::identify {

using formula::Graph;
using formula::Term;

/// Orders are rounded to one part in this, so that a whole order comes out whole.
constexpr double order_resolution = 1e11;
/// A power law gives its own rates back to rounding; any other law misses by far more.
constexpr double power_law_tolerance = 1e-9;

/// The names of one experiment, with all that the course holds as variables.
class Law::Compiler {
public:
    Compiler(const Study& study, const Experiment& experiment, const OpenReaction& reaction,
             Faults& faults)
        : experiment_(experiment),
          reaction_(reaction),
          expressions_(model_of(study, experiment)["expressions"]),
          scope_(experiment.conditions, graph_, faults),
          time_(graph_.variable(formula::on_time, 0)) {
        scope_.define("t", "time", {}, {.term = time_});
        const std::vector<std::string> names = course_columns(experiment);
        const std::size_t first_input = names.size() - experiment.conditions.inputs.size();
        for (std::size_t i = 0; i < names.size(); ++i) {
            columns_.push_back(graph_.variable(formula::on_state, 1));
            scope_.define(names[i], names[i] == "V" ? "volume" : "a state", {},
                          {.term = columns_.back()}, i >= first_input);
        }
        for (const std::string& name : expressions_.keys())
            scope_.define(name, "an expression", expressions_[name]);
    }

    /// Adds this experiment to `law`.
    void add(const Candidate& candidate, Law& law) {
        std::vector<Term> unknowns;
        for (const std::string& name : candidate.constants) unknowns.push_back(constant(name));
        const Term rate = read(candidate);
        if (law.experiments_.empty()) law.linear_ = linear_constants(rate, unknowns);

        const std::vector<Term> parts = graph_.reachable({rate});
        Compiled& compiled = law.experiments_.emplace_back();
        std::vector<Term> variables{time_}, results{rate};
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            if (!std::ranges::binary_search(parts, columns_[i])) continue;
            compiled.columns.push_back(i);
            variables.push_back(columns_[i]);
        }
        for (std::size_t i = 0; i < unknowns.size(); ++i) compiled.unknowns.push_back(i);
        for (std::size_t i = 0; i < scope_.parameters().size(); ++i) {
            const Term term = scope_.parameters()[i];
            if (graph_.as_number(term) || !std::ranges::binary_search(parts, term)) continue;
            unknowns.push_back(term);
            compiled.unknowns.push_back(law.constants() +
                                        place_of(experiment_.parameters[i], law.parameters_));
        }
        for (const Term unknown : unknowns) {
            variables.push_back(unknown);
            results.push_back(graph_.derivative(rate, unknown));
        }
        compiled.program = formula::Program(graph_, variables, {results});
    }

private:
    static std::size_t place_of(std::size_t item, std::vector<std::size_t>& list) {
        if (std::ranges::count(list, item) == 0) list.push_back(item);
        return std::size_t(std::ranges::find(list, item) - list.begin());
    }

    Term constant(const std::string& name) {
        const auto [entry, is_new] = constants_.try_emplace(name);
        if (is_new) {
            entry->second = graph_.variable(formula::on_parameter, 1);
            scope_.define(name + reaction_.suffix, "a law's constant", {}, {.term = entry->second});
        }
        return entry->second;
    }

    Term read(const Candidate& candidate) {
        Node formula = with_suffix(candidate, reaction_.suffix);
        formula.locate(candidate.where);
        return scope_
            .read(formula, "the candidate " + formula::excerpt(candidate.formula) +
                               " (whose own constants are k, k2, k3...)")
            .term;
    }

    std::vector<bool> linear_constants(Term rate, const std::vector<Term>& constants) {
        std::vector<bool> linear;
        std::vector<Term> chosen;
        for (const Term constant : constants) {
            chosen.push_back(constant);
            const Term slope = graph_.derivative(rate, constant);
            const std::vector<Term> parts = graph_.reachable({slope});
            linear.push_back(slope != Graph::zero && std::ranges::none_of(chosen, [&](Term term) {
                                 return std::ranges::binary_search(parts, term);
                             }));
            if (!linear.back()) chosen.pop_back();
        }
        return linear;
    }

    const Experiment& experiment_;
    const OpenReaction& reaction_;
    Node expressions_;
    Graph graph_;
    formula::Scope scope_;
    Term time_;
    std::vector<Term> columns_;
    std::map<std::string, Term> constants_;
};

std::vector<Law> Law::compile(const Study& study, const OpenReaction& reaction) {
    std::vector<Law> laws(reaction.candidates.size());
    Faults faults;
    for (const Experiment& experiment : study.experiments) {
        Compiler compiler(study, experiment, reaction, faults);
        for (std::size_t i = 0; i < laws.size(); ++i) compiler.add(reaction.candidates[i], laws[i]);
    }
    faults.raise();
    return laws;
}

bool Law::reads(std::size_t experiment, std::size_t column) const {
    return std::ranges::binary_search(experiments_[experiment].columns, column);
}

void Law::evaluate(std::size_t experiment, const Course& course, ConstSpan unknowns,
                   Matrix& out) const {
    const auto& [program, columns, used] = experiments_[experiment];
    Vector registers = program.registers(), results(1 + used.size());
    for (std::size_t i = 0; i < used.size(); ++i)
        registers[1 + columns.size() + i] = unknowns[used[i]];
    program.update_parameters(registers);
    out.reset(course.times.size(), 1 + unknowns.size());
    for (std::size_t point = 0; point < course.times.size(); ++point) {
        registers[0] = course.times[point];
        for (std::size_t i = 0; i < columns.size(); ++i)
            registers[1 + i] = course.values(point, columns[i]);
        program.run(0, registers, results);
        out(point, 0) = results[0];
        for (std::size_t i = 0; i < used.size(); ++i) out(point, 1 + used[i]) = results[1 + i];
    }
}

std::optional<Vector> Law::orders(std::size_t experiment, const Course& course, std::size_t species,
                                  ConstSpan unknowns) const {
    // A base point, then each species doubled, then random points to test those orders at.
    constexpr std::size_t tests = 4;
    Course probe{.times = Vector(1 + species + tests, course.times.back())};
    probe.values = Matrix(probe.times.size(), course.values.columns());
    Random random(0);
    for (std::size_t column = 0; column < probe.values.columns(); ++column) {
        const double largest = std::ranges::max(course.values.column(column));
        const Span values = probe.values.column(column);
        std::ranges::fill(values, largest > 0 ? largest : 1);
        if (column >= species) continue;
        values[1 + column] *= 2;
        for (double& value : values.last(tests)) value *= std::exp(random.uniform(-8, 3));
    }
    // A constant that was fitted to zero still belongs to the form of the law.
    Vector nonzero(unknowns.begin(), unknowns.end());
    std::ranges::replace(nonzero, 0.0, 1.0);
    Matrix rates;
    evaluate(experiment, probe, nonzero, rates);

    Vector orders;
    for (std::size_t column = 0; column < species; ++column)
        orders.push_back(
            std::round(order_resolution * std::log2(rates(1 + column, 0) / rates(0, 0))) /
            order_resolution);
    for (std::size_t point = 1 + species; point < probe.times.size(); ++point) {
        double expected = rates(0, 0);
        for (std::size_t column = 0; column < species; ++column)
            expected *=
                std::pow(probe.values(point, column) / probe.values(0, column), orders[column]);
        if (!(std::abs(rates(point, 0) / expected - 1) < power_law_tolerance)) return std::nullopt;
    }
    return orders;
}

}  // namespace kinest::identify
