// Each independent equilibrium is solved for one of its species, which is then "formed" from the
// others, the components. There is one total for each component.
#include "equilibria.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "kinest/toolkit/text.hpp"

namespace kinest::reactor {
namespace {

/// What elimination leaves of a coefficient that cancels.
constexpr double cancelled = 1e-9;
/// Constants from a table have about three digits, so a cycle of them closes no better than this.
constexpr double cycle_tolerance = 1e-2;
/// The expansion grows with the square of this count.
constexpr std::size_t coupled_species_limit = 300;

using Indices = std::vector<std::size_t>;

/// sum(coefficients log c) = sum(powers log K), over one group's species and equilibria.
struct Law {
    Vector coefficients, powers;
    /// The species that it is solved for, whose coefficient is 1.
    std::size_t formed = 0;

    void eliminate(const Law& other) {
        const double factor = -coefficients[other.formed];
        if (factor == 0) return;
        add_scaled(coefficients, factor, other.coefficients);
        add_scaled(powers, factor, other.powers);
        for (Vector* values : {&coefficients, &powers}) {
            std::ranges::replace_if(
                *values, [](double x) { return std::abs(x) < cancelled; }, 0.0);
        }
    }
};

/// Equilibria that share species.
struct CoupledGroup {
    Indices species;
    std::vector<FastEquilibrium> equilibria;
};

std::vector<CoupledGroup> find_groups(const Matrix& stoichiometry,
                                      const std::vector<FastEquilibrium>& equilibria) {
    // Each species is labelled by the last equilibrium that it is coupled with.
    const std::size_t none = equilibria.size();
    Indices of_species(stoichiometry.columns(), none), of_equilibrium(none);
    std::iota(of_equilibrium.begin(), of_equilibrium.end(), 0);
    for (std::size_t r = 0; r < none; ++r) {
        for (std::size_t i = 0; i < of_species.size(); ++i) {
            if (stoichiometry(equilibria[r].reaction, i) == 0) continue;
            if (const std::size_t earlier = of_species[i]; earlier != none) {
                std::ranges::replace(of_species, earlier, r);
                std::ranges::replace(of_equilibrium, earlier, r);
            }
            of_species[i] = r;
        }
    }
    std::vector<CoupledGroup> groups(none);
    for (std::size_t r = 0; r < none; ++r) {
        groups[of_equilibrium[r]].equilibria.push_back(equilibria[r]);
    }
    for (std::size_t i = 0; i < of_species.size(); ++i) {
        if (of_species[i] != none) groups[of_species[i]].species.push_back(i);
    }
    std::erase_if(groups, [](const CoupledGroup& group) { return group.equilibria.empty(); });
    return groups;
}

void check_species(const Equations& equations, const FastEquilibrium& equilibrium, Faults& faults) {
    const auto fault = [&](const std::string& problem) {
        faults.add(equilibrium.where, "The equilibrium " + equilibrium.label + " " + problem);
    };
    const Matrix& stoichiometry = equations.description.stoichiometry;
    bool changes_any = false;
    for (std::size_t i = 0; i < stoichiometry.columns(); ++i) {
        const State& state = equations.states[i];
        if (stoichiometry(equilibrium.reaction, i) == 0) continue;
        changes_any = true;
        if (state.algebraic) {
            fault("holds '" + state.name + "', which is algebraic. Leave it out of the equation, " +
                  "and put it into `K`.");
        } else if (state.lower > 0 || state.upper < infinity) {
            fault("holds '" + state.name + "', which therefore cannot have `bounds` in the " +
                  "model. Use the experiment's `bounds`.");
        }
    }
    if (!changes_any) fault("changes no species.");
}

void check_constants(const Equations& equations, const std::vector<CoupledGroup>& groups,
                     Faults& faults) {
    for (const CoupledGroup& group : groups) {
        if (group.species.size() > coupled_species_limit) {
            faults.add(group.equilibria.front().where,
                       "The equilibria couple " + std::to_string(group.species.size()) +
                           " species; the limit is " + std::to_string(coupled_species_limit) + ".");
        }
        for (const FastEquilibrium& equilibrium : group.equilibria) {
            const std::vector<Term> used = equations.graph.reachable({equilibrium.constant});
            for (const CoupledGroup& other : groups) {
                for (const std::size_t i : other.species) {
                    if (!std::ranges::binary_search(used, equations.states[i].variable)) continue;
                    faults.add(equilibrium.where,
                               "The `K` of " + equilibrium.label + " depends on '" +
                                   equations.states[i].name + "', which is itself at equilibrium." +
                                   " Let it depend on an `algebraic` variable, such as an ionic "
                                   "strength, in its place.");
                }
            }
        }
    }
}

class Elimination {
public:
    Elimination(Equations& equations, const CoupledGroup& group, Faults& faults)
        : equations_(equations), graph_(equations.graph), group_(group) {
        for (std::size_t r = 0; r < group.equilibria.size(); ++r) add_law(r, faults);
    }

