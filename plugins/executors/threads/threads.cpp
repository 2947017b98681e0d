#include <algorithm>
#include <mutex>

#include "kinest/executor.hpp"

namespace kinest {
namespace {

thread_local bool in_team = false;

class Threads final : public Executor {
public:
    [[nodiscard]] std::vector<Outcome> run(const Batch& batch) const override {
        std::vector<Outcome> outcomes(batch.count);
        std::mutex counting;
        std::size_t ended = 0;
        const auto work = [&](std::size_t index) {
            outcomes[index] = run_task(batch, index);
            const std::lock_guard lock(counting);
            if (batch.progress) batch.progress(++ended);
        };

        const int team = in_team ? 1 : int(std::min(batch.threads, batch.count));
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
