#pragma once

#include <memory>

#include "framework/cli/command.hpp"

namespace kinest::cli {

/// The executor that the study names, or null where that fails, which loading the study reports.
/// A process that does not lead falls silent.
std::shared_ptr<const Executor> start_executor(const Node& settings, Registry& registry);

/// Runs the command on several studies, one task each, and saves a summary beside their results.
int run_batch(const Invocation& invocation);

}  // namespace kinest::cli