    /// Adds the totals to `totals`, the jumps and the equilibria, and says what each species is.
    void apply(std::vector<State>& totals, Replacements& species) {
        const std::size_t count = group_.species.size();
        Matrix content(count - laws_.size(), count), formation(count, group_.equilibria.size());
        std::vector<Term> inputs;
        for (std::size_t i = 0; i < count; ++i) {
            if (const auto law = std::ranges::find(laws_, i, &Law::formed); law != laws_.end()) {
                for (std::size_t r = 0; r < law->powers.size(); ++r)
                    formation(i, r) = law->powers[r];
                continue;
            }
            Vector shares(count);
            shares[i] = 1;
            for (const Law& law : laws_) shares[law.formed] = -law.coefficients[i];
            for (std::size_t k = 0; k < count; ++k) content(inputs.size(), k) = shares[k];
            inputs.push_back(totals.emplace_back(add_total(i, shares)).variable);
        }
        for (const FastEquilibrium& item : group_.equilibria) inputs.push_back(item.constant);
        CoupledEquilibria coupled{{std::move(content), std::move(formation)}, std::move(inputs)};
        expand(coupled, species);
        equations_.equilibria.push_back(std::move(coupled));
    }

private:
    [[nodiscard]] const State& state(std::size_t i) const {
        return equations_.states[group_.species[i]];
    }
    [[nodiscard]] double coefficient(std::size_t r, std::size_t i) const {
        return equations_.description.stoichiometry(group_.equilibria[r].reaction,
                                                    group_.species[i]);
    }

    /// A complex stands alone on its side, and few other equilibria hold it. Solving for it makes
    /// the totals those that a chemist would write, which are never negative.
    [[nodiscard]] std::optional<std::size_t> choose_formed(const Vector& coefficients) const {
        std::optional<std::size_t> best;
        std::pair<bool, int> least;
        for (std::size_t i = 0; i < coefficients.size(); ++i) {
            if (coefficients[i] == 0) continue;
            const auto beside = [&](double other) { return other * coefficients[i] > 0; };
            std::pair rank(std::ranges::count_if(coefficients, beside) > 1, 0);
            for (std::size_t r = 0; r < group_.equilibria.size(); ++r)
                rank.second += int(coefficient(r, i) != 0);
            if (best && least < rank) continue;
            best = i;
            least = rank;
        }
        return best;
    }

    void add_law(std::size_t r, Faults& faults) {
        Law law{Vector(group_.species.size()), Vector(group_.equilibria.size())};
        for (std::size_t i = 0; i < group_.species.size(); ++i)
            law.coefficients[i] = coefficient(r, i);
        law.powers[r] = 1;
        for (const Law& earlier : laws_) law.eliminate(earlier);
        const std::optional<std::size_t> formed = choose_formed(law.coefficients);
        if (!formed) return check_cycle(r, law.powers, faults);
        law.formed = *formed;
        const double pivot = law.coefficients[*formed];
        for (double& value : law.coefficients) value /= pivot;
        for (double& value : law.powers) value /= pivot;
        for (Law& earlier : laws_) earlier.eliminate(law);
        laws_.push_back(std::move(law));
    }

    /// Whether the term stays the same when any one of its variables changes.
    bool is_invariant(Term term) {
        return std::ranges::all_of(graph_.reachable({term}), [&](Term part) {
            if (graph_[part].operation != formula::Operation::variable) return true;
            const double size = graph_[part].value != 0 ? graph_[part].value : 1;
            const double slope = graph_.typical_values({graph_.derivative(term, part)})[0];
            return std::abs(slope * size) <= cycle_tolerance;
        });
    }

