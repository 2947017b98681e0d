#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "framework/data/blocks.hpp"
#include "kinest/model.hpp"

namespace kinest {

class Discretizer;
class Executor;
class ParameterFormulas;
class Registry;
class Solver;
class VarianceMethod;
struct DataSources;

struct Prior {
    enum class Kind { normal, log_normal, laplace, uniform };
    /// For `log_normal`, those of the logarithm.
    double mean = 0;
    double deviation = 1;
    Kind kind = Kind::normal;
};

/// A parameter, with every number in base units.
struct Parameter {
    std::string name;
    /// The experiment that it belongs to, or none where it is shared.
    std::optional<std::size_t> experiment;
    double value = 0;
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
    bool fixed = false;
    std::optional<Prior> prior;
    std::optional<double> uncertainty;
    /// The order of its reaction, where it is a rate constant.
    std::optional<double> reaction_order;
    /// The declared unit or "", and the way from there to base units.
    std::string unit;
    Conversion to_base;
    Location where;
    /// It is searched and fitted on its logarithm.
    bool log_scale = false;
    /// Each experiment has its own value, drawn about this one.
    bool varies = false;
    /// For such an experiment's own value, the index of the common one.
    std::optional<std::size_t> common;
};

/// Limits that a fit holds a species, state or expression to, over an inclusive range of time.
struct ProfileBounds {
    std::string name;
    double from = 0, to = 0;
    double lower = 0, upper = 0;
};

struct Experiment {
    std::string name;
    double end = 0;
    Conditions conditions;
    /// For each of Conditions::parameters, its index in Study::parameters.
    std::vector<std::size_t> parameters;
    std::shared_ptr<const Dynamics> dynamics;
    std::vector<ValuesBlock> values;
    std::vector<SpectraBlock> spectra;
    /// The model under the conditions whose steady state the run starts from, or null.
    std::shared_ptr<const Dynamics> steady;
    std::vector<ProfileBounds> bounds;
    /// The start, where it is fitted, or null. Conditions::start is then that of the guesses.
    std::shared_ptr<const ParameterFormulas> fitted_start;
};

struct EstimationSettings {
    bool least_squares = false;
    /// None stands for "auto".
    std::optional<std::size_t> starts;
    double confidence = 0.95;
    bool variance_per_column = false;
    std::uint64_t seed = 0;
    bool variance_per_block = false;
    /// Whether the search starts from the given values too.
    bool from_guess = true;
    /// In seconds, for the search.
    std::optional<double> time_limit;
};

/// A validated study with its data read. Copies share the bulky data, so variants are cheap.
struct Study {
    std::string name;
    /// The effective settings: presets, overrides and defaults applied.
    Node settings;
    std::vector<Parameter> parameters;
    std::vector<Experiment> experiments;
    SpectraSettings spectra;
    EstimationSettings estimation;

    /// The study's folder, readers, units and tables in memory, for reading further files.
    std::shared_ptr<const DataSources> sources;
    std::shared_ptr<Registry> registry;
    /// These three are null where the study was read for a command without need of them.
    std::shared_ptr<const Discretizer> discretizer;
    std::shared_ptr<const Solver> solver;
    std::shared_ptr<const VarianceMethod> variance;
    std::shared_ptr<const Executor> executor;
    std::size_t threads = 1;

    std::vector<InputFile> files;
    /// Raised while reading; every result repeats them.
    std::vector<Warning> warnings;
};

}  // namespace kinest
