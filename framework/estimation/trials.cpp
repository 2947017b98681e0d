#include "framework/estimation/trials.hpp"

#include <cmath>

#include "framework/estimation/search.hpp"
#include "framework/study/tasks.hpp"

namespace kinest {
namespace {

/// The time limit is looked at after this many starts.
constexpr std::size_t starts_between_looks = 4;
/// Work is counted and not timed, so that a result does not depend on the machine. Its unit is one
/// state's derivative by one parameter in one iteration, which takes about a third of a
/// microsecond.
constexpr double work_budget = 4e7, work_per_iteration = 250, cells_per_unit = 50;
/// Setting a fit up costs as much as so many iterations.
constexpr int iterations_to_start = 3;
/// A problem whose iterations take more work than this has a larger budget, by the root of that.
constexpr double usual_work = 4000;

double work_of_iteration(const Problem& problem) {
    double work = work_per_iteration + double(problem.observations()) / cells_per_unit;
    work += std::pow(double(problem.study().parameters.size()), 2) / 2;
    for (const Run& run : problem.runs()) {
        if (run.system) work += double(run.system->layout().states.size() * run.parameters.size());
    }
    return work;
}

}  // namespace

std::vector<FitPoint> Trials::run(std::size_t count,
                                  const std::function<FitPoint(std::size_t)>& fit) {
    const std::optional<double>& limit = problem_.study().estimation.time_limit;
    std::vector<FitPoint> ends;
    while (ends.size() < count && !out_of_time_) {
        const std::size_t first = ends.size();
        const std::size_t most = std::max(starts_between_looks, problem_.study().threads);
        const std::size_t batch = limit ? std::min(most, count - first) : count;
        const std::string label =
            count_ == 0 ? "Searching" : "Searching, after " + std::to_string(count_) + " starts";
        for (FitPoint& end : run_fits(problem_.study(), label, batch,
                                      [&](std::size_t index) { return fit(first + index); })) {
            iterations_ += iterations_to_start + end.iterations;
            evaluated_ = evaluated_ || end.evaluated();
            ends.push_back(std::move(end));
        }
        count_ += batch;
        out_of_time_ = limit && evaluated_ && has_lasted(*limit);
    }
    ends.resize(count);
    return ends;
}

double Trials::effort() const {
    if (problem_.study().estimation.time_limit) return 0;
    const double work = work_of_iteration(problem_);
    return iterations_ * work / work_budget / std::sqrt(std::max(work / usual_work, 1.0));
}

/// One task reads the clock, so that all processes get the same answer.
bool Trials::has_lasted(double seconds) const {
    const auto look = [&](std::size_t) {
        return Node(std::chrono::duration<double>(Clock::now() - began_).count() > seconds);
    };
    return run_tasks(problem_.study(), "Searching", 1, look).front().result == Node(true);
}

}  // namespace kinest
