#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kinest/discretizer.hpp"

namespace kinest::testing {

/// Recipes are written in complex numbers, so that a complex step gives exact derivatives.
using Number = std::complex<double>;
using Numbers = std::vector<Number>;

struct Inputs {
    Number t;
    Numbers x, p;
    /// For each of the recipe's events and switches: 1 once it has happened or while it is on.
    Vector after, on;
};
using Function = std::function<Numbers(const Inputs&)>;

struct Timed {
    /// One value.
    Function time;
    /// The differential states after the event, if they jump.
    Function jump;
};

/// A small system, with the parameters and times at which to try it.
struct Recipe {
    std::string name;
    std::vector<std::string> states;
    Vector parameters, times;
    Function initial, rates;
    /// By default the outputs are the states.
    Function outputs;
    /// The true outputs, where they are known.
    Function exact;
    std::size_t algebraic = 0;
    std::vector<Timed> events;
    Function switches;
    Vector lower;
    bool linear = false;
    bool uses_time = false;
};

/// `settings` is the JSON of a study's `discretizer`.
std::unique_ptr<Simulator> make_simulator(const std::string& settings, const Recipe& recipe);

/// Fails the test unless the simulation succeeds.
Samples simulate(Simulator& simulator, const Vector& parameters, SimulationRequest request = {});

/// The recipe's true outputs and sensitivities.
Samples exact_samples(const Recipe& recipe);

/// The largest difference, relative to the largest value in `expected`.
double relative_error(const Matrix& found, const Matrix& expected);

/// The same for the worst sensitivity, passing over those too small to matter.
double sensitivity_error(const Samples& found, const Samples& expected, const Vector& parameters);

/// `count` times from 0 to `end`.
Vector even_times(double end, int count);

/// Systems whose solutions are known, with every kind of event.
std::vector<Recipe> solvable_recipes();
Recipe recipe_named(const std::string& name);
Recipe robertson(bool algebraic);

}  // namespace kinest::testing
