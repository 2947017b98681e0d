#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "framework/estimation/run.hpp"

namespace kinest {

/// One column of values or area fractions: what the model says of it, and its measured cells.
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
    /// It is too short for a variance of its own, and borrows: its noise's scale is then this
    /// multiple of the pool's, or without a pool this itself.
    std::optional<double> borrowed;
    /// Its noise model, as an index into Sheets::groups.
    std::size_t group = 0;
    /// False where it follows from other columns, and so is only drawn.
    bool fitted = true;

    [[nodiscard]] const std::string& name() const { return block->columns[column]; }
    /// Its block in a copy of the study.
    [[nodiscard]] ValuesBlock& block_in(Study& copy) const {
        return *std::ranges::find(copy.experiments[experiment].values, block->index,
                                  &DataBlock::index);
    }

    /// The model's value at one of the run's samples.
    [[nodiscard]] double predict(const Matrix& values, std::size_t sample) const;

    /// Calls `add(output, derivative)` for each output on which that value depends.
    template <class Add>
    void differentiate(const Matrix& values, std::size_t sample, Add&& add) const {
        if (areas.empty()) return add(output, 1.0);
        const double total = total_area(values, sample), fraction = predict(values, sample);
        for (const auto& [other, response] : areas) {
            add(other, response * ((other == output ? 1 : 0) - fraction) / total);
        }
    }

    /// Sets one row of a Jacobian by the run's parameters, which are its first columns.
    void fill_jacobian(const Samples& simulated, std::size_t sample, Matrix& jacobian,
                       std::size_t row) const;

private:
    [[nodiscard]] double total_area(const Matrix& values, std::size_t sample) const;
};

/// Series that share one unknown scale of their noise.
struct VariancePool {
    std::string name;
    /// How many measurements they count as.
    double cells = 0;
    /// The sum of squares of the measured values.
    double squares = 0;
};

struct Sheets;

struct ValuesLayout {
    std::vector<Series> series;
    std::vector<VariancePool> pools;
    /// The cells as the noise models see them.
    std::shared_ptr<const Sheets> sheets;
    /// How many measurements all cells count as, censored ones included.
    double observations = 0;
    /// All of it is weighted least squares.
    bool plain = true;
};

/// The result points into `study`. Throws InputError.
ValuesLayout lay_out_values(const Study& study, const std::vector<Run>& runs);

}  // namespace kinest
