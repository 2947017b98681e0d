#pragma once

#include <functional>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "kinest/model.hpp"
#include "kinest/toolkit/formula_graph.hpp"
#include "kinest/toolkit/formula_parser.hpp"

namespace kinest::formula {

/// A term in base units, with what is known of its dimension.
struct Quantity {
    Term term = Graph::zero;
    std::optional<Dimension> dimension;
    /// The declared units that went into it, such as "k1 (1/min)". Without any, nothing is checked.
    std::string declared;
    /// The dimension takes a bare factor such as 2 for a pure number, which it may not be.
    bool presumed = false;
};

/// The names of one experiment, and the way from formulas to terms. What is wrong goes to `faults`
/// and gives NaN, so that all of it is found in one pass.
class Scope {
public:
    /// Defines the parameters and constants. The arguments must outlive the scope.
    Scope(const Conditions& conditions, Graph& graph, Faults& faults);

    /// `role`, such as "a species", is for messages. A name of the experiment's `own` hides one of
    /// the study's; any other repeat is a fault.
    void define(const std::string& name, const std::string& role, const Location& where,
                Quantity value, bool own = false);
    /// The same for a definition that is read at its first use, and must outlive the scope.
    void define(const std::string& name, const std::string& role, const Node& definition,
                bool own = false);
    /// The same for a value that `compute` gives at its first use, and may read formulas for.
    void define_computed(const std::string& name, const std::string& role, const Location& where,
                         std::function<Quantity()> compute);
    /// Gives a defined name another value, for the formulas read from now on.
    void assign(const std::string& name, Quantity value);

    /// What step(x) becomes where x changes with time or state.
    void on_step(std::function<Term(Term)> handler) { step_ = std::move(handler); }

    /// A number, a formula or `{"value", "unit"}`. `what` names it in messages.
    Quantity read(const Node& quantity, const std::string& what);
    /// The value of a defined name, or nothing.
    std::optional<Quantity> find(const std::string& name);
    /// The same, without counting as a use.
    std::optional<Quantity> inspect(const std::string& name);
    /// Whether a formula or find() has asked for that name.
    [[nodiscard]] bool is_used(const std::string& name) const;

    /// A fault unless parameters and constants alone decide `term`.
    void require_constant(Term term, const Location& where, const std::string& what);
    /// A fault unless the declared units of `quantity` give that dimension.
    void expect(const Quantity& quantity, const Dimension& dimension, const Location& where,
                const std::string& what);

    /// One per Conditions::parameters: a variable, or a number where it is fixed.
    [[nodiscard]] const std::vector<Term>& parameters() const { return parameters_; }

private:
    struct Entry {
        enum class State { unread, reading, read };

        std::string name, role;
        Quantity value;
        const Node* definition = nullptr;
        State state = State::read;
        bool own = false;
        bool used = false;
        std::function<Quantity()> compute;
        Location where;
    };
    struct Reading;

    void insert(Entry entry, const Location& where);
    Entry* entry_of(const std::string& name);
    Reading begin(const Node& quantity, const std::string& what, Entry* entry);
    Entry* next_unread(Reading& reading, const std::vector<Reading>& open);
    Quantity resolve(Reading first);
    Quantity compute(Entry& entry);
    Quantity evaluate(const Reading& reading);
    Quantity with_unit(Quantity value, const Reading& reading);
    Quantity invalid();

    const Conditions& conditions_;
    Graph& graph_;
    Faults& faults_;
    std::vector<Term> parameters_;
    std::unordered_map<std::string, Entry> entries_;
    std::function<Term(Term)> step_;
    /// How many computed names are being read, one within another.
    std::size_t depth_ = 0;
};

}  // namespace kinest::formula
