#pragma once

#include "framework/runtime/tasks.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// Runs tasks through the study's executor, on its threads.
inline std::vector<Outcome> run_tasks(const Study& study, const std::string& label,
                                      std::size_t count,
                                      const std::function<Node(std::size_t)>& task) {
    return run_tasks(*study.executor, study.threads, label, count, task);
}

}  // namespace kinest
