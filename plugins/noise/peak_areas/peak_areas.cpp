#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/random.hpp"

// The formulas are in docs/noise.md, under "How the likelihoods are computed".
namespace kinest {
namespace {

/// What a sample's cells leave of 1 is nothing below this: the rounding of their sum.
constexpr double no_rest = 1e-12;

/// The peaks of all samples: one for each cell, then one for each sample's rest, which is what its
/// cells leave of 1. A trace follows the peaks, and is in standard deviations of their areas.
class Peaks {
public:
    /// New values owe nothing to the measured ones.
    enum class For { measured, new_values };

    Peaks(const Cells& cells, const Expectation& at, For use = For::measured)
        : relative(std::exp(at.shape[0])),
          values(with_rests(cells, at.values, 1)),
          deviations(values.size()),
          direction(values.size()),
          lengths(cells.row_count),
          cells_(cells) {
        Vector scales(at.scales.begin(), at.scales.end());
        scales.resize(values.size());
        for (std::size_t cell = 0; cell < cells.size(); ++cell) {
            double& rest = scales[rest_of(cells.rows[cell])];
            rest = std::max(rest, scales[cell]);
        }
        if (use == For::measured) widen_empty_rests(scales);
        for (std::size_t peak = 0; peak < values.size(); ++peak) {
            deviations[peak] = std::hypot(scales[peak], relative * values[peak]);
            direction[peak] = values[peak] / deviations[peak];
            lengths[sample_of(peak)] += direction[peak] * direction[peak];
        }
        for (double& length : lengths) length = std::sqrt(length);
        for (std::size_t peak = 0; peak < values.size(); ++peak)
            direction[peak] /= lengths[sample_of(peak)];
    }

    [[nodiscard]] std::size_t rest_of(std::size_t sample) const { return cells_.size() + sample; }
    [[nodiscard]] std::size_t sample_of(std::size_t peak) const {
        return peak < cells_.size() ? cells_.rows[peak] : peak - cells_.size();
    }

    struct Split {
        /// What no common factor of a sample's areas explains.
        Vector trace;
        /// For each sample, that factor less 1.
        Vector stretch;
    };

    /// Takes changes of the cells' fractions.
    [[nodiscard]] Split split(ConstSpan changes) const {
        Split out{with_rests(cells_, changes, 0), Vector(lengths.size())};
        for (std::size_t peak = 0; peak < values.size(); ++peak) {
            out.trace[peak] /= deviations[peak];
            out.stretch[sample_of(peak)] += direction[peak] * out.trace[peak];
        }
        for (std::size_t peak = 0; peak < values.size(); ++peak)
            out.trace[peak] -= direction[peak] * out.stretch[sample_of(peak)];
        for (std::size_t sample = 0; sample < lengths.size(); ++sample)
            out.stretch[sample] /= lengths[sample];
        return out;
    }

    [[nodiscard]] Split residuals() const {
        Vector changes = cells_.measured;
        add_scaled(changes, -1, ConstSpan(values).first(changes.size()));
        return split(changes);
    }

    double relative;
    /// For each peak: the model's fraction, the deviation of its area, and their ratio as a unit
    /// vector in each sample.
    Vector values, deviations, direction;
    /// For each sample, the length of those ratios.
    Vector lengths;

private:
    static Vector with_rests(const Cells& cells, ConstSpan parts, double whole) {
        Vector out(parts.begin(), parts.end());
        out.resize(cells.size() + cells.row_count, whole);
        for (std::size_t cell = 0; cell < cells.size(); ++cell)
            out[cells.size() + cells.rows[cell]] -= parts[cell];
        return out;
    }

    /// A rest of exactly 0, as at the start of a run, would be infinitely precise. It is known no
    /// better than the smallest rest that was measured.
    void widen_empty_rests(Vector& scales) const {
        const Vector measured = with_rests(cells_, cells_.measured, 1);
        const ConstSpan rests = ConstSpan(measured).last(cells_.row_count);
        double smallest = 1;
        for (const double rest : rests) {
            if (std::abs(rest) > no_rest) smallest = std::min(smallest, std::abs(rest));
        }
        for (std::size_t sample = 0; sample < rests.size(); ++sample) {
            double& scale = scales[rest_of(sample)];
            if (std::abs(rests[sample]) <= no_rest) scale = std::max(scale, smallest);
        }
    }

