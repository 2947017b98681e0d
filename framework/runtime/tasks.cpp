#include "framework/runtime/tasks.hpp"

#include <sched.h>

#include <atomic>
#include <optional>

#include "framework/runtime/progress.hpp"

namespace kinest {
namespace {

std::atomic<bool> stop_requested = false;
std::atomic<bool> progress_wanted = false;
/// Only the outermost batch draws a bar.
std::atomic<int> running_batches = 0;

struct RunningBatch {
    const bool outermost = running_batches++ == 0;
    ~RunningBatch() { --running_batches; }
};

}  // namespace

std::vector<Outcome> run_tasks(const Executor& executor, std::size_t threads,
                               const std::string& label, std::size_t count,
                               const std::function<Node(std::size_t)>& task) {
    const RunningBatch running;
    std::optional<ProgressBar> bar;
    Batch batch{.count = count, .task = task, .threads = threads, .cancelled = interrupted};
    if (progress_wanted && running.outermost && count > 0) {
        bar.emplace(label, count);
        batch.progress = [&](std::size_t ended) { bar->update(ended); };
    }
    std::vector<Outcome> outcomes = executor.run(batch);
    if (outcomes.size() != count)
        throw PluginError("The executor did not give one outcome per task.");
    // Where another process was interrupted, all must take the same path from here.
    for (const Outcome& outcome : outcomes)
        if (outcome.status == Outcome::Status::skipped) set_interrupted(true);
    return outcomes;
}

std::size_t available_threads() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? std::size_t(CPU_COUNT(&cores)) : 1;
}

void show_progress(bool value) { progress_wanted = value; }

bool interrupted() { return stop_requested; }

void set_interrupted(bool value) { stop_requested = value; }

}  // namespace kinest
