#pragma once

#include <array>
#include <cstddef>

#include "kinest/matrix.hpp"

// The inner loops of the integrators, in the widest vector instructions that the processor has.
namespace kinest::discretizers {

/// Kernels work on whole groups of this many values, so their vectors are padded with zeros.
constexpr std::size_t lanes = 4;
constexpr std::size_t padded(std::size_t size) { return (size + lanes - 1) / lanes * lanes; }

/// `lanes` doubles at any address.
using Group __attribute__((vector_size(lanes * sizeof(double)), aligned(8), may_alias)) = double;
inline const Group& group(const double* at) { return *reinterpret_cast<const Group*>(at); }
inline Group& group(double* at) { return *reinterpret_cast<Group*>(at); }

/// `size` zeros within `memory`, placed so that no group straddles two cache lines.
Span aligned_zeros(Vector& memory, std::size_t size);

/// out = base + scale * (the sum of factors[j] times the j-th vector), over `size` values. The
/// vectors lie `stride` apart, a null `base` is zero, and a factor of zero hides its vector.
void combine(double* out, const double* base, double scale, ConstSpan factors,
             const double* vectors, std::size_t stride, std::size_t size);

/// The sum of (values[i] * weights[i])^2.
double weighted_squares(const double* values, const double* weights, std::size_t size);

/// A few vectors, each with its factor.
struct Blend {
    static constexpr std::size_t most = 7;
    std::array<const double*, most> vectors;
    std::array<double, most> factors;
    std::size_t count;
};

/// Writes the values of the blend from `first` to before `end` to the same places in `out`.
void blend(const Blend& terms, std::size_t first, std::size_t end, double* out);

/// The sum of (blend[i] * weights[i])^2 from `first` to before `end`.
double blend_squares(const Blend& terms, std::size_t first, std::size_t end, const double* weights);

/// weights = 1 / (tolerance * the larger magnitude of a and b + floors)
void relative_weights(const double* a, const double* b, double tolerance, ConstSpan floors,
                      double* weights);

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

}  // namespace kinest::discretizers