    const Cells& cells_;
};

/// Each area has the variance scale² + (b value)², and the shape is log b.
class PeakAreas : public Noise {
public:
    [[nodiscard]] NoiseTraits traits() const override {
        return {.shrinks_to_zero = true, .couples_columns = true, .closed_fractions = true};
    }

    [[nodiscard]] std::vector<NoiseUnknown> unknowns(
        const std::vector<FittedCells>& all) const override {
        return {log_relative_error(all)};
    }

    [[nodiscard]] NamedSizes sizes(ConstSpan shape,
                                   const std::vector<std::string>& /*names*/) const override {
        return {{"relative_sd_of_areas", std::exp(shape[0])}};
    }

    /// With all other peaks taken as one.
    [[nodiscard]] double deviation(const CellExpectation& at) const override {
        const double rest = 1 - at.value, relative = std::exp(at.shape[0]);
        return std::hypot(rest * std::hypot(at.scale, relative * at.value),
                          at.value * std::hypot(at.scale, relative * rest));
    }

    [[nodiscard]] double deviance(const Cells& cells, const Expectation& at,
                                  Span gradient) const override {
        const Peaks peaks(cells, at);
        const Peaks::Split residuals = peaks.residuals();
        double sum = squared_norm(residuals.trace) + double(cells.size()) * log_two_pi;
        for (const double deviation : peaks.deviations) sum += 2 * std::log(deviation);
        for (const double length : peaks.lengths) sum += 2 * std::log(length);
        const auto slope = [&](std::size_t peak) {
            const std::size_t sample = peaks.sample_of(peak);
            const double z = residuals.trace[peak], v = peaks.direction[peak];
            const double size = peaks.deviations[peak];
            const double growth = std::pow(peaks.relative / size, 2) * peaks.values[peak];
            return 2 * (v / peaks.lengths[sample] - (1 + residuals.stretch[sample]) * z) / size +
                   2 * growth * (1 - z * z - v * v);
        };
        for (std::size_t cell = 0; cell < gradient.size(); ++cell)
            gradient[cell] = slope(cell) - slope(peaks.rest_of(cells.rows[cell]));
        return sum;
    }

    /// Leaves out what the size of the noise tells of the values, a share of about 2 b².
    [[nodiscard]] Matrix information(const Cells& cells, const Expectation& at,
                                     const Matrix& jacobian) const override {
        const Peaks peaks(cells, at, Peaks::For::new_values);
        Matrix root(peaks.values.size(), jacobian.columns());
        for (std::size_t a = 0; a < root.columns(); ++a)
            std::ranges::copy(peaks.split(jacobian.column(a)).trace, root.column(a).begin());
        return cross(root, root);
    }

    /// A reflection turns the direction that the trace lacks into that of the rest.
    [[nodiscard]] Vector standardize(const Cells& cells, const Expectation& at) const override {
        const Peaks peaks(cells, at);
        Vector trace = peaks.residuals().trace;
        for (std::size_t cell = 0; cell < cells.size(); ++cell) {
            const std::size_t rest = peaks.rest_of(cells.rows[cell]);
            const double v = peaks.direction[rest];
            trace[cell] -= peaks.direction[cell] * trace[rest] / (v + std::copysign(1.0, v));
        }
        trace.resize(cells.size());
        return trace;
    }

    [[nodiscard]] Vector draw(const Cells& cells, const Expectation& at,
                              Random& random) const override {
        const Peaks peaks(cells, at, Peaks::For::new_values);
        Vector drawn(peaks.values.size()), sums(cells.row_count);
        for (std::size_t peak = 0; peak < drawn.size(); ++peak) {
            drawn[peak] = peaks.deviations[peak] * random.normal();
            sums[peaks.sample_of(peak)] += drawn[peak];
        }
        drawn.resize(cells.size());
        for (std::size_t cell = 0; cell < drawn.size(); ++cell)
            drawn[cell] += at.values[cell] * (1 - sums[cells.rows[cell]]);
        return drawn;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::PeakAreas, "peak_areas",
              "Area fractions whose areas each had a relative and a constant error before they "
              "were divided by their sum")
