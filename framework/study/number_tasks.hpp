#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "framework/study/study.hpp"

namespace kinest {

/// Runs tasks that each give a list of numbers through the study's executor. A task that an
/// interrupt skipped gives an empty list. Throws InputError with what a task threw.
std::vector<Vector> run_number_tasks(const Study& study, const std::string& label,
                                     std::size_t count,
                                     const std::function<Vector(std::size_t)>& task);

}  // namespace kinest
