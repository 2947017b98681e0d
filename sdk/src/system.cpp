#include "kinest/system.hpp"

#include <algorithm>
#include <cmath>

#include "sensitivities.hpp"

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
    const std::size_t entries = shape.jacobian.size();
    evaluate(t, state.first(states), f.first(states));
    jacobian_values_.resize(entries + sensitivity_work(shape));
    const Span memory = jacobian_values_;
    jacobian(t, state.first(states), memory.first(entries));
    sensitivity_rates(shape, memory.first(entries), state.subspan(states), f.subspan(states),
                      memory.subspan(entries));
}

}  // namespace kinest
