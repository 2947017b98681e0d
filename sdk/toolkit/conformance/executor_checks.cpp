#include <atomic>

#include "checking.hpp"

namespace kinest {
namespace {

using namespace conformance;
using Status = Outcome::Status;

constexpr std::size_t task_count = 25;

Node result_of(std::size_t index) {
    return Node::object({{"index", index}, {"value", 1 / (3.0 + double(index))}});
}

std::vector<Outcome> outcomes_of(const Executor& executor, const Batch& batch) {
    std::vector<Outcome> outcomes = executor.run(batch);
    require(outcomes.size() == batch.count, "there is not one outcome per task");
    return outcomes;
}

void require_done(const std::vector<Outcome>& outcomes, std::size_t index) {
    require(outcomes[index].status == Status::done && outcomes[index].result == result_of(index),
            "outcome " + std::to_string(index) + " is not exactly its task's result");
}

void check_order(const Executor& executor) {
    outcomes_of(executor, {0, result_of, 2});
    for (const std::size_t threads : {1, 4}) {
        const auto outcomes = outcomes_of(executor, {task_count, result_of, threads});
        for (std::size_t i = 0; i < task_count; ++i) require_done(outcomes, i);
    }
}

void check_failing_task(const Executor& executor) {
    const auto task = [](std::size_t index) {
        return index == 3 ? throw std::runtime_error("out of luck") : result_of(index);
    };
    const auto outcomes = outcomes_of(executor, {task_count, task, 2});
    require(outcomes[3].status == Status::failed &&
                outcomes[3].error.find("out of luck") != std::string::npos,
            "a task that threw is not reported with its message");
    for (std::size_t i = 4; i < task_count; ++i) require_done(outcomes, i);
}

void check_cancelling(const Executor& executor) {
    const auto outcomes =
        outcomes_of(executor, {task_count, result_of, 2, {}, [] { return true; }});
    require(std::ranges::all_of(
                outcomes, [](const Outcome& outcome) { return outcome.status == Status::skipped; }),
            "a task ran although the batch was cancelled");
}

void check_progress(const Executor& executor) {
    std::atomic<std::size_t> last = 0;
    std::atomic<bool> fell = false;
    const auto progress = [&](std::size_t ended) {
        if (last.exchange(ended) > ended) fell = true;
    };
    outcomes_of(executor, {task_count, result_of, 4, progress});
    require(!fell, "the count of ended tasks fell");
    require(!executor.leads() || last == task_count, "the last count is not the number of tasks");
}

void check_nesting(const Executor& executor) {
    const auto task = [&](std::size_t index) {
        return executor.run({index + 1, result_of, 2}).at(index).result;
    };
    const auto outcomes = outcomes_of(executor, {4, task, 2});
    for (std::size_t i = 0; i < outcomes.size(); ++i) require_done(outcomes, i);
}

}  // namespace

Checks check_executor(const Executor& executor) {
    Checks checks;
    run(checks, "gives results in order", [&] { check_order(executor); });
    run(checks, "carries on past a failing task", [&] { check_failing_task(executor); });
    run(checks, "stops when cancelled", [&] { check_cancelling(executor); });
    run(checks, "reports progress", [&] { check_progress(executor); });
    run(checks, "runs a batch within a task", [&] { check_nesting(executor); });
    return checks;
}

}  // namespace kinest
