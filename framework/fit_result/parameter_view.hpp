#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/output/result.hpp"
#include "framework/study/study.hpp"

// How a parameter appears in a result.
namespace kinest {

/// Its name; `experiment.name` where it is an experiment's own.
std::string parameter_label(const Study& study, std::size_t parameter);
std::vector<std::string> parameter_labels(const Study& study,
                                          const std::vector<std::size_t>& parameters);

/// Those that are not one run's value of a parameter that varies.
std::vector<std::size_t> without_own_values(const Study& study,
                                            std::vector<std::size_t> parameters);

/// From base units to the declared unit.
inline double in_declared_unit(const Parameter& parameter, double value) {
    return (value - parameter.to_base.offset) / parameter.to_base.factor;
}

/// Its object in the result, under `parameters` or under its experiment.
Node& parameter_entry(Result& result, const Study& study, std::size_t parameter);

inline Node& experiment_entry(Result& result, const Experiment& experiment) {
    return result.document.member("experiments").member(experiment.name);
}

/// Null where there is no interval at all.
Node interval_node(double low, double high);

}  // namespace kinest
