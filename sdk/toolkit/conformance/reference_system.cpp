#include "reference_system.hpp"

#include <cmath>

namespace kinest::conformance {

ReferenceSystem::ReferenceSystem(Features features) : features_(features) {
    const int states = features.algebraic ? 3 : 2;
    layout_ = {.states = {"A", "B"},
               .differential = 2,
               .parameters = {0, 1, 2, 3},
               .outputs = {"A", "B", "AB"}};
    layout_.jacobian = {{0, 0}, {0, states}, {1, 1}, {1, states + 2}};
    layout_.output_jacobian = {{0, 0}, {1, 1}, {2, 0}, {2, 1}};
    if (!features.algebraic) return;
    layout_.states.emplace_back("AB");
    layout_.jacobian.insert(layout_.jacobian.end(), {{2, 0}, {2, 1}, {2, 2}});
    layout_.output_jacobian = {{0, 0}, {1, 1}, {2, 2}};
}

Vector ReferenceSystem::solution(ConstSpan parameters, double t) const {
    const double a = parameters[1] / (1 + parameters[0] * parameters[1] * t);
    const double rate = parameters[2];
    double b = std::exp(-rate * t);
    if (features_.event && t >= parameters[3]) {
        const double left = std::exp(-rate * (t - parameters[3]));
        b += 0.5 * left + (1 - left) / rate;
    }
    return {features_.scale * a, features_.scale * b, features_.scale * a * b};
}

std::unique_ptr<System> ReferenceSystem::clone() const {
    return std::make_unique<ReferenceSystem>(*this);
}

void ReferenceSystem::set_parameters(ConstSpan parameters) {
    k_ = parameters[0];
    a_ = parameters[1];
    r_ = parameters[2];
    time_ = parameters[3];
    fed_ = false;
}

void ReferenceSystem::initial(Span state, Matrix& by_parameter) {
    std::ranges::fill(state, features_.scale);
    state[0] *= a_;
    by_parameter(0, 1) = features_.scale;
}

void ReferenceSystem::evaluate(double /*t*/, ConstSpan state, Span f) {
    f[0] = -k_ * state[0] * state[0] / features_.scale;
    f[1] = -r_ * state[1] + (fed_ ? features_.scale : 0);
    if (features_.algebraic) f[2] = state[0] * state[1] / features_.scale - state[2];
}

void ReferenceSystem::jacobian(double /*t*/, ConstSpan state, Span values) {
    const double a = state[0] / features_.scale;
    const Vector all{-2 * k_ * a, -a * state[0], -r_, -state[1], state[1] / features_.scale, a, -1};
    std::copy_n(all.begin(), layout_.jacobian.size(), values.begin());
}

void ReferenceSystem::outputs(double /*t*/, ConstSpan state, Span values) {
    values[0] = state[0];
    values[1] = state[1];
    values[2] = features_.algebraic ? state[2] : state[0] * state[1] / features_.scale;
}

void ReferenceSystem::output_jacobian(double /*t*/, ConstSpan state, Span values) {
    std::ranges::fill(values, 1);
    if (features_.algebraic) return;
    values[2] = state[1] / features_.scale;
    values[3] = state[0] / features_.scale;
}

std::vector<Event> ReferenceSystem::events() const {
    if (!features_.event) return {};
    return {{time_, {0, 0, 0, 1}, 0, true}};
}

void ReferenceSystem::jump(std::size_t /*event*/, Span state, Matrix& jacobian) {
    state[1] += 0.5 * features_.scale;
    jacobian(0, 0) = jacobian(1, 1) = 1;
}

}  // namespace kinest::conformance
