#pragma once

#include <string>
#include <vector>

#include "kinest/discretizer.hpp"
#include "kinest/estimability.hpp"
#include "kinest/executor.hpp"
#include "kinest/importer.hpp"
#include "kinest/model.hpp"
#include "kinest/noise.hpp"
#include "kinest/reader.hpp"
#include "kinest/solver.hpp"
#include "kinest/variance.hpp"

// Checks that a configured plugin keeps its interface's promises. They need no test framework, are
// seeded, and throw nothing: what a plugin throws fails a check.
namespace kinest {

struct Check {
    /// The promise, such as "respects bounds".
    std::string name;
    /// How it was broken, or "".
    std::string failure;
};
using Checks = std::vector<Check>;

/// One "name: failure" line for each check that failed, so "" if all passed.
std::string failures(const Checks& checks);

/// Patterns, events and every derivative against differences, at seeded points near the initial
/// state and at times from `start` to `end`. `parameters` follow Layout::parameters.
Checks check_system(const System& system, ConstSpan parameters, double start, double end);

/// What Model::prepare made of `conditions`: its description, and check_system with every name as
/// an output.
Checks check_dynamics(const Dynamics& dynamics, const Conditions& conditions, double end);

/// Against a system with a known solution, to the relative accuracy `tolerance`.
Checks check_discretizer(const Discretizer& discretizer, double tolerance = 1e-4);

/// Includes the constrained form, for a ConstrainedSolver.
Checks check_solver(const Solver& solver);

/// On spectra of two species, A and B, from 200 to 300. No checks where known() refuses those.
Checks check_variance_method(const VarianceMethod& method);

/// The density integrates to 1, and its gradient, information, draws and tail agree with it.
Checks check_noise(const Noise& noise);

/// On a linear model with a parameter that has no effect, and two that have the same.
Checks check_estimability_analyzer(const EstimabilityAnalyzer& analyzer);

/// On input that is in no format, and on each of `samples`, whole and cut short.
Checks check_reader(const Reader& reader, const std::vector<Source>& samples = {});

/// On files that are not its own.
Checks check_importer(const Importer& importer);

Checks check_executor(const Executor& executor);

Checks check_unit_database(const UnitDatabase& database);

}  // namespace kinest
