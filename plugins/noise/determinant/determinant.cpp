#include <Eigen/Cholesky>
#include <cmath>
#include <map>

#include "dependences.hpp"
#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

using Eigen::MatrixXd;
using Indices = std::vector<std::size_t>;

/// `auto` leaves out what has too many correlations for its samples.
constexpr std::size_t samples_for_auto = 12, columns_for_auto = 4;
/// The bound on the shape. At it, a column follows from the others to a part in 10,000.
constexpr double largest_shape = 10;
/// Added to the residuals' correlations, so that they have a root even where they are singular.
constexpr double ridge = 1e-10;

/// The shape holds, row by row, the asinh of the strictly lower triangle of a root of the
/// correlations, whose rows are scaled to a diagonal of 1. So every shape is a valid one.
MatrixXd correlations(ConstSpan shape, std::size_t columns) {
    MatrixXd root = MatrixXd::Identity(Eigen::Index(columns), Eigen::Index(columns));
    std::size_t next = 0;
    for (Eigen::Index i = 0; i < root.rows(); ++i) {
        for (Eigen::Index j = 0; j < i; ++j) root(i, j) = std::sinh(shape[next++]);
        root.row(i).normalize();
    }
    return root.lazyProduct(root.transpose());
}

/// Calls `use(sample, factor)` with the cells of each sample, and the Cholesky factor of their
/// correlations. Samples that lack the same columns share it.
template <class Use>
void for_each_sample(const Cells& cells, const Expectation& at, const Use& use) {
    const MatrixXd whole = correlations(at.shape, cells.column_count);
    std::vector<Indices> samples(cells.row_count);
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
        samples[cells.rows[cell]].push_back(cell);
    std::map<Indices, Eigen::LLT<MatrixXd>> factors;
    Indices columns;
    for (const Indices& sample : samples) {
        if (sample.empty()) continue;
        columns.clear();
        for (const std::size_t cell : sample) columns.push_back(cells.columns[cell]);
        const auto [entry, added] = factors.try_emplace(columns);
        if (added) entry->second.compute(MatrixXd(whole(columns, columns)));
        use(sample, entry->second);
    }
}

/// One sample of a trace, over its scales and made uncorrelated.
Eigen::VectorXd whitened(ConstSpan trace, const Expectation& at, const Indices& sample,
                         const Eigen::LLT<MatrixXd>& factor) {
    Eigen::VectorXd out = view(trace)(sample).cwiseQuotient(view(at.scales)(sample));
    factor.matrixL().solveInPlace(out);
    return out;
}

Vector residuals_of(const Cells& cells, ConstSpan values) {
    Vector residuals = cells.measured;
    view(residuals) -= view(values);
    return residuals;
}

/// With the scales and the shape at their best, the deviance is N log det(R'R) plus a constant.
class Determinant : public Noise {
public:
    [[nodiscard]] NoiseTraits traits() const override {
        return {.couples_columns = true,
                .scale_per_column = true,
                .auto_samples = samples_for_auto,
                .auto_columns = columns_for_auto};
    }

    [[nodiscard]] NoiseReview review(const Cells& cells,
                                     const std::vector<std::string>& names) const override {
        return review_columns(cells, names);
    }

    /// Where no cell is missing, the start is the estimate.
    [[nodiscard]] std::vector<NoiseUnknown> unknowns(
        const std::vector<FittedCells>& all) const override {
        const auto count = Eigen::Index(all.front().cells->column_count);
        MatrixXd products = MatrixXd::Zero(count, count);
        for (const auto& [cells, values] : all) {
            Matrix table(cells->row_count, cells->column_count);
            for (std::size_t cell = 0; cell < cells->size(); ++cell)
                table(cells->rows[cell], cells->columns[cell]) =
                    cells->measured[cell] - values[cell];
            products += view(table).transpose().lazyProduct(view(table));
        }
        for (double& square : products.diagonal()) square = square > 0 ? square * (1 + ridge) : 1;
        const MatrixXd root = Eigen::LLT<MatrixXd>(products).matrixL();
        std::vector<NoiseUnknown> shape;
        for (Eigen::Index i = 0; i < count; ++i) {
            for (Eigen::Index j = 0; j < i; ++j) {
                const double start = std::asinh(root(i, j) / root(i, i));
                shape.push_back({std::clamp(start, -largest_shape, largest_shape), -largest_shape,
                                 largest_shape});
            }
        }
        return shape;
    }

    [[nodiscard]] NamedSizes sizes(ConstSpan shape,
                                   const std::vector<std::string>& names) const override {
        const Matrix whole = to_matrix(correlations(shape, names.size()));
        NamedSizes out;
        for (std::size_t i = 0; i < names.size(); ++i) {
            for (std::size_t j = 0; j < i; ++j)
                out.emplace_back("correlation of " + names[j] + " and " + names[i], whole(i, j));
        }
        return out;
    }

    [[nodiscard]] double deviance(const Cells& cells, const Expectation& at,
                                  Span gradient) const override {
        const Vector residuals = residuals_of(cells, at.values);
        double sum = 2 * view(at.scales).array().log().sum() + double(cells.size()) * log_two_pi;
        for_each_sample(cells, at, [&](const Indices& sample, const auto& factor) {
            Eigen::VectorXd z = whitened(residuals, at, sample, factor);
            sum += z.squaredNorm() + 2 * std::log(factor.matrixLLT().diagonal().prod());
            if (factor.info() != Eigen::Success) sum = HUGE_VAL;
            if (gradient.empty()) return;
            factor.matrixU().solveInPlace(z);
            view(gradient)(sample) = -2 * z.cwiseQuotient(view(at.scales)(sample));
        });
        return sum;
    }

    [[nodiscard]] Matrix information(const Cells& cells, const Expectation& at,
                                     const Matrix& jacobian) const override {
        Matrix root = jacobian;
        for_each_sample(cells, at, [&](const Indices& sample, const auto& factor) {
            for (std::size_t a = 0; a < root.columns(); ++a)
                view(root.column(a))(sample) = whitened(jacobian.column(a), at, sample, factor);
        });
        return cross(root, root);
    }

    [[nodiscard]] Vector standardize(const Cells& cells, const Expectation& at) const override {
        Vector trace = residuals_of(cells, at.values);
        for_each_sample(cells, at, [&](const Indices& sample, const auto& factor) {
            view(trace)(sample) = whitened(trace, at, sample, factor);
        });
        return trace;
    }

    [[nodiscard]] Vector draw(const Cells& cells, const Expectation& at,
                              Random& random) const override {
        Vector drawn(at.values.begin(), at.values.end());
        for_each_sample(cells, at, [&](const Indices& sample, const auto& factor) {
            Vector white(sample.size());
            random.add_noise(white, 1);
            const MatrixXd root = factor.matrixL();
            view(drawn)(sample) +=
                root.lazyProduct(view(white)).cwiseProduct(view(at.scales)(sample));
        });
        return drawn;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Determinant, "determinant",
              "A free covariance between the columns of a sample: Box and Draper's criterion")
