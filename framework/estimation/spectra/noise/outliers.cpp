#include "framework/estimation/spectra/noise/outliers.hpp"

#include <cmath>
#include <limits>
#include <numbers>
#include <set>

#include "framework/estimation/spectra/noise/columns.hpp"

// See "Bad spectra and spikes" in docs/spectra-noise.md.
namespace kinest {
namespace {

/// In standard deviations: normal noise passes it once in 500 million times.
constexpr double outlying = 6;
/// A deviation from n samples is uncertain, so the limit rises by this over n.
constexpr double small_sample_allowance = 12;
/// The upper quartile of the absolute step between two values of unit variance. Unlike the median
/// it survives coarse rounding, and still ignores a tenth of bad spectra.
constexpr double upper_quartile = 0.75, quartile_step = 1.1503 * std::numbers::sqrt2;
constexpr std::size_t least_rows = 10;
/// Enough to judge a level of noise by, and a whole spectrum.
constexpr std::size_t sampled_rows = 48, sampled_columns = 256;
/// The rows on each side that tell the noise at one time.
constexpr std::size_t nearby_rows = 8, rows_for_direction = 20;
/// A spike stands this far above the nearby noise, and above the rest of its own spectrum.
constexpr double above_nearby = 4, above_spectrum = 4;
/// A bad spectrum's squared distance from its neighbours, over that of a usual step.
constexpr double material_distance = 4;
/// Bad spectra in a row: within the run, and at one of its ends.
constexpr std::size_t longest_stretch = 8, longest_end_stretch = 3;
/// A first spectrum is bad only where this share of its distance is an offset and a slope.
/// Otherwise it may be the fast start of a reaction.
constexpr double baseline_share = 0.8;
constexpr std::size_t least_columns_for_shape = 8;
/// Of the rows or cells of a block, or of the cells of a row.
constexpr double largest_share = 0.1;

struct Range {
    std::size_t first, last;
};

Range around(std::size_t row, std::size_t reach, std::size_t count) {
    const std::size_t first =
        std::min(row - std::min(row, reach), count - std::min(count, 2 * reach));
    return {first, std::min(count, first + 2 * reach)};
}

double limit_for(std::size_t samples) {
    return outlying * (1 + small_sample_allowance / double(samples));
}

/// Of a trace, from its steps after these rows.
template <class Rows>
double step_deviation(ConstSpan trace, const Rows& rows) {
    Vector steps;
    steps.reserve(rows.size());
    for (const std::size_t t : rows) {
        const double step = std::abs(trace[t + 1] - trace[t]);
        if (!std::isnan(step)) steps.push_back(step);
    }
    return quantile(std::move(steps), upper_quartile) / quartile_step;
}

/// How far a value lies outside its two neighbours; at an end, from the next one.
double excursion(ConstSpan trace, std::size_t t) {
    const double before = trace[t > 0 ? t - 1 : 1];
    const double after = trace[t + 1 < trace.size() ? t + 1 : t - 1];
    const double from_before = trace[t] - before, from_after = trace[t] - after;
    if (!(from_before * from_after > 0)) return 0;
    return std::abs(from_before) < std::abs(from_after) ? from_before : from_after;
}

class Finder {
public:
    Finder(const SpectraBlock& block, const Matrix& series)
        : block_(block),
          series_(series),
          rows_(series.rows()),
          early_rows_(&series == block.absorbance.get() ? longest_end_stretch : 1),
          deviations_(resolutions(*block.absorbance)),
          columns_(spread_indices(series.columns(), sampled_columns)) {
        const auto rows = spread_indices(rows_ - 1, sampled_rows);
        for (std::size_t l = 0; l < deviations_.size(); ++l) {
            deviations_[l] = deviations_[l] > 0
                                 ? std::max(step_deviation(series.column(l), rows), deviations_[l])
                                 : std::numeric_limits<double>::infinity();
        }
    }

    std::vector<Outlier> find() {
        for (std::size_t l = 0; l < series_.columns(); ++l) find_spikes(l);
        gather_spectra();
        // The row after a stretch has vouched for it, and so starts none itself.
        for (std::size_t t = 0; t < rows_;) t += find_stretch(t) + 1;
        return merged();
    }

private:
    void find_spikes(std::size_t l) {
        const ConstSpan trace = series_.column(l);
        const double limit = limit_for(std::min(rows_, sampled_rows)) * deviations_[l];
        std::optional<double> whole;
        for (std::size_t t = 0; t < rows_; ++t) {
            if (!(std::abs(trace[t] - trace[t > 0 ? t - 1 : 1]) > limit)) continue;
            const double height = std::abs(excursion(trace, t));
            if (!(height > limit && stands_alone(t, l, height))) continue;
            // Among thousands of wavelengths, some sample of rows is far too quiet by chance.
            if (!whole) whole = step_deviation(trace, spread_indices(rows_ - 1, rows_));
            if (height > limit_for(rows_) * *whole)
                spikes_.push_back({t, l, height / deviations_[l]});
        }
    }

