#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "kinest/model.hpp"
#include "kinest/toolkit/formula_scope.hpp"

// A well-mixed reactor around any kinetics: balances, flows, doses, inputs and events.
namespace kinest {

/// The options that every model built on the reactor has.
struct ReactorModel {
    Node species, states, expressions, derivatives, algebraic, bounds, molecular_weights;
    bool dilution = true;
    Node events;

    void declare(Options& options);
};

/// The keys of an experiment that the reactor reads from Conditions::experiment.
std::vector<Option> reactor_options();

/// An entry of the stoichiometry that changes with the parameters.
struct VariableCoefficient {
    std::size_t reaction = 0, species = 0;
    formula::Term term = formula::Graph::zero;
    /// As it is to be shown, with its sign, such as " + (1 - f)".
    std::string text;
};

/// A row of the stoichiometry whose law of mass action holds at all times.
struct FastEquilibrium {
    std::size_t reaction = 0;
    formula::Term constant = formula::Graph::one;
    /// For messages.
    std::string label;
    Location where;
};

/// What a model's reactions are built with.
struct KineticsContext {
    const Conditions& conditions;
    formula::Graph& graph;
    formula::Scope& scope;
    Faults& faults;
    /// Amount per volume, or mass per volume where the species are given so.
    Dimension concentration;
    /// Its species are set. The kinetics add stoichiometry, reactions, rate constants and derived
    /// quantities.
    Description& description;
    /// What does not stop the model from being described, but does stop it from being solved.
    std::vector<Fault>& unsolvable;
    std::vector<VariableCoefficient>& coefficients;
    /// The rates of these are ignored.
    std::vector<FastEquilibrium>& equilibria;
};

/// Gives one rate, in concentration per time, for each row of the stoichiometry.
using Kinetics = std::function<std::vector<formula::Term>(const KineticsContext&)>;

/// Besides the names of its description, the result has the outputs "rate:0", "rate:1"... (each
/// reaction), "flow:washout" (the share of the contents that leaves per time) and "feed:<species>"
/// (the amount that enters per time). Throws InputError.
std::shared_ptr<const Dynamics> prepare_reactor(const ReactorModel& model,
                                                const Conditions& conditions,
                                                const Kinetics& kinetics = {});

}  // namespace kinest
