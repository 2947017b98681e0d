#include "common/integration/kernels.hpp"

#include <memory>

#include "kinest/toolkit/vectorized.hpp"

namespace kinest::discretizers {

namespace {

/// `lanes` doubles at any address.
using Group __attribute__((vector_size(lanes * sizeof(double)), aligned(8), may_alias)) = double;

inline const Group& group(const double* at) { return *reinterpret_cast<const Group*>(at); }
inline Group& group(double* at) { return *reinterpret_cast<Group*>(at); }

/// Several groups at once share each factor, and hide the latency of the additions.
template <std::size_t Groups>
[[gnu::always_inline]] inline void combine_groups(double* out, const double* base, double scale,
                                                  ConstSpan factors, const double* vectors,
                                                  std::size_t stride) {
    Group sums[Groups] = {};
    for (const double factor : factors) {
        if (factor != 0) {
#pragma GCC unroll 8
            for (std::size_t g = 0; g < Groups; ++g) sums[g] += factor * group(vectors + g * lanes);
        }
        vectors += stride;
    }
#pragma GCC unroll 8
    for (std::size_t g = 0; g < Groups; ++g) {
        group(out + g * lanes) =
            base != nullptr ? group(base + g * lanes) + scale * sums[g] : scale * sums[g];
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

/// The whole program on `Groups` groups of each row. Lanes never mix, so that is a pass of its own.
template <std::size_t Groups>
[[gnu::always_inline]] inline void run_pass(const RowProgram& program, const double* from,
                                            double* to, std::size_t width) {
    const RowProgram::Term *const first = program.terms.data(), *term = first;
    for (const auto [target, keep, end] : program.steps) {
        double* row = to + std::size_t(target) * width;
        Group sums[Groups] = {};
        if (keep != 0) {
#pragma GCC unroll 8
            for (std::size_t g = 0; g < Groups; ++g) sums[g] = keep * group(row + g * lanes);
        }
        for (; term != first + end; ++term) {
            const double* values = from + std::size_t(term->source) * width;
#pragma GCC unroll 8
            for (std::size_t g = 0; g < Groups; ++g)
                sums[g] += term->factor * group(values + g * lanes);
        }
#pragma GCC unroll 8
        for (std::size_t g = 0; g < Groups; ++g) group(row + g * lanes) = sums[g];
    }
}

template <std::size_t Groups>
[[gnu::always_inline]] inline void run_passes(const RowProgram& program, const double* from,
                                              double* to, std::size_t width, std::size_t groups) {
    for (; groups >= Groups; groups -= Groups, from += Groups * lanes, to += Groups * lanes)
        run_pass<Groups>(program, from, to, width);
    if constexpr (Groups > 1) {
        if (groups > 0) run_passes<Groups - 1>(program, from, to, width, groups);
    }
}

KINEST_VECTORIZED void run_program(const RowProgram& program, const double* from, double* to,
                                   std::size_t width) {
    if (width > 1) return run_passes<8>(program, from, to, width, width / lanes);
    const RowProgram::Term *const first = program.terms.data(), *term = first;
    for (const auto [target, keep, end] : program.steps) {
        double sum = keep != 0 ? keep * to[target] : 0;
        for (; term != first + end; ++term) sum += term->factor * from[term->source];
        to[target] = sum;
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
    combine_all<8>(out, base, scale, factors, vectors, stride, size / lanes);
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

KINEST_VECTORIZED double weighted_distance(const double* a, const double* b, const double* weights,
                                           std::size_t size) {
    Group sum = {};
    for (std::size_t i = 0; i < size; i += lanes) {
        const Group product = (group(a + i) - group(b + i)) * group(weights + i);
        sum += product * product;
    }
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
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
    const std::size_t stride = images.rows();
    const std::size_t count = images.columns();
    for (std::size_t column = 0; column < y.size(); column += height) {
        const bool varies = column > 0 && column < stride;
        for (std::size_t i = 0; i < height; i += lanes) {
            Group carried = {};
            Group gained = {};
            const double* image = images.data() + i;
            for (std::size_t k = 0; k < count; ++k, image += stride) {
                carried += y[column + k] * group(image);
                if (varies) gained += y[k] * group(image + column);
            }
            group(product + column + i) = scale * (carried + gained);
        }
    }
    for (std::size_t i = 0; i < y.size(); i += lanes) group(sum + i) += group(product + i);
}

void RowProgram::run(const double* from, double* to, std::size_t width) const {
    run_program(*this, from, to, width);
}

}  // namespace kinest::discretizers
