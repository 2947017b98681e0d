#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/random.hpp"

// The formulas are in docs/noise.md, under "How the likelihoods are computed".
namespace kinest {
namespace {

/// In units of the scales, a sample has the covariance I + w w'.
class Loadings {
public:
    Loadings(const Cells& cells, const Expectation& at)
        : relative(std::exp(at.shape[0])),
          w(cells.size()),
          squares(cells.row_count),
          cells_(cells),
          scales_(at.scales) {
        for (std::size_t cell = 0; cell < w.size(); ++cell) {
            w[cell] = relative * at.values[cell] / at.scales[cell];
            squares[cells.rows[cell]] += w[cell] * w[cell];
        }
    }

    /// Divides by the scales, and returns w'x / (1 + w'w) for each sample: for residuals, the
    /// sample's own error in standard deviations.
    Vector project(Span trace) const {
        Vector along(squares.size());
        for (std::size_t cell = 0; cell < w.size(); ++cell) {
            const std::size_t row = cells_.rows[cell];
            trace[cell] /= scales_[cell];
            along[row] += w[cell] * trace[cell] / (1 + squares[row]);
        }
        return along;
    }

    /// As project(), and then multiplies by the covariance to the power of -1/2.
    Vector whiten(Span trace) const {
        Vector along = project(trace);
        for (std::size_t cell = 0; cell < w.size(); ++cell) {
            const std::size_t row = cells_.rows[cell];
            const double root = std::sqrt(1 + squares[row]);
            trace[cell] -= w[cell] * along[row] * root / (1 + root);
        }
        return along;
    }

    double relative;
    Vector w;
    /// w'w of each sample.
    Vector squares;

private:
    const Cells& cells_;
    ConstSpan scales_;
};

/// The shape is the logarithm of the relative error that a sample's columns share.
class PerSample : public Noise {
public:
    [[nodiscard]] NoiseTraits traits() const override { return {.couples_columns = true}; }

    [[nodiscard]] std::vector<NoiseUnknown> unknowns(
        const std::vector<FittedCells>& all) const override {
        return {log_relative_error(all)};
    }

    [[nodiscard]] NamedSizes sizes(ConstSpan shape,
                                   const std::vector<std::string>& /*names*/) const override {
        return {{"relative_sd_of_samples", std::exp(shape[0])}};
    }

    [[nodiscard]] double deviation(const CellExpectation& at) const override {
        return std::hypot(at.scale, std::exp(at.shape[0]) * at.value);
    }

    [[nodiscard]] double deviance(const Cells& cells, const Expectation& at,
                                  Span gradient) const override {
        const Loadings loadings(cells, at);
        Vector residuals = cells.measured;
        add_scaled(residuals, -1, at.values);
        const Vector shared = loadings.project(residuals);
        double sum = squared_norm(shared);
        for (const double squares : loadings.squares) sum += std::log1p(squares);
        for (std::size_t cell = 0; cell < cells.size(); ++cell) {
            const std::size_t row = cells.rows[cell];
            const double w = loadings.w[cell], own = residuals[cell] - shared[row] * w;
            sum += own * own + 2 * std::log(at.scales[cell]) + log_two_pi;
            if (gradient.empty()) continue;
            const double by_loading = w / (1 + loadings.squares[row]) - shared[row] * own;
            gradient[cell] = 2 * (loadings.relative * by_loading - own) / at.scales[cell];
        }
        return sum;
    }

    [[nodiscard]] Matrix information(const Cells& cells, const Expectation& at,
                                     const Matrix& jacobian) const override {
        const Loadings loadings(cells, at);
        const double square = loadings.relative * loadings.relative;
        // The rows below the cells', and the factor, are what the covariance tells of the values.
        Matrix root(cells.size() + cells.row_count, jacobian.columns());
        for (std::size_t a = 0; a < jacobian.columns(); ++a) {
            const Span trace = root.column(a).first(cells.size());
            std::ranges::copy(jacobian.column(a), trace.begin());
            add_scaled(root.column(a).last(cells.row_count), loadings.relative,
                       loadings.whiten(trace));
            for (std::size_t cell = 0; cell < cells.size(); ++cell) {
                const double squares = loadings.squares[cells.rows[cell]];
                trace[cell] *= std::sqrt(1 + square * squares / (1 + squares));
            }
        }
        return cross(root, root);
    }

    [[nodiscard]] Vector standardize(const Cells& cells, const Expectation& at) const override {
        Vector residuals = cells.measured;
        add_scaled(residuals, -1, at.values);
        Loadings(cells, at).whiten(residuals);
        return residuals;
    }

    [[nodiscard]] Vector draw(const Cells& cells, const Expectation& at,
                              Random& random) const override {
        Vector factors(cells.row_count, 1), drawn(cells.size());
        random.add_noise(factors, std::exp(at.shape[0]));
        for (std::size_t cell = 0; cell < drawn.size(); ++cell) {
            drawn[cell] =
                factors[cells.rows[cell]] * at.values[cell] + at.scales[cell] * random.normal();
        }
        return drawn;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::PerSample, "per_sample",
              "One relative error for all columns of a sample, as dilution and injection cause, "
              "plus a constant part")
