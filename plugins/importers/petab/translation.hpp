#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "sbml_model.hpp"

namespace kinest::petab {

/// What the experiments do to a model, which decides the role of each symbol in the study.
struct Demands {
    /// The symbols that become the study's `parameters`.
    std::set<std::string> parameters;
    /// The symbols whose initial value an experiment replaces, and those that it sets later.
    std::set<std::string> set_at_start, set_later;
    /// Further formulas that will be written: at the start, and at any time.
    std::vector<Math> initial_formulas, formulas;
};

/// Writes an SBML model as a study's `constants` and `model`. Each name keeps the meaning that it
/// has in SBML's formulas. Where a start needs the first value of something that changes, that is a
/// constant of its own, `<name>_initial`.
class Translation {
public:
    /// Throws InputError. The model must outlive this.
    Translation(const SbmlModel& model, Demands demands);

    /// In the study; it differs from the id where kinest reserves that.
    [[nodiscard]] const std::string& name(const std::string& id) const { return names_.at(id); }
    /// `wanted`, or the nearest name that is still free. It is then taken.
    std::string claim(std::string wanted);

    /// A number or a formula, at any time or at the start. Throws InputError for unknown names.
    [[nodiscard]] Node formula(const Math& math, const Location& where) const;
    [[nodiscard]] Node initial_formula(const Math& math, const Location& where) const;

    /// The constant that holds a symbol's value at the start, or "" where there is none.
    [[nodiscard]] std::string initial_constant(const std::string& id) const;
    /// Whether the symbol is a constant or a parameter of the study.
    [[nodiscard]] bool is_fixed(const std::string& id) const;

    enum class Keeps { amounts, concentrations };
    /// The `set` of an event or a dose. `keeps` is what stays when a compartment changes.
    [[nodiscard]] Node settings(const std::vector<Change>& changes, Keeps keeps) const;

    [[nodiscard]] Node constants() const;
    [[nodiscard]] Node model() const;

private:
    enum class Role { parameter, constant, state, amount, algebraic, expression };

    void assign_roles();
    void find_algebraic();
    void find_initials();
    void find_used();
    [[nodiscard]] Role role(const std::string& id) const { return roles_.at(id); }
    [[nodiscard]] Math initial_of(const Symbol& symbol) const;
    [[nodiscard]] Node written(const Math& math, const Location& where, bool at_start) const;
    [[nodiscard]] Node initial_value(const Symbol& symbol) const;
    [[nodiscard]] std::string state_name(const std::string& id) const;
    /// What the rate of a reaction is divided by, where it can stand in the scheme as it is.
    [[nodiscard]] std::optional<Math> common_volume(const Reaction& reaction) const;
    [[nodiscard]] std::string equation(const Reaction& reaction) const;
    void add_reactions(Node& model, std::set<std::string>& needed) const;
    void add_events(Node& model) const;

    const SbmlModel& model_;
    Demands demands_;
    std::map<std::string, Role> roles_;
    std::set<std::string> taken_, used_;
    /// By id: the symbol's name, that of its first value, and that of a species' amount.
    std::map<std::string, std::string> names_, initials_, amounts_;
};

}  // namespace kinest::petab
