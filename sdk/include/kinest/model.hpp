#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kinest/plugin.hpp"
#include "kinest/system.hpp"
#include "kinest/units.hpp"

namespace kinest {

/// A parameter as a model sees it, in base units.
struct ModelParameter {
    std::string name;
    double value = 0;
    /// A model may treat a fixed parameter as a plain number.
    bool fixed = false;
    /// As declared, or "".
    std::string unit;
    Location where;
};

/// A logged input, constant past its ends. Times ascend and are in the base unit.
struct Signal {
    std::string name;
    Vector times;
    Vector values;
    bool held = false;
};

/// All that one experiment tells a model.
struct Conditions {
    std::string name;
    double start = 0;
    /// The study's parameters, then the experiment's own.
    std::vector<ModelParameter> parameters;
    /// The study's constants with the experiment's overrides: name to quantity.
    Node constants;
    /// The experiment as validated: `volume`, `initial`, `doses`, `feeds`, `outflow`.
    Node experiment;
    std::vector<Signal> inputs;
    Units units;
};

/// A parameter that serves as a rate constant: non-negative by default, and drawn by time scale.
struct RateConstant {
    /// Index into Conditions::parameters.
    std::size_t parameter = 0;
    /// The overall order of its reaction.
    double order = 1;
};

/// A function of the parameters that is worth reporting, such as a pre-exponential factor.
struct DerivedQuantity {
    std::string name;
    /// Of parameters and constants, in base units.
    std::string formula;
    /// The unit to report it in, or "".
    std::string unit;
    /// Its interval is taken on a logarithmic scale.
    bool positive = false;
    /// For a pre-exponential factor, so that its law can be drawn: the rate constant's name, and
    /// E/R in K as a formula. Else both are "".
    std::string rate_constant, activation_temperature;
};

/// A rate constant that the user wrote as a formula, which may hide a law of temperature.
struct WrittenConstant {
    std::string name, formula;
};

/// What a model holds, for the host's checks and for reports.
struct Description {
    /// Concentrations, which may absorb. Algebraic variables may be among them.
    std::vector<std::string> species;
    /// Every other state, `V` included, and algebraic variable.
    std::vector<std::string> states;
    /// Expressions and logged inputs.
    std::vector<std::string> expressions;

    std::vector<RateConstant> rate_constants;
    std::vector<DerivedQuantity> derived;

    /// Reactions x species, or empty where the model has no scheme.
    Matrix stoichiometry;
    /// The initial charge, then each dose and feed, x species, at the parameters' given values.
    Matrix compositions;
    /// The reactions and the equations, one readable line each.
    std::vector<std::string> reactions, equations;

    /// The parameters that serve as equilibrium constants, and so are non-negative by default, as
    /// indices into Conditions::parameters.
    std::vector<std::size_t> equilibrium_constants;
    /// The rows of the stoichiometry that are always at equilibrium, and so have no rate.
    std::vector<std::size_t> equilibria;
    /// The rows with a coefficient that is no plain number, and is shown at its given value.
    std::vector<std::size_t> variable_rows;

    std::vector<WrittenConstant> written_constants;
    /// The outputs that give each reaction's rate, and the share of the contents that leaves per
    /// time. They are empty where the model has none.
    std::vector<std::string> rate_outputs;
    std::string washout_output;
    /// Whether a growing volume dilutes the species.
    bool dilutes = true;
    /// The constants that no formula of the model or of its experiment uses.
    std::vector<std::string> unused_constants;
};

/// A model under one experiment's conditions. Immutable, and shared between threads.
class Dynamics {
public:
    virtual ~Dynamics() = default;

    [[nodiscard]] virtual const Description& describe() const = 0;

    /// `outputs` are names from the description, in any order.
    [[nodiscard]] virtual std::unique_ptr<System> system(
        const std::vector<std::string>& outputs) const = 0;
};

class Model : public Plugin {
public:
    static constexpr const char* kind = "model";

    /// Throws InputError with all that is wrong.
    [[nodiscard]] virtual std::shared_ptr<const Dynamics> prepare(
        const Conditions& conditions) const = 0;
};

}  // namespace kinest