    /// Equilibrium `r` follows from earlier ones, so its constant must follow from theirs.
    void check_cycle(std::size_t r, const Vector& powers, Faults& faults) {
        Term gap = Graph::zero;
        std::vector<std::string> others;
        for (std::size_t k = 0; k < powers.size(); ++k) {
            if (powers[k] == 0) continue;
            const FastEquilibrium& member = group_.equilibria[k];
            const Term logarithm = graph_.apply(formula::Operation::log, member.constant);
            gap = graph_.add(gap, graph_.multiply(graph_.number(powers[k]), logarithm));
            if (k != r) others.push_back(member.label);
        }
        const FastEquilibrium& last = group_.equilibria[r];
        const Vector values = graph_.typical_values({gap, last.constant});
        const bool closes = std::abs(values[0]) <= cycle_tolerance;
        if (closes && is_invariant(gap)) return;
        const std::string cause = closes
                                      ? "their constants can change apart from one another"
                                      : "its K is " + to_text(values[1]) + " where theirs give " +
                                            to_text(values[1] / std::exp(values[0]));
        faults.add(last.where, "The equilibrium " + last.label + " closes a cycle with " +
                                   join(others, " and ") + ", and contradicts it: " + cause +
                                   ". Leave one equilibrium of the cycle out: it holds anyway.");
    }

    State add_total(std::size_t component, const Vector& shares) {
        State total{.name = "total of " + state(component).name,
                    .variable = graph_.variable(formula::on_state, 0),
                    .species = true};
        const auto sum = [&](const auto& term_of) {
            Term result = Graph::zero;
            for (std::size_t i = 0; i < shares.size(); ++i) {
                result = graph_.add(result,
                                    graph_.multiply(graph_.number(shares[i]), term_of(state(i))));
            }
            return result;
        };
        total.initial = sum([](const State& species) { return species.initial; });
        total.rate = graph_.subtract(sum([](const State& species) { return species.rate; }),
                                     graph_.multiply(equations_.dilution, total.variable));
        for (std::size_t i = 0; i < shares.size(); ++i) {
            const double initial = std::abs(graph_.typical_values({state(i).initial})[0]);
            total.supplied = std::max(total.supplied,
                                      std::abs(shares[i]) * std::max(initial, state(i).supplied));
        }
        for (Replacements* jump : equations_.jumps()) {
            bool touched = false;
            const Term after = sum([&](const State& species) {
                const auto set =
                    std::ranges::find(*jump, species.variable, &Replacements::value_type::first);
                touched = touched || set != jump->end();
                return set == jump->end() ? species.variable : set->second;
            });
            if (touched) jump->emplace_back(total.variable, after);
        }
        return total;
    }

    void expand(CoupledEquilibria& coupled, Replacements& species) {
        std::vector<Term>& variables = coupled.expansion;
        while (variables.size() < coupled.speciation.expansion_size())
            variables.push_back(graph_.variable(formula::on_state, 0));
        const std::size_t count = group_.species.size(), inputs = coupled.inputs.size();
        for (std::size_t i = 0; i < count; ++i) {
            Term value = variables[i];
            for (std::size_t k = 0; k < inputs; ++k) {
                if (graph_.as_number(coupled.inputs[k])) continue;
                const Term distance = graph_.subtract(coupled.inputs[k], variables[count + k]);
                const Term slope = variables[count + inputs + k * count + i];
                value = graph_.add(value, graph_.multiply(slope, distance));
            }
            species.emplace_back(state(i).variable, value);
        }
    }

    Equations& equations_;
    Graph& graph_;
    const CoupledGroup& group_;
    std::vector<Law> laws_;
};

}  // namespace

void eliminate_equilibria(Equations& equations, const std::vector<FastEquilibrium>& equilibria) {
    if (equilibria.empty()) return;
    Faults faults;
    const std::vector<CoupledGroup> groups =
        find_groups(equations.description.stoichiometry, equilibria);
    for (const FastEquilibrium& item : equilibria) check_species(equations, item, faults);
    check_constants(equations, groups, faults);
    faults.raise();

    std::vector<State> totals;
    Replacements species;
    for (const CoupledGroup& group : groups)
        Elimination(equations, group, faults).apply(totals, species);
    faults.raise();
    const auto is_replaced = [&](Term variable) {
        return std::ranges::count(species, variable, &Replacements::value_type::first) > 0;
    };
    std::erase_if(equations.states, [&](const State& item) { return is_replaced(item.variable); });
    for (Replacements* jump : equations.jumps()) {
        std::erase_if(*jump, [&](const auto& change) { return is_replaced(change.first); });
    }
    equations.states.insert(equations.states.end(), totals.begin(), totals.end());
    // An integrator needs one differential state, even where nothing is conserved.
    if (std::ranges::all_of(equations.states, &State::algebraic)) {
        equations.states.push_back({"total", equations.graph.variable(formula::on_state, 0)});
    }
    equations.substitute(species);
}

}  // namespace kinest::reactor
