#pragma once

#include <optional>
#include <string>
#include <vector>

#include "equations.hpp"
#include "kinest/toolkit/reactor.hpp"

namespace kinest::reactor {

using formula::Quantity;

/// Turns a model and an experiment into Equations. Its steps are spread over states.cpp,
/// discontinuities.cpp, flows.cpp, events.cpp, description.cpp and builder.cpp.
class Builder {
public:
    Builder(const ReactorModel& model, const Conditions& conditions, Equations& equations);
    void build(const Kinetics& kinetics);

private:
    /// What all feeds bring per time.
    struct Inflow {
        Term volume = Graph::zero, mass = Graph::zero;
        /// One per species.
        std::vector<Term> amounts;
    };

    // states.cpp
    void declare_states();
    void declare_state(const std::string& name, const std::string& role, const Location& where);
    void read_initial_values();
    void read_initial_volume();
    Quantity read_initial_value(const State& state);
    void read_initial_mass();
    void set_initial(State& state, const Quantity& value, const Dimension* dimension);
    void read_bounds();
    void check_index();
    /// The state of that name, or null after a fault. `what` names the key that uses it.
    State* state_named(const std::string& name, const Location& where, const std::string& what);
    State* species_named(const std::string& name, const Location& where, const std::string& what);
    [[nodiscard]] const Node& given_initial(const std::string& name) const;
    std::optional<Dimension> dimension_of(const State& state);
    Term molecular_weight(const State& species, const Location& where);

    // discontinuities.cpp
    void declare_input(const Signal& signal);
    Term step(Term argument);
    Term passed(Term time);
    void check_continuous(Term term, const Location& where, const std::string& what);

    // flows.cpp
    void read_flows();
    void read_feed(const Node& feed, const std::string& what, Inflow& inflow);
    std::vector<Term> read_species_values(const Node& values, const std::string& what,
                                          const Dimension& dimension);
    void read_increments(const Node& increments, const std::string& what, Timer& timer);
    std::vector<Term> read_composition(const Node& feed, const std::string& what, Term density);
    void read_dose(const Node& dose, const std::string& what);
    /// `share` is about how much of `composition` the contents come to hold.
    void record_addition(const std::vector<Term>& composition, double share);
    Term read_prescribed_volume();

    // events.cpp
    void read_events();
    Replacements read_settings(const Node& settings, const std::string& what);
    void read_dose_settings(const Node& settings, const std::string& what, Timer& timer);
    void record_setting(const State& state, Term value);

    // description.cpp
    void describe();
    [[nodiscard]] std::string written_reactions(std::size_t species) const;
    std::string written_rate(const State& state);

    // builder.cpp
    /// A quantity of that dimension, or `absent` for null.
    Term read(const Node& node, const std::string& what, const std::optional<Dimension>& dimension,
              Term absent = Graph::zero);
    /// The same, but no negative number.
    Term read_amount(const Node& node, const std::string& what, const Dimension& dimension,
                     Term absent = Graph::zero);
    Term read_time(const Node& node, const std::string& what, double absent);
    void read_definitions();
    void read_derivatives();
    std::vector<Term> read_reactions(const Kinetics& kinetics);
    void add_reactions(const std::vector<Term>& rates);
    void soften_low_orders();
    void remove_constant_states();
    [[nodiscard]] double typical(Term term) const { return graph_.typical_values({term})[0]; }
    [[nodiscard]] bool by_mass() const { return mass_ != nullptr; }
    [[nodiscard]] std::size_t index_of(const State& state) const {
        return std::size_t(&state - equations_.states.data());
    }
    [[nodiscard]] const Dimension& concentration() const {
        return by_weight_ ? dimensions::density : dimensions::concentration;
    }
    Term density() { return graph_.divide(mass_->variable, volume_->variable); }

    const ReactorModel& model_;
    const Conditions& conditions_;
    const Node& experiment_;
    Equations& equations_;
    Graph& graph_;
    Faults faults_;
    formula::Scope scope_;

    /// These point into Equations::states, whose first `species_count_` are the species.
    State* volume_ = nullptr;
    State* mass_ = nullptr;
    std::size_t species_count_ = 0;
    /// Concentrations are given as mass per volume.
    bool by_weight_ = false;
    std::optional<Term> prescribed_volume_;
    std::vector<Vector> compositions_;
    std::vector<VariableCoefficient> coefficients_;
    std::vector<FastEquilibrium> equilibria_;
};

}  // namespace kinest::reactor
