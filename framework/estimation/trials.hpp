#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// Runs the local fits of one search through the executor, and keeps count of what they cost.
class Trials {
public:
    explicit Trials(const Problem& problem) : problem_(problem) {}

    /// In order. Those that an interrupt or the time limit leaves out are not evaluated.
    std::vector<FitPoint> run(std::size_t count, const std::function<FitPoint(std::size_t)>& fit);

    [[nodiscard]] std::size_t count() const { return count_; }
    [[nodiscard]] bool out_of_time() const { return out_of_time_; }
    /// The share that is used up of the usual work of a search. Zero under a time limit.
    [[nodiscard]] double effort() const;

private:
    using Clock = std::chrono::steady_clock;

    [[nodiscard]] bool has_lasted(double seconds) const;

    const Problem& problem_;
    Clock::time_point began_ = Clock::now();
    std::size_t count_ = 0;
    double iterations_ = 0;
    bool evaluated_ = false, out_of_time_ = false;
};

}  // namespace kinest
