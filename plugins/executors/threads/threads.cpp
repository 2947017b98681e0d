#include <omp.h>
#include <pthread.h>
#include <sys/resource.h>

#include <algorithm>
#include <mutex>

#include "kinest/executor.hpp"

namespace kinest {
namespace {

thread_local bool in_team = false;

/// Each thread reserves a stack and a heap, and OpenMP ends the process where it cannot start one.
std::size_t threads_within_memory_cap() {
    constexpr rlim_t per_thread = rlim_t(256) << 20;
    rlimit cap{RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_AS, &cap);
    return cap.rlim_cur / per_thread;
}

class Threads final : public Executor {
public:
    Threads() {
        // A forked child, as in Python's multiprocessing, would wait for its parent's idle threads.
        [[maybe_unused]] static const int once =
            pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
    }

    [[nodiscard]] std::vector<Outcome> run(const Batch& batch) const override {
        std::vector<Outcome> outcomes(batch.count);
        std::mutex counting;
        std::size_t ended = 0;
        const auto work = [&](std::size_t index) {
            outcomes[index] = run_task(batch, index);
            const std::lock_guard lock(counting);
            if (batch.progress) batch.progress(++ended);
        };

        const int team =
            in_team ? 1 : int(std::min({batch.threads, batch.count, threads_within_memory_cap()}));
        if (team <= 1) {
            for (std::size_t index = 0; index < batch.count; ++index) work(index);
            return outcomes;
        }
#pragma omp parallel for schedule(dynamic) num_threads(team)
        for (std::size_t index = 0; index < batch.count; ++index) {
            in_team = true;
            work(index);
            in_team = false;
        }
        return outcomes;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Threads, "threads", "Runs tasks on this machine's cores.")
