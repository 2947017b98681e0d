#pragma once

#include <algorithm>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "kinest/model.hpp"
#include "kinest/toolkit/formula_graph.hpp"
#include "speciation.hpp"

namespace kinest::reactor {

using formula::Graph;
using formula::Term;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct State {
    std::string name;
    Term variable = Graph::zero;
    /// For an algebraic variable, the guess and the residual.
    Term initial = Graph::zero, rate = Graph::zero;
    bool species = false, algebraic = false;
    double lower = -infinity, upper = infinity;
    /// About how much the doses and feeds bring.
    double supplied = 0;
};

/// Pairs of a term and what takes its place.
using Replacements = std::vector<std::pair<Term, Term>>;

/// A moment that the parameters alone determine.
struct Timer {
    Term time = Graph::zero;
    /// 1 once it has passed.
    Term flag = Graph::zero;
    /// For a dose, pairs of a state's variable and its new value.
    Replacements jump;
};

/// A jump that is made whenever a condition on the mode stops being zero.
struct StateEvent {
    Trigger trigger;
    Term condition = Graph::zero;
    Replacements jump;
};

/// Equilibria that share species. The graph holds each such species as the first-order expansion
/// that Speciation describes, so that every derivative passes through the equilibria exactly.
struct CoupledEquilibria {
    Speciation speciation;
    /// The totals, then the equilibrium constants.
    std::vector<Term> inputs;
    /// The variables that receive the expansion.
    std::vector<Term> expansion;
};

struct Switch {
    Term function = Graph::zero;
    /// 1 where the function counts as >= 0.
    Term flag = Graph::zero;
};

/// A logged signal as value + slope (t - start), piece by piece.
struct Input {
    struct Piece {
        double start = 0, value = 0, slope = 0;
    };

    /// The first piece holds until the second starts.
    std::vector<Piece> pieces;
    bool continuous = true;
    /// The variables of the mode that receive the present piece.
    Term start = Graph::zero, value = Graph::zero, slope = Graph::zero;

    [[nodiscard]] const Piece& at(double time) const {
        return *(
            std::ranges::upper_bound(pieces.begin() + 1, pieces.end(), time, {}, &Piece::start) -
            1);
    }
};

/// One experiment's equations as terms of one graph.
struct Equations {
    Graph graph;
    Description description;
    std::vector<Fault> unsolvable;

    double start = 0;
    Term time = Graph::zero;
    /// One per Conditions::parameters.
    std::vector<Term> parameters;
    /// Differential states first.
    std::vector<State> states;
    std::map<std::string, Term> outputs;

    std::vector<Timer> timers;
    std::vector<Switch> switches;
    std::vector<Input> inputs;
    std::vector<StateEvent> events;
    std::vector<CoupledEquilibria> equilibria;
    /// The share by which a concentration is diluted per time.
    Term dilution = Graph::zero;

    /// Those of the doses and of the events.
    std::vector<Replacements*> jumps();
    /// Changes the rates, outputs, switches and jumps, and also `more`.
    void substitute(const Replacements& replacements, std::vector<Term*> more = {});
};

/// Compiles what those outputs need. Throws InputError.
std::unique_ptr<System> compile_system(const Equations& equations,
                                       const std::vector<std::string>& outputs);

}  // namespace kinest::reactor
