#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "kinest/executor.hpp"

namespace kinest {

/// Runs tasks through an executor. Long work shows a progress bar named `label` on a terminal, and
/// after an interrupt the remaining tasks are skipped.
std::vector<Outcome> run_tasks(const Executor& executor, std::size_t threads,
                               const std::string& label, std::size_t count,
                               const std::function<Node(std::size_t)>& task);

/// The cores that this process may run on.
std::size_t available_threads();

/// Turns progress bars on or off for the process. They are off at first.
void show_progress(bool value);

/// Whether the user has asked to stop. Long loops poll this, and return what they have.
bool interrupted();

/// Safe in a signal handler.
void set_interrupted(bool value);

}  // namespace kinest
