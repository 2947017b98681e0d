#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include <utility>

#include "framework/estimation/values/noise_candidates.hpp"
#include "framework/estimation/values/value_outliers.hpp"
#include "framework/fit_result/value_findings.hpp"
#include "kinest/toolkit/linalg.hpp"

// Each sign is about the deviance that a kind of noise would gain at these residuals, mostly by its
// score test. A warning needs a gain of 9, so the limits here leave a wide margin.
namespace kinest {
namespace {

/// In deviance, beyond the 2 that each further unknown must earn.
constexpr double notable_gain = 3;
/// Few cells are tried against relative noise with this floor, as a share of the largest value.
constexpr double relative_floor = 0.05;
/// How much of each residual is remembered at the next, so that a long memory shows too.
constexpr double remembered = 0.6;
/// With more columns, a free correlation of each pair is no candidate.
constexpr std::size_t most_paired_columns = 6;

/// A sum of terms of mean 0, with its variance.
struct Score {
    double sum = 0, variance = 0;

    void add(double weight, double unit_term) {
        sum += weight * unit_term;
        variance += weight * weight;
    }
    [[nodiscard]] double gain() const { return variance > 0 ? sum * sum / variance : 0; }
    [[nodiscard]] bool notable() const { return sum > 0 && gain() > 2 + notable_gain; }
};

using Fits = std::vector<const SeriesFit*>;

/// Bartlett's statistic, for a variance of its own in each class of series.
template <class Key>
bool variances_differ(const std::map<Key, Fits>& classes) {
    double gain = 0, all_cells = 0, all_squares = 0;
    for (const auto& [key, fits] : classes) {
        double cells = 0, squares = 0;
        for (const SeriesFit* fit : fits) {
            cells += double(fit->standardized.size());
            squares += squared_norm(fit->standardized);
        }
        gain -= cells * std::log(squares / cells);
        all_cells += cells;
        all_squares += squares;
    }
    gain += all_cells * std::log(all_squares / all_cells);
    return !(gain < 2 * double(classes.size() - 1) + notable_gain);
}

/// Whether noise that grows with the size of a cell suits these squared residuals better.
bool grows(const Vector& sizes, const Vector& squares) {
    const auto cells = double(sizes.size());
    const double mean = std::accumulate(sizes.begin(), sizes.end(), 0.0) / cells;
    const double floor = relative_floor * std::ranges::max(sizes);
    Score slightly;
    // The score test sees little among few cells, where the likelihood itself still can.
    double plain = 0, weighted = 0, logs = 0;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        slightly.add(sizes[i] - mean, squares[i] / std::numbers::sqrt2);
        const double variance = sizes[i] * sizes[i] + floor * floor;
        plain += squares[i];
        weighted += squares[i] / variance;
        logs += std::log(variance);
    }
    return slightly.notable() || cells * std::log(plain / weighted) > logs;
}

/// Whether series that share a variance need several, or noise that grows or has a memory.
bool is_uneven(const std::vector<Series>& all, const std::vector<SeriesFit>& fits,
               const std::vector<std::size_t>& members) {
    std::map<std::string, Fits> by_column;
    std::map<const ValuesBlock*, Fits> by_block;
    std::map<std::size_t, Fits> by_series;
    Vector sizes, squares;
    Score memory;
    for (const std::size_t s : members) {
        for (Fits* list : {&by_column[all[s].name()], &by_block[all[s].block], &by_series[s]})
            list->push_back(&fits[s]);
        double past = 0;
        for (std::size_t i = 0; i < fits[s].standardized.size(); ++i) {
            const double z = fits[s].standardized[i];
            memory.add(past, z);
            past = remembered * past + z;
            sizes.push_back(std::abs(fits[s].fitted[i]) / fits[s].deviations[i]);
            squares.push_back(z * z);
        }
    }
    return memory.notable() || grows(sizes, squares) || variances_differ(by_column) ||
           variances_differ(by_block) || variances_differ(by_series);
}

/// The correlations between the columns of a sample: along the fitted values, and of each pair.
class Coupling {
public:
    /// The series from `first` to before `end` are those of one block.
    void add(const std::vector<Series>& all, const std::vector<SeriesFit>& fits, std::size_t first,
             std::size_t end) {
        const std::size_t rows = all[first].block->times.size();
        Matrix residuals(rows, end - first);
        // Over the columns so far: each sample's residuals along its values, and their variance.
        std::vector<Score> along(rows);
        for (std::size_t s = first; s < end; ++s) {
            for (std::size_t i = 0; i < fits[s].standardized.size(); ++i) {
                const std::size_t row = all[s].rows[i];
                const double z = residuals(row, s - first) = fits[s].standardized[i];
                const double size = fits[s].fitted[i] / fits[s].deviations[i];
                shared_.sum += along[row].sum * size * z;
                shared_.variance += along[row].variance * size * size;
                along[row].add(size, z);
            }
            for (std::size_t other = first; other < s && end - first <= most_paired_columns;
                 ++other) {
                Score& pair = pairs_[{all[other].name(), all[s].name()}];
                for (std::size_t i = 0; i < fits[s].standardized.size(); ++i)
                    pair.add(residuals(all[s].rows[i], other - first), fits[s].standardized[i]);
            }
        }
    }

    [[nodiscard]] bool notable() const {
        double gain = 0;
        for (const auto& [columns, pair] : pairs_) gain += pair.gain() - 2;
        return shared_.notable() || gain > notable_gain;
    }

private:
    Score shared_;
    std::map<std::pair<std::string, std::string>, Score> pairs_;
};

}  // namespace

bool has_white_residuals(const Assessment& assessment, const BlockFilter& screened) {
    const ValuesLayout& layout = assessment.problem().values();
    // Fractions that sum to 1 are correlated whatever their noise.
    const auto is_fraction = [](const Series& series) { return series.block->area_fractions; };
    if (!layout.plain || std::ranges::any_of(layout.series, is_fraction)) return false;
    const std::vector<Series>& all = layout.series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    if (!find_suspects(assessment, fits, screened).empty() ||
        !find_hidden(assessment, fits, screened).empty())
        return false;
    std::map<std::pair<std::optional<std::size_t>, bool>, std::vector<std::size_t>> groups;
    std::map<bool, Coupling> couplings;
    for (std::size_t s = 0, first = 0; s < all.size(); ++s) {
        const bool dense = is_dense(*all[s].block);
        if (!all[s].borrowed && !fits[s].standardized.empty())
            groups[{all[s].pool, dense}].push_back(s);
        if (s + 1 == all.size() || all[s + 1].block != all[s].block)
            couplings[dense].add(all, fits, std::exchange(first, s + 1), s + 1);
    }
    return std::ranges::none_of(couplings, [](const auto& it) { return it.second.notable(); }) &&
           std::ranges::none_of(groups,
                                [&](const auto& it) { return is_uneven(all, fits, it.second); });
}

}  // namespace kinest
