#pragma once

#include <cstddef>

#include "kinest/matrix.hpp"

// The inner loops of the integrators, in the widest vector instructions that the processor has.
namespace kinest::discretizers {

/// Kernels work on whole groups of this many values, so their vectors are padded with zeros.
constexpr std::size_t lanes = 4;
constexpr std::size_t padded(std::size_t size) { return (size + lanes - 1) / lanes * lanes; }

/// `size` zeros within `memory`, placed so that no group straddles two cache lines.
Span aligned_zeros(Vector& memory, std::size_t size);

/// out = base + scale * (the sum of factors[j] times the j-th vector), over `size` values. The
/// vectors lie `stride` apart, a null `base` is zero, and a factor of zero hides its vector.
void combine(double* out, const double* base, double scale, ConstSpan factors,
             const double* vectors, std::size_t stride, std::size_t size);

/// The sum of (values[i] * weights[i])^2.
double weighted_squares(const double* values, const double* weights, std::size_t size);

/// The sum of ((a[i] - b[i]) * weights[i])^2.
double weighted_distance(const double* a, const double* b, const double* weights, std::size_t size);

/// For rows as wide as `largest`: each lane's largest magnitude, times its row's scale.
void largest_by_lane(const double* rows, ConstSpan scales, Span largest);

/// out = a x + b y
void linear_sum(double* out, double a, const double* x, double b, const double* y,
                std::size_t size);

/// Sets `product` to `scale` times a linear operator's image of `y`, and then adds it to `sum`,
/// which may be `y`. Both are columns of `height` values: a vector, then its derivatives. Column k
/// of `images` is the image of unit vector k in the same form, but may have fewer derivatives.
void apply_operator(const Matrix& images, std::size_t height, double scale, ConstSpan y,
                    double* product, double* sum);

/// A sparse matrix as a list of row operations: row `target` becomes `keep` times itself plus
/// some other rows, each times a factor.
struct RowProgram {
    struct Step {
        int target = 0;
        double keep = 0;
        /// One past the step's last term.
        std::size_t end = 0;
    };
    struct Term {
        int source = 0;
        double factor = 0;
    };
    std::vector<Step> steps;
    std::vector<Term> terms;

    /// Rows hold `width` adjacent values: 1, or a padded count. `from` and `to` may be the same.
    void run(const double* from, double* to, std::size_t width) const;
};

}  // namespace kinest::discretizers
