#include "common/integration/kernels.hpp"

#include <memory>

#include "kinest/toolkit/vectorized.hpp"

namespace kinest::discretizers {

namespace {

/// Several groups at once share each factor, and hide the latency of the additions.
template <std::size_t Groups>
[[gnu::always_inline]] inline void combine_groups(double* out, const double* base, double scale,
                                                  ConstSpan factors, const double* vectors,
                                                  std::size_t stride) {
    Group sums[Groups];
#pragma GCC unroll 16
    for (std::size_t g = 0; g < Groups; ++g) sums[g] = Group{};
    for (const double factor : factors) {
        if (factor != 0) {
#pragma GCC unroll 16
            for (std::size_t g = 0; g < Groups; ++g) sums[g] += factor * group(vectors + g * lanes);
        }
        vectors += stride;
    }
    if (base == nullptr) {
#pragma GCC unroll 16
        for (std::size_t g = 0; g < Groups; ++g) group(out + g * lanes) = scale * sums[g];
    } else {
#pragma GCC unroll 16
        for (std::size_t g = 0; g < Groups; ++g)
            group(out + g * lanes) = group(base + g * lanes) + scale * sums[g];
    }
}

/// In passes of `Groups`, and then one pass over the rest.
template <std::size_t Groups>
[[gnu::always_inline]] inline void combine_all(double* out, const double* base, double scale,
                                               ConstSpan factors, const double* vectors,
                                               std::size_t stride, std::size_t groups) {
    for (; groups >= Groups; groups -= Groups) {
        combine_groups<Groups>(out, base, scale, factors, vectors, stride);
        out += Groups * lanes;
        vectors += Groups * lanes;
        if (base != nullptr) base += Groups * lanes;
    }
    if constexpr (Groups > 1) {
        if (groups > 0) combine_all<Groups - 1>(out, base, scale, factors, vectors, stride, groups);
    }
}

/// Gives `use` each group of a blend, with the loop over its terms unrolled.
template <std::size_t Count, class Use>
[[gnu::always_inline]] inline void each_blended(const Blend& terms, std::size_t first,
                                                std::size_t end, Use use) {
    if constexpr (Count > 1) {
        if (terms.count < Count) return each_blended<Count - 1>(terms, first, end, use);
    }
    // Copies, which no store can change, stay in registers.
    const double* vectors[Count];
    double factors[Count];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Count; ++j)
        vectors[j] = terms.vectors[j], factors[j] = terms.factors[j];
    for (std::size_t i = first; i < end; i += lanes) {
        Group sum = factors[0] * group(vectors[0] + i);
#pragma GCC unroll 8
        for (std::size_t j = 1; j < Count; ++j) sum += factors[j] * group(vectors[j] + i);
        use(i, sum);
    }
}

/// `Count` is that of the images, or 0 where they are too many to unroll the loop over them.
template <std::size_t Count>
[[gnu::always_inline]] inline void apply_unrolled(const Matrix& images, std::size_t height,
                                                  double scale, ConstSpan y, double* product) {
    if constexpr (Count > 0) {
        if (images.columns() != Count)
            return apply_unrolled<Count - 1>(images, height, scale, y, product);
    }
    const std::size_t stride = images.rows(), count = Count > 0 ? Count : images.columns();
    for (std::size_t i = 0; i < height; i += lanes) {
        const double* const image = images.data() + i;
        for (std::size_t column = 0; column < y.size(); column += height) {
            Group carried = {}, gained = {};
#pragma GCC unroll 8
            for (std::size_t k = 0; k < count; ++k)
                carried += y[column + k] * group(image + k * stride);
            if (column > 0 && column < stride) {
#pragma GCC unroll 8
                for (std::size_t k = 0; k < count; ++k)
                    gained += y[k] * group(image + k * stride + column);
            }
            group(product + column + i) = scale * (carried + gained);
        }
    }
}

}  // namespace

Span aligned_zeros(Vector& memory, std::size_t size) {
    memory.assign(size + lanes, 0.0);
    void* first = memory.data();
    std::size_t space = memory.size() * sizeof(double);
    return {static_cast<double*>(std::align(sizeof(Group), size * sizeof(double), first, space)),
            size};
}

KINEST_VECTORIZED void combine(double* out, const double* base, double scale, ConstSpan factors,
                               const double* vectors, std::size_t stride, std::size_t size) {
    combine_all<14>(out, base, scale, factors, vectors, stride, size / lanes);
}

KINEST_VECTORIZED double weighted_squares(const double* values, const double* weights,
                                          std::size_t size) {
    Group sum = {};
    for (std::size_t i = 0; i < size; i += lanes) {
        const Group product = group(values + i) * group(weights + i);
        sum += product * product;
    }
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

KINEST_VECTORIZED void blend(const Blend& terms, std::size_t first, std::size_t end, double* out) {
    each_blended<Blend::most>(terms, first, end,
                              [out](std::size_t i, const Group& sum) { group(out + i) = sum; });
}

KINEST_VECTORIZED double blend_squares(const Blend& terms, std::size_t first, std::size_t end,
                                       const double* weights) {
    Group squares = {};
    each_blended<Blend::most>(terms, first, end, [&](std::size_t i, const Group& sum) {
        const Group product = sum * group(weights + i);
        squares += product * product;
    });
    return (squares[0] + squares[1]) + (squares[2] + squares[3]);
}

KINEST_VECTORIZED void relative_weights(const double* a, const double* b, double tolerance,
                                        ConstSpan floors, double* weights) {
    for (std::size_t i = 0; i < floors.size(); i += lanes) {
        const Group x = group(a + i), y = group(b + i);
        const Group high = x > y ? x : y, low = x > y ? y : x;
        group(weights + i) = 1 / (tolerance * (high > -low ? high : -low) + group(&floors[i]));
    }
}

KINEST_VECTORIZED void largest_by_lane(const double* rows, ConstSpan scales, Span largest) {
    for (std::size_t lane = 0; lane < largest.size(); lane += lanes) {
        Group high = {}, low = {};
        for (std::size_t i = 0; i < scales.size(); ++i) {
            const Group value = scales[i] * group(rows + i * largest.size() + lane);
            high = value > high ? value : high;
            low = value < low ? value : low;
        }
        group(&largest[lane]) = high > -low ? high : -low;
    }
}

KINEST_VECTORIZED void linear_sum(double* out, double a, const double* x, double b, const double* y,
                                  std::size_t size) {
#pragma GCC unroll 2
    for (std::size_t i = 0; i < size; i += lanes) {
        group(out + i) = a * group(x + i) + b * group(y + i);
    }
}

KINEST_VECTORIZED void apply_operator(const Matrix& images, std::size_t height, double scale,
                                      ConstSpan y, double* product, double* sum) {
    apply_unrolled<2 * lanes>(images, height, scale, y, product);
    for (std::size_t i = 0; i < y.size(); i += lanes) group(sum + i) += group(product + i);
}

}  // namespace kinest::discretizers
