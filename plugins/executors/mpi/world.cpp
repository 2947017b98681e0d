#include "world.hpp"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <thread>

#include "kinest/error.hpp"

namespace kinest::mpi {
namespace {

/// mpirun and srun set one of these.
bool was_launched() {
    return std::getenv("OMPI_COMM_WORLD_SIZE") || std::getenv("PMIX_RANK") ||
           std::getenv("PMI_RANK");
}

}  // namespace

World& World::instance() {
    static World world;
    return world;
}

World::World() {
    int running = 0;
    MPI_Initialized(&running);
    // Some builds of Ipopt start MPI as they load, also in a process that is alone.
    int processes = 1;
    if (running) MPI_Comm_size(MPI_COMM_WORLD, &processes);
    if (processes == 1 && !was_launched()) return;
    int threading = 0;
    if (running)
        MPI_Query_thread(&threading);
    else
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &threading);
    if (threading < MPI_THREAD_SERIALIZED)
        throw PluginError("The mpi executor needs an MPI library with MPI_THREAD_SERIALIZED.");
    started_here_ = !running;
    MPI_Comm_dup(MPI_COMM_WORLD, &communicator_);
    MPI_Comm_rank(communicator_, &rank_);
    int size = 1;
    MPI_Comm_size(communicator_, &size);
    workers_ = std::size_t(size - 1);
}

World::~World() {
    int ended = 0;
    MPI_Finalized(&ended);
    if (communicator_ == MPI_COMM_NULL || ended) return;
    // mpirun kills all ranks when one exits with a failure, so none may go before the leader.
    if (leads()) {
        while (workers_ > 0)
            if (const Message message = receive(); message.tag == Tag::ready)
                send(message.sender, Tag::abandoned);
    } else {
        send(0, Tag::leaving);
    }
    MPI_Barrier(communicator_);
    if (started_here_) MPI_Finalize();
}

void World::send(int receiver, Tag tag, const std::string& bytes) const {
    MPI_Send(bytes.data(), int(bytes.size()), MPI_BYTE, receiver, int(tag), communicator_);
}

Message World::receive() {
    using std::chrono::microseconds;
    MPI_Status status{};
    int arrived = 0;
    for (microseconds waited(0);;) {
        // The first probe may only move the message to where the second one finds it.
        for (int probe = 0; probe < 2 && !arrived; ++probe)
            MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, communicator_, &arrived, &status);
        if (arrived) break;
        const auto pause = std::clamp(waited / 16, microseconds(20), microseconds(2000));
        std::this_thread::sleep_for(pause);
        waited += pause;
    }
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Message message{status.MPI_SOURCE, Tag(status.MPI_TAG), std::string(std::size_t(size), '\0')};
    MPI_Recv(message.bytes.data(), size, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG, communicator_,
             MPI_STATUS_IGNORE);
    if (message.tag == Tag::leaving) --workers_;
    return message;
}

}  // namespace kinest::mpi
