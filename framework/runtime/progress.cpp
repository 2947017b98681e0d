#include "framework/runtime/progress.hpp"

#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdio>

namespace kinest {
namespace {

void show_on_terminal(const std::string& line) { std::fprintf(stderr, "\r%s\033[K", line.c_str()); }

std::atomic<void (*)(const std::string&)> show_line = show_on_terminal;

}  // namespace

void redirect_progress(void (*show)(const std::string& line)) { show_line = show; }

std::string progress_line(const std::string& label, std::size_t ended, std::size_t count,
                          double seconds) {
    constexpr std::size_t width = 24;
    const std::size_t filled = width * ended / count;
    std::string line = label + " [" + std::string(filled, '#') + std::string(width - filled, '-') +
                       "] " + std::to_string(ended) + "/" + std::to_string(count);
    if (ended == 0 || ended == count) return line;
    const auto left = std::size_t(std::ceil(seconds * double(count - ended) / double(ended)));
    return line + ", " +
           (left < 120 ? std::to_string(left) + " s" : std::to_string(left / 60) + " min") +
           " left";
}

ProgressBar::ProgressBar(const std::string& label, std::size_t count)
    : drawing_([this, label, count] { draw(label, count); }) {}

ProgressBar::~ProgressBar() {
    {
        const std::lock_guard lock(mutex_);
        closed_ = true;
    }
    closing_.notify_one();
    drawing_.join();
}

void ProgressBar::update(std::size_t ended) {
    const std::lock_guard lock(mutex_);
    ended_ = ended;
}

void ProgressBar::draw(const std::string& label, std::size_t count) {
    using namespace std::chrono;
    const auto began = steady_clock::now();
    std::unique_lock lock(mutex_);
    const auto closed = [&] { return closed_; };
    if (closing_.wait_for(lock, 300ms, closed)) return;
    do {
        const double seconds = duration<double>(steady_clock::now() - began).count();
        show_line.load()(progress_line(label, ended_, count, seconds));
    } while (!closing_.wait_for(lock, 100ms, closed));
    show_line.load()("");
}

}  // namespace kinest