    [[nodiscard]] bool stands_alone(std::size_t t, std::size_t l, double height) const {
        const ConstSpan trace = series_.column(l);
        std::vector<std::size_t> nearby;
        const auto [first, last] = around(t, nearby_rows, rows_ - 1);
        for (std::size_t s = first; s < last; ++s) {
            if (s != t && s + 1 != t) nearby.push_back(s);
        }
        if (height < above_nearby * step_deviation(trace, nearby)) return false;
        // At an end of the run, a band that changes fast has no second neighbour to betray it.
        if (t < early_rows_ || t + 1 == rows_) {
            const std::size_t next = t < early_rows_ ? t + 1 : t - 2;
            if (height < outlying * std::abs(trace[next + 1] - trace[next])) return false;
            for (const std::size_t beside : {l - 1, l + 1}) {
                if (beside < series_.columns() &&
                    height < above_spectrum * std::abs(excursion(series_.column(beside), t)))
                    return false;
            }
        }
        Vector others;
        for (const std::size_t k : spread_indices(series_.columns(), sampled_rows)) {
            const ConstSpan other = series_.column(k);
            const double step = std::abs(other[t] - other[t > 0 ? t - 1 : 1]) / deviations_[k];
            if (!std::isnan(step)) others.push_back(step);
        }
        return height / deviations_[l] > above_spectrum * median(std::move(others));
    }

    /// Each spectrum as a column, in standard deviations, without its spikes and gaps.
    void gather_spectra() {
        Matrix traces = select_columns(series_, columns_);
        for (const Outlier& spike : spikes_) {
            const auto place = std::ranges::lower_bound(columns_, *spike.column);
            if (place == columns_.end() || *place != *spike.column) continue;
            traces(spike.row, std::size_t(place - columns_.begin())) -=
                excursion(series_.column(*spike.column), spike.row);
        }
        for (std::size_t j = 0; j < columns_.size(); ++j) {
            const Span trace = traces.column(j);
            double held = *std::ranges::find_if(trace, [](double it) { return !std::isnan(it); });
            for (std::size_t t = 0; block_.missing_cells > 0 && t < rows_; ++t)
                held = trace[t] = std::isnan(trace[t]) ? held : trace[t];
            scale(trace, 1 / deviations_[columns_[j]]);
        }
        spectra_ = transpose(traces);
        for (std::size_t t = 0; t + 1 < rows_; ++t)
            steps_.push_back(squared_norm(distance(t + 1, t, t)));
    }

    /// From the line between two other rows to this one.
    [[nodiscard]] Vector distance(std::size_t row, std::size_t before, std::size_t after) const {
        const double share = after > before ? double(row - before) / double(after - before) : 0;
        Vector out(spectra_.column(row).begin(), spectra_.column(row).end());
        add_scaled(out, share - 1, spectra_.column(before));
        if (share > 0) add_scaled(out, -share, spectra_.column(after));
        return out;
    }

    /// Records the bad spectra that start at this row, and returns their number.
    std::size_t find_stretch(std::size_t first) {
        const auto [from, to] = around(first, nearby_rows, steps_.size());
        const ConstSpan nearby = ConstSpan(steps_).subspan(from, to - from);
        const double entry = first > 0 ? steps_[first - 1] : std::numeric_limits<double>::max();
        if (entry <= material_distance * std::ranges::min(nearby)) return 0;
        const double limit = material_distance * median({nearby.begin(), nearby.end()});
        for (std::size_t count = 1; entry > limit && count <= longest_stretch; ++count) {
            const std::size_t end = first + count;
            if (end > rows_) break;
            if ((first == 0 || end == rows_) && count > longest_end_stretch) continue;
            if ((end == rows_ || steps_[end - 1] > limit) && record_stretch(first, end, limit))
                return count;
        }
        return 0;
    }

    bool record_stretch(std::size_t first, std::size_t end, double limit) {
        const std::size_t before = first > 0 ? first - 1 : end, after = end < rows_ ? end : before;
        // What the run itself does meanwhile.
        const double change = before != after ? squared_norm(distance(after, before, before))
                                              : steps_[first > 0 ? before - 1 : after];
        // Good spectra between two bad ones leave their neighbours and come back too.
        if (end - first > 1 && before > 0 && after < steps_.size() && before != after &&
            std::min(steps_[before - 1], steps_[after]) >
                std::max(limit, steps_[before] / material_distance))
            return false;
        std::vector<Outlier> found;
        for (std::size_t t = first; t < end; ++t) {
            const Vector away = distance(t, before, after);
            if (squared_norm(away) <= std::max(limit, material_distance * change)) return false;
            if (first < early_rows_ && !is_baseline(away)) return false;
            found.push_back({t, std::nullopt, size_along(away, t)});
        }
        const double largest = std::ranges::max(found, {}, &Outlier::size).size;
        if (largest < limit_for(std::min(rows_, 2 * rows_for_direction))) return false;
        bad_spectra_.insert(bad_spectra_.end(), found.begin(), found.end());
        return true;
    }

