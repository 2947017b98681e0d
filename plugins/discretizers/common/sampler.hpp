#pragma once

#include <cstddef>
#include <vector>

#include "common/equations.hpp"

namespace kinest::discretizers {

/// The state that an output is named after and alone depends on, or -1, for each output.
std::vector<int> states_of_outputs(const Layout& layout);

/// Turns states into outputs.
class Sampler {
public:
    explicit Sampler(Equations& equations);

    /// Gives `out` its shape, with one matrix per derivative of `y`.
    void prepare(std::size_t times, std::size_t derivatives, Samples& out);
    /// Writes the outputs at a consistent `y` as sample `index`.
    void record(std::size_t index, double t, const Matrix& y, Samples& out);

private:
    [[nodiscard]] bool outputs_are_states(const Matrix& y) const;

    Equations& equations_;
    std::vector<int> states_;
    /// Where every output has proved to be a state, the System is not asked again.
    bool copies_ = false;
    Vector values_, jacobian_;
    Matrix derivatives_;
};

}  // namespace kinest::discretizers
