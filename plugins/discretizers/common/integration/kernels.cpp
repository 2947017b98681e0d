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

template <std::size_t Groups>
[[gnu::always_inline]] inline void run_step(double keep, std::span<const RowProgram::Term> terms,
                                            const double* from, double* row, std::size_t width) {
    Group sums[Groups] = {};
    if (keep != 0) {
#pragma GCC unroll 4
        for (std::size_t g = 0; g < Groups; ++g) sums[g] = keep * group(row + g * lanes);
    }
    for (const auto& [source, factor] : terms) {
        const double* values = from + std::size_t(source) * width;
#pragma GCC unroll 4
        for (std::size_t g = 0; g < Groups; ++g) sums[g] += factor * group(values + g * lanes);
    }
#pragma GCC unroll 4
    for (std::size_t g = 0; g < Groups; ++g) group(row + g * lanes) = sums[g];
}

KINEST_VECTORIZED void run_program(const RowProgram& program, const double* from, double* to,
                                   std::size_t width) {
    std::size_t begin = 0;
    for (const auto [target, keep, end] : program.steps) {
        const auto terms = std::span(program.terms).subspan(begin, end - begin);
        double* row = to + std::size_t(target) * width;
        begin = end;
        if (width == 1) {
            double sum = keep != 0 ? keep * *row : 0;
            for (const auto& [source, factor] : terms) sum += factor * from[source];
            *row = sum;
            continue;
        }
        std::size_t i = 0;
        for (; i + 4 * lanes <= width; i += 4 * lanes) {
            run_step<4>(keep, terms, from + i, row + i, width);
        }
        for (; i < width; i += lanes) run_step<1>(keep, terms, from + i, row + i, width);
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
