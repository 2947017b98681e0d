#pragma once

#include <string>
#include <vector>

#include "sbml_model.hpp"
#include "translation.hpp"
#include "tsv.hpp"

namespace kinest::petab {

/// The files of a PEtab problem.
struct Problem {
    int format = 1;
    Location where;
    SbmlModel model;
    std::vector<Row> parameters, conditions, experiments, observables, measurements;
};

/// Reads the YAML file and all that it names. In problem.cpp.
Problem read_problem(const ImportFile& file, const ImportAccess& access);

/// A stretch of an experiment, and what is set as it begins. The time is minus infinity for the
/// approach to a steady state.
struct Period {
    double time = 0;
    std::vector<Change> changes;
};

/// Measurements of one observable with one noise, in one experiment.
struct Trace {
    std::string observable;
    Math formula;
    /// The standard deviation, in which `value_symbol` stands for the formula's value.
    Math noise;
    /// The noise is normal on the natural logarithm.
    bool logarithmic = false;
    Vector times, values;
    /// In place of `noise`, where that is a number that differs between the measurements.
    Vector deviations;
    Location where;
};

struct Experiment {
    std::string name;
    std::vector<Period> periods;
    std::vector<Trace> traces;
};

/// Those that have measurements. Adds to the model what only conditions define. In experiments.cpp.
std::vector<Experiment> read_experiments(Problem& problem);

/// One item of the study's `parameters`. In parameters.cpp.
Node parameter_entry(const Row& row, int format, std::vector<Warning>& warnings);

/// The table with other nominal values, given by parameterId.
std::string parameter_table(const std::vector<Row>& rows,
                            const std::map<std::string, double>& values);

/// In petab_study.cpp.
ImportedStudy to_study(Problem problem);

}  // namespace kinest::petab
