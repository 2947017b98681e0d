#include "framework/runtime/progress.hpp"

#include <cmath>
#include <cstdio>

namespace kinest {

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

ProgressBar::ProgressBar(std::string label, std::size_t count)
    : label_(std::move(label)), count_(count) {}

ProgressBar::~ProgressBar() {
    if (drawn_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::update(std::size_t ended) {
    const double seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count();
    if (seconds < next_drawing_) return;
    next_drawing_ = seconds + 0.1;
    drawn_ = true;
    std::fprintf(stderr, "\r%s\033[K", progress_line(label_, ended, count_, seconds).c_str());
}

}  // namespace kinest