    /// Against the noise in that same direction, which may be far above the noise of one cell.
    [[nodiscard]] double size_along(const Vector& away, std::size_t row) const {
        const auto [first, last] = around(row, rows_for_direction, rows_);
        Vector scores;
        for (std::size_t t = first; t < last; ++t) scores.push_back(dot(away, spectra_.column(t)));
        const double length = std::sqrt(squared_norm(away));
        const double deviation =
            step_deviation(scores, spread_indices(scores.size() - 1, scores.size())) / length;
        return length / std::max(deviation, 1.0);
    }

    [[nodiscard]] bool is_baseline(const Vector& away) const {
        if (columns_.size() < least_columns_for_shape) return false;
        Matrix shapes(columns_.size(), 2);
        for (std::size_t j = 0; j < columns_.size(); ++j) {
            shapes(j, 0) = 1 / deviations_[columns_[j]];
            shapes(j, 1) = shapes(j, 0) * block_.wavelengths[columns_[j]];
        }
        return squared_norm(cross(orthonormal_range(shapes), as_column(away)).values()) >
               baseline_share * squared_norm(away);
    }

    /// A spectrum with many spikes is a bad one, and the spikes of a bad one do not count.
    std::vector<Outlier> merged() {
        std::vector<std::vector<Outlier>> by_row(rows_);
        for (const Outlier& spike : spikes_) by_row[spike.row].push_back(spike);
        const double most = std::max(3.0, largest_share * double(series_.columns()));
        for (std::vector<Outlier>& row : by_row) {
            if (double(row.size()) <= most) continue;
            row = {std::ranges::max(row, {}, &Outlier::size)};
            row.front().column.reset();
        }
        for (const Outlier& bad : bad_spectra_) by_row[bad.row] = {bad};
        std::vector<Outlier> all;
        for (const std::vector<Outlier>& row : by_row)
            all.insert(all.end(), row.begin(), row.end());
        for (Outlier& outlier : all) {
            outlier.time = block_.times[outlier.row];
            if (outlier.column) outlier.wavelength = block_.wavelengths[*outlier.column];
        }
        std::ranges::stable_sort(all, std::greater{}, &Outlier::size);
        return all;
    }

    const SpectraBlock& block_;
    const Matrix& series_;
    std::size_t rows_;
    /// Those in which the reaction itself may jump: more in data than in residuals.
    std::size_t early_rows_;
    Vector deviations_;
    std::vector<std::size_t> columns_;
    Matrix spectra_;
    /// The squared distance from each spectrum to the next.
    Vector steps_;
    std::vector<Outlier> spikes_, bad_spectra_;
};

}  // namespace

Vector resolutions(const Matrix& absorbance) {
    Vector out(absorbance.columns());
    for (std::size_t l = 0; l < out.size(); ++l) {
        const ConstSpan trace = absorbance.column(l);
        double least = std::numeric_limits<double>::infinity();
        std::size_t seen = 0;
        // From the end, where the reaction has slowed.
        for (std::size_t t = trace.size(); t-- > 1 && seen < sampled_rows;) {
            const double step = std::abs(trace[t] - trace[t - 1]);
            if (!(step > 0)) continue;
            least = std::min(least, step);
            ++seen;
        }
        out[l] = seen > 0 ? least : 0;
    }
    return out;
}

std::vector<Outlier> find_outliers(const SpectraBlock& block, const Matrix& series) {
    if (series.rows() < least_rows) return {};
    return Finder(block, series).find();
}

bool too_many(const std::vector<Outlier>& outliers, const SpectraBlock& block) {
    double rows = 0;
    for (const Outlier& outlier : outliers)
        rows += outlier.column ? 1 / double(block.wavelengths.size()) : 1;
    return rows > largest_share * double(block.times.size());
}

bool same_places(const std::vector<Outlier>& a, const std::vector<Outlier>& b) {
    const auto places = [](const std::vector<Outlier>& outliers) {
        std::set<std::pair<std::size_t, std::optional<std::size_t>>> out;
        for (const Outlier& outlier : outliers) out.emplace(outlier.row, outlier.column);
        return out;
    };
    return places(a) == places(b);
}

std::vector<std::size_t> good_rows(const std::vector<Outlier>& outliers, std::size_t rows) {
    std::vector<std::size_t> kept = spread_indices(rows, rows);
    for (const Outlier& outlier : outliers) {
        if (!outlier.column) std::erase(kept, outlier.row);
    }
    return kept;
}

}  // namespace kinest
