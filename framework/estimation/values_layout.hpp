#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "framework/estimation/run.hpp"

namespace kinest {

/// The measured cells of one column of values or area fractions.
struct Series {
    std::size_t experiment = 0;
    const ValuesBlock* block = nullptr;
    std::size_t column = 0;
    /// For each cell: its row in the block, the run's sample, and the value.
    std::vector<std::size_t> rows, samples;
    Vector measured;

    std::size_t output = 0;
    /// For an area fraction, the output and response factor of every column in the sum.
    std::vector<std::pair<std::size_t, double>> areas;
    /// Index into ValuesLayout::pools, or none where the variance is known.
    std::optional<std::size_t> pool;

    [[nodiscard]] const std::string& name() const { return block->columns[column]; }
    /// Its block in a copy of the study.
    [[nodiscard]] ValuesBlock& block_in(Study& copy) const {
        return *std::ranges::find(copy.experiments[experiment].values, block->index,
                                  &DataBlock::index);
    }

    /// The model's value for one cell.
    [[nodiscard]] double predict(const Matrix& values, std::size_t cell) const;

    /// Calls `add(output, derivative)` for each output on which that value depends.
    template <class Add>
    void differentiate(const Matrix& values, std::size_t cell, Add&& add) const {
        if (areas.empty()) return add(output, 1.0);
        const double total = total_area(values, cell), fraction = predict(values, cell);
        for (const auto& [other, response] : areas) {
            add(other, response * ((other == output ? 1 : 0) - fraction) / total);
        }
    }

    /// Cells x the run's parameters.
    [[nodiscard]] Matrix jacobian(const Samples& simulated) const;

private:
    [[nodiscard]] double total_area(const Matrix& values, std::size_t cell) const;
};

/// Series that share one unknown variance.
struct VariancePool {
    std::string name;
    std::size_t cells = 0;
    /// The sum of squares of the measured values.
    double squares = 0;
};

struct ValuesLayout {
    std::vector<Series> series;
    std::vector<VariancePool> pools;
};

/// The result points into `study`.
ValuesLayout lay_out_values(const Study& study, const std::vector<Run>& runs);

}  // namespace kinest
