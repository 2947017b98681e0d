#pragma once

#include <string>

#include "framework/study/study.hpp"

namespace kinest {

/// A study's or an experiment's `parameters`.
Shape parameters_shape();

/// One entry of a validated `parameters`, in base units. Bounds that were not given are open.
/// Throws InputError.
Parameter read_parameter(const std::string& name, const Node& entry, const Units& units);

/// Records that the parameter is a rate constant, which is non-negative unless `entry` gives it
/// bounds. Throws InputError.
void mark_rate_constant(Parameter& parameter, const Node& entry, double order);

/// Writes the values of an earlier result into the free parameters of the study `settings`, within
/// their bounds. A value given on the command line stays. Throws InputError.
void start_from(const Node& result, const Units& units, Node& settings);

/// The name of the experiment at that place in the study's list.
std::string experiment_name(const Node& experiment, std::size_t index);

}  // namespace kinest
