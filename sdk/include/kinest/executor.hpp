#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "kinest/plugin.hpp"

namespace kinest {

/// Independent tasks. A task's result depends on its index alone.
struct Batch {
    std::size_t count = 0;
    std::function<Node(std::size_t index)> task;
    /// The most threads to use in one process.
    std::size_t threads = 1;
    /// Told how many tasks have ended, by one thread at a time. May be empty.
    std::function<void(std::size_t ended)> progress;
    /// Once true, no further task starts. May be empty.
    std::function<bool()> cancelled;
};

struct Outcome {
    enum class Status { done, failed, skipped };
    Status status = Status::skipped;
    Node result;
    /// What a failed task threw.
    std::string error;
};

/// Runs one task unless the batch is cancelled, and turns what it throws into its outcome.
Outcome run_task(const Batch& batch, std::size_t index);

class Executor : public Plugin {
public:
    static constexpr const char* kind = "executor";

    /// One outcome per task, in order. Where several processes run the same program, each makes
    /// this call and each receives all outcomes. A call from within a task runs serially.
    [[nodiscard]] virtual std::vector<Outcome> run(const Batch& batch) const = 0;

    /// Whether this process is the one that prints and writes.
    [[nodiscard]] virtual bool leads() const { return true; }
};

}  // namespace kinest
