#pragma once

#include <chrono>
#include <cstddef>
#include <string>

namespace kinest {

/// One line such as "Bootstrap [####----] 500/1000, 12 s left".
std::string progress_line(const std::string& label, std::size_t ended, std::size_t count,
                          double seconds);

/// A bar on standard error, which appears only once the work has lasted, and leaves no trace.
class ProgressBar {
public:
    ProgressBar(std::string label, std::size_t count);
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    void update(std::size_t ended);

private:
    std::string label_;
    std::size_t count_;
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    double next_drawing_ = 0.3;
    bool drawn_ = false;
};

}  // namespace kinest
