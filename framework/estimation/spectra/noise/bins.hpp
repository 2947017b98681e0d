#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/spectra/noise/process.hpp"

namespace kinest {

/// A block's times in a few stretches, whose means hold all that is slow.
class Bins {
public:
    /// Half of the stretches are spent evenly on the rows, and half where `signal` changes.
    Bins(const Matrix& signal, std::size_t count);

    [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }
    [[nodiscard]] std::size_t first(std::size_t bin) const { return starts_[bin]; }
    [[nodiscard]] std::size_t length(std::size_t bin) const {
        return starts_[bin + 1] - starts_[bin];
    }

    /// The mean of each column over each stretch.
    [[nodiscard]] Matrix means(const Matrix& series) const;
    /// Those times the root of each length, which white noise passes with its variance unchanged.
    [[nodiscard]] Matrix scaled_means(const Matrix& series) const;
    /// The covariance of the means, for a process of unit variance with these links.
    [[nodiscard]] Matrix covariance(ConstSpan links) const;

private:
    std::vector<std::size_t> starts_;
};

}  // namespace kinest
