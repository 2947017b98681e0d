#pragma once

#include "framework/study/study.hpp"

namespace kinest {

/// The study's `simulation`.
Shape simulation_shape();

/// The ascending points of a validated axis: a count, a list or `{from, to, count, spacing}`. What
/// it leaves out, or null, comes from the arguments. Throws InputError.
Vector read_axis(const Node& axis, double from, double to, std::size_t count);

/// The same for times within an experiment.
Vector read_times(const Node& axis, const Experiment& experiment, std::size_t count);

/// Throws InputError at `where` if a table of that size is past the limit.
void check_size(std::size_t rows, std::size_t columns, const Location& where);

}  // namespace kinest
