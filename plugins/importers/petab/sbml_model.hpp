#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kinest/importer.hpp"
#include "math.hpp"

// What an SBML file says, with functions written out and local parameters made global.
namespace kinest::petab {

/// A compartment, species, parameter, stoichiometry or reaction rate, as formulas see it.
struct Symbol {
    enum class Kind { parameter, compartment, species, reaction };

    std::string id;
    Kind kind = Kind::parameter;
    Location where;
    bool constant = true;
    /// Its value or initial assignment, its assignment rule and its rate rule.
    std::optional<Math> initial, assigned, rate;

    /// For a species that stands for a concentration, its compartment; else "".
    std::string compartment;
    bool changed_by_reactions = false;
    Math conversion = 1;
};

struct Change {
    std::string target;
    Math value;
    Location where;
};

/// Its rate, in amount per time, is the symbol of the same id.
struct Reaction {
    std::string id;
    /// Species and their coefficients.
    std::vector<Change> reactants, products;
};

struct Event {
    Math trigger;
    bool at_start = false;
    std::vector<Change> changes;
    Location where;
};

struct SbmlModel {
    std::string name;
    Location where;
    std::vector<Symbol> symbols;
    std::vector<Reaction> reactions;
    std::vector<Event> events;
    /// Formulas that must be zero.
    std::vector<Math> algebraic;

    /// Throws InputError where the id is taken.
    Symbol& add(Symbol symbol);
    /// Null where there is none.
    [[nodiscard]] const Symbol* find(const std::string& id) const;
    /// Throws InputError at `where` if there is none.
    Symbol& at(const std::string& id, const Location& where);

private:
    std::map<std::string, std::size_t> places_;
};

/// Throws InputError, also for each feature that is not supported.
SbmlModel read_sbml(const ImportFile& file);

/// A formula of a PEtab table. The model's names win over constants such as `pi`.
Math parse_math(const std::string& text, const SbmlModel& model, const Location& where);

/// The message for something that a study cannot express.
InputError unsupported(const Location& where, const std::string& what);

}  // namespace kinest::petab
