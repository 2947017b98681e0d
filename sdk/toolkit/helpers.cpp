#include "kinest/toolkit/helpers.hpp"

namespace kinest {

// Without a branch, as the integrators ask at every step: only a finite value times zero is zero.
bool all_finite(ConstSpan values) {
    double zero = 0;
#pragma omp simd reduction(+ : zero)
    for (std::size_t i = 0; i < values.size(); ++i) zero += values[i] * 0;
    return zero == 0;
}

}  // namespace kinest
