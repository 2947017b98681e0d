#include "framework/data/area_fractions.hpp"

#include <cmath>

#include "framework/data/values_noise.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Rows that sum to more than this are percent.
constexpr double largest_fraction_sum = 1.5;
/// How far from the whole a sum may lie: any row's before a warning and the median before an
/// error; and the median before a warning.
constexpr double far_sum = 0.1, notable_sum = 0.03;
/// Sums this near the whole were made so: no chromatogram is that precise by itself.
constexpr double exact_sum = 1e-4;

/// NaN for a row with a missing cell. A censored cell counts as nothing.
Vector row_sums(const ValuesBlock& block) {
    Vector sums(block.values.rows());
    for (std::size_t j = 0; j < block.values.columns(); ++j) {
        for (std::size_t i = 0; i < sums.size(); ++i)
            sums[i] += std::isnan(limit_at(block, i, j)) ? block.values(i, j) : 0;
    }
    return sums;
}

double largest_partial_sum(const Matrix& values) {
    Vector sums(values.rows());
    for (std::size_t j = 0; j < values.columns(); ++j) {
        for (std::size_t i = 0; i < sums.size(); ++i)
            sums[i] += std::isnan(values(i, j)) ? 0 : values(i, j);
    }
    return std::ranges::max(sums);
}

bool any_excluded(const Matrix& excluded, std::size_t row) {
    for (std::size_t j = 0; j < excluded.columns(); ++j) {
        if (excluded(row, j) > 0) return true;
    }
    return false;
}

void divide_rows(ValuesBlock& block, const Vector& divisors) {
    for (Matrix* table : {&block.values, &block.deviations, &block.limits}) {
        for (std::size_t j = 0; j < table->columns(); ++j) {
            for (std::size_t i = 0; i < table->rows(); ++i) (*table)(i, j) /= divisors[i];
        }
    }
}

void normalize(const FileTable& table, const Matrix& excluded, ValuesBlock& block) {
    Vector sums = row_sums(block);
    for (std::size_t i = 0; i < sums.size(); ++i) {
        if (sums[i] > 0) continue;
        sums[i] = NAN;
        if (any_excluded(excluded, i)) continue;
        throw InputError({table.path}, "The areas at time " + to_text(block.times[i]) +
                                           " cannot be normalized: one is missing, or all are 0. "
                                           "Write 0 for a peak that was not found.");
    }
    divide_rows(block, sums);
    own_noise(block).closed = true;
    block.reading.set("scale", "normalized");
}

/// Tells fractions from percent by the rows' sums.
void scale_to_fractions(const FileTable& table, const Matrix& excluded, ValuesBlock& block,
                        TableFiles& files) {
    Vector sums = row_sums(block);
    for (std::size_t i = 0; i < sums.size(); ++i) {
        if (any_excluded(excluded, i)) sums[i] = NAN;
    }
    std::erase_if(sums, [](double sum) { return std::isnan(sum); });
    const bool complete = !sums.empty();
    if (!complete) sums = {largest_partial_sum(block.values)};
    std::ranges::sort(sums);
    const double typical = sums[sums.size() / 2], whole = typical > largest_fraction_sum ? 100 : 1;
    const double typical_gap = std::abs(typical / whole - 1), excess = sums.back() / whole - 1;
    const double widest_gap = std::max(1 - sums.front() / whole, excess);
    const std::string finding =
        "the rows sum to " + to_text(sums.front()) +
        (sums.size() > 1 ? " to " + to_text(sums.back()) : "") + ", not to 1 or 100. " +
        R"(For raw areas, or where other peaks are left out, set "normalize": true.)";
    if ((complete ? typical_gap : excess) > far_sum)
        throw InputError({table.path}, "These are not area fractions: " + finding);
    if (complete && (widest_gap > far_sum || typical_gap > notable_sum))
        files.warn({"area_sums", table.path + ": " + finding});
    const double rounding =
        double(block.columns.size()) * rounding_step(block.values.values()) / 2 / whole;
    own_noise(block).closed = complete && widest_gap <= rounding + exact_sum;
    divide_rows(block, Vector(block.times.size(), whole));
    block.reading.set("scale", whole == 1 ? "fractions" : "percent");
}

}  // namespace

void make_fractions(const FileTable& table, const Matrix& excluded, ValuesBlock& block,
                    TableFiles& files) {
    if (table.entry["normalize"] == Node(true)) return normalize(table, excluded, block);
    scale_to_fractions(table, excluded, block, files);
}

}  // namespace kinest
