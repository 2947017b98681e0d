#include <atomic>
#include <climits>
#include <cstdio>
#include <future>
#include <map>
#include <mutex>
#include <optional>

#include "kinest/executor.hpp"
#include "world.hpp"

namespace kinest::mpi {
namespace {

std::string encode(const Outcome& outcome) {
    std::string bytes = to_bytes(Node::list({int(outcome.status), outcome.result, outcome.error}));
    if (bytes.size() <= INT_MAX) return bytes;
    return encode({.status = Outcome::Status::failed, .error = "The result is too large to send."});
}

Outcome decode(const std::string& bytes) {
    Node parts = from_bytes(bytes);
    return {Outcome::Status(int(parts.item(0).number())), std::move(parts.item(1)),
            parts.item(2).text()};
}

/// The leader's side of a batch. It runs tasks itself, while a second thread serves the workers.
class Dispatcher {
public:
    explicit Dispatcher(const Batch& batch) : batch_(batch), outcomes_(batch.count) {}

    std::vector<Outcome> run_alone() {
        work();
        return std::move(outcomes_);
    }

    std::vector<Outcome> run_with(World& world) {
        auto serving = std::async(std::launch::async, [&] { return serve(world); });
        work();
        const std::vector<int> workers = serving.get();
        for (const Outcome& outcome : outcomes_) {
            const std::string bytes = encode(outcome);
            for (const int worker : workers) world.send(worker, Tag::outcome, bytes);
        }
        return std::move(outcomes_);
    }

private:
    std::optional<std::size_t> take() {
        const std::lock_guard lock(mutex_);
        if (next_ == batch_.count || (batch_.cancelled && batch_.cancelled())) return std::nullopt;
        return next_++;
    }

    void finish(std::size_t index, Outcome outcome) {
        const std::lock_guard lock(mutex_);
        outcomes_[index] = std::move(outcome);
        if (batch_.progress) batch_.progress(++ended_);
    }

    void work() {
        while (const auto index = take()) finish(*index, run_task(batch_, *index));
    }

    /// Hands out tasks until every worker is idle, and returns their ranks.
    std::vector<int> serve(World& world) {
        std::map<int, std::size_t> assigned;
        std::vector<int> idle;
        while (idle.size() < world.workers()) {
            const Message message = world.receive();
            if (message.tag == Tag::leaving) {
                // Only the leader prints, so the worker's own error is never seen.
                std::fprintf(stderr,
                             "MPI rank %d has ended early, and the others do its share. Can every "
                             "machine read the study and its files?\n",
                             message.sender);
                continue;
            }
            if (!message.bytes.empty()) finish(assigned.at(message.sender), decode(message.bytes));
            if (const auto index = take()) {
                assigned[message.sender] = *index;
                world.send(message.sender, Tag::task, std::to_string(*index));
            } else {
                idle.push_back(message.sender);
            }
        }
        return idle;
    }

    const Batch& batch_;
    std::vector<Outcome> outcomes_;
    std::mutex mutex_;
    std::size_t next_ = 0, ended_ = 0;
};

std::vector<Outcome> follow(const Batch& batch, World& world) {
    std::vector<Outcome> outcomes;
    world.send(0, Tag::ready);
    while (outcomes.size() < batch.count) {
        const Message message = world.receive();
        if (message.tag == Tag::task)
            world.send(0, Tag::ready, encode(run_task(batch, std::stoul(message.bytes))));
        else if (message.tag == Tag::outcome)
            outcomes.push_back(decode(message.bytes));
        else
            throw PluginError("The leading MPI process has stopped.");
    }
    return outcomes;
}

/// Whether a batch is under way in this process, so that a further one comes from within a task.
std::atomic<bool> busy = false;

class Mpi final : public Executor {
public:
    void configured(const Node& /*settings*/) override { World::instance(); }

    [[nodiscard]] bool leads() const override { return World::instance().leads(); }

    [[nodiscard]] std::vector<Outcome> run(const Batch& batch) const override {
        if (batch.count == 0 || busy.exchange(true)) return Dispatcher(batch).run_alone();
        const struct Release {
            ~Release() { busy = false; }
        } release;
        World& world = World::instance();
        return world.leads() ? Dispatcher(batch).run_with(world) : follow(batch, world);
    }
};

}  // namespace
}  // namespace kinest::mpi

KINEST_PLUGIN(kinest::mpi::Mpi, "mpi",
              "Hands tasks to the ranks that mpirun or srun started, as they come free.")
