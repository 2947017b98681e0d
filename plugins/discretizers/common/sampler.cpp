#include "common/sampler.hpp"

#include <algorithm>

namespace kinest::discretizers {

std::vector<int> states_of_outputs(const Layout& layout) {
    std::vector<int> states(layout.outputs.size(), -1);
    std::vector<int> entries(states.size());
    for (const auto [row, column] : layout.output_jacobian) {
        const bool named = std::size_t(column) < layout.states.size() &&
                           layout.states[column] == layout.outputs[row];
        states[row] = ++entries[row] == 1 && named ? column : -1;
    }
    return states;
}

Sampler::Sampler(Equations& equations)
    : equations_(equations),
      states_(states_of_outputs(equations.layout())),
      values_(states_.size()),
      jacobian_(equations.layout().output_jacobian.size()) {}

void Sampler::prepare(std::size_t times, std::size_t derivatives, Samples& out) {
    out.values.reset(times, values_.size());
    out.sensitivities.resize(derivatives);
    for (Matrix& sensitivity : out.sensitivities) sensitivity.reset(times, values_.size());
    copies_ = false;
}

void Sampler::record(std::size_t index, double t, const Matrix& y, Samples& out) {
    const std::size_t outputs = values_.size();
    if (copies_) {
        const std::size_t stride = out.values.rows(), height = y.rows();
        const int *const first = states_.data(), *const end = first + outputs;
        const double* column = y.data();
        for (std::size_t j = 0, count = y.columns(); j < count; ++j, column += height) {
            double* cell = (j == 0 ? out.values : out.sensitivities[j - 1]).data() + index;
            for (const int* state = first; state != end; ++state, cell += stride)
                *cell = column[*state];
        }
        return;
    }
    equations_.system().outputs(t, y.column(0), values_);
    for (std::size_t k = 0; k < outputs; ++k) out.values(index, k) = values_[k];
    copies_ = outputs_are_states(y);
    if (y.columns() == 1) return;

    equations_.system().output_jacobian(t, y.column(0), jacobian_);
    derivatives_.reset(y.columns() - 1, outputs);
    for (std::size_t i = 0; i < jacobian_.size(); ++i) {
        const auto [row, column] = equations_.layout().output_jacobian[i];
        equations_.chain(column, jacobian_[i], y, {}, &derivatives_(0, row), 1);
    }
    for (std::size_t j = 0; j < derivatives_.rows(); ++j) {
        for (std::size_t k = 0; k < outputs; ++k) {
            out.sensitivities[j](index, k) = derivatives_(j, k);
        }
    }
}

bool Sampler::outputs_are_states(const Matrix& y) const {
    for (std::size_t k = 0; k < states_.size(); ++k) {
        if (states_[k] < 0 || values_[k] != y(states_[k], 0) || values_[k] == 0) return false;
    }
    return !states_.empty();
}

}  // namespace kinest::discretizers
