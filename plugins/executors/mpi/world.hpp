#pragma once

#include <mpi.h>

#include <cstddef>
#include <string>

namespace kinest::mpi {

enum class Tag {
    /// To the leader: free for a task. Carries the last one's outcome, if there was one.
    ready,
    /// To the leader: this process is ending.
    leaving,
    /// To a worker: a task's index.
    task,
    /// To a worker: the next of all outcomes, once the batch has ended.
    outcome,
    /// To a worker: the leader is ending, and runs no further batch.
    abandoned
};

struct Message {
    int sender = 0;
    Tag tag = Tag::ready;
    std::string bytes;
};

/// The processes that were launched together. Rank 0 leads. One thread uses it at a time.
/// Any process may end early, on an error, without hanging the others.
class World {
public:
    /// Joins on the first call. Without a launcher this process is alone, and MPI is not started.
    static World& instance();
    World(const World&) = delete;
    World& operator=(const World&) = delete;
    ~World();

    [[nodiscard]] bool leads() const { return rank_ == 0; }
    /// The other processes that have not left, as far as the leader knows.
    [[nodiscard]] std::size_t workers() const { return workers_; }

    void send(int receiver, Tag tag, const std::string& bytes = "") const;
    /// Sleeps while it waits, which MPI's own blocking calls do not.
    Message receive();

private:
    World();

    MPI_Comm communicator_ = MPI_COMM_NULL;
    bool started_here_ = false;
    int rank_ = 0;
    std::size_t workers_ = 0;
};

}  // namespace kinest::mpi
