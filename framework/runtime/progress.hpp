#pragma once

#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <string>
#include <thread>

namespace kinest {

/// One line such as "Bootstrap [####----] 500/1000, 12 s left".
std::string progress_line(const std::string& label, std::size_t ended, std::size_t count,
                          double seconds);

/// From now on, bars go to `show` in place of standard error: each state as a line, and "" at the
/// end. It is called from a thread of the bar's own.
void redirect_progress(void (*show)(const std::string& line));

/// A bar on standard error, which appears only once the work has lasted, and leaves no trace.
/// A thread of its own draws it, so that it shows while the first task is still running.
class ProgressBar {
public:
    ProgressBar(const std::string& label, std::size_t count);
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    void update(std::size_t ended);

private:
    void draw(const std::string& label, std::size_t count);

    std::mutex mutex_;
    std::condition_variable closing_;
    std::size_t ended_ = 0;
    bool closed_ = false;
    std::thread drawing_;
};

}  // namespace kinest
