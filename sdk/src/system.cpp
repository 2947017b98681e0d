#include "kinest/system.hpp"

#include <algorithm>
#include <cmath>

namespace kinest {

void System::typical_sizes(Span sizes) {
    Matrix by_parameter(sizes.size(), layout().parameters.size());
    initial(sizes, by_parameter);
    double smallest = 0;
    for (double& size : sizes) {
        size = std::isfinite(size) ? std::abs(size) : 0;
        if (size > 0 && (smallest == 0 || size < smallest)) smallest = size;
    }
    std::replace(sizes.begin(), sizes.end(), 0.0, smallest > 0 ? smallest : 1.0);
}

void System::evaluate_with_sensitivities(double t, ConstSpan state, Span f) {
    const Layout& shape = layout();
    const std::size_t states = shape.states.size();
    const std::size_t parameters = shape.parameters.size();
    evaluate(t, state.first(states), f.first(states));
    jacobian_values_.resize(shape.jacobian.size());
    jacobian(t, state.first(states), jacobian_values_);

    const ConstSpan sensitivities = state.subspan(states);
    const Span rates = f.subspan(states);
    std::fill(rates.begin(), rates.end(), 0.0);
    for (std::size_t i = 0; i < shape.jacobian.size(); ++i) {
        const auto row = std::size_t(shape.jacobian[i].row);
        const auto column = std::size_t(shape.jacobian[i].column);
        if (column < states) {
            for (std::size_t p = 0; p < parameters; ++p) {
                rates[p * states + row] += jacobian_values_[i] * sensitivities[p * states + column];
            }
        } else if (column < states + parameters) {
            rates[(column - states) * states + row] += jacobian_values_[i];
        }
    }
}

}  // namespace kinest
