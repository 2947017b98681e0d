#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "common/accuracy.hpp"
#include "common/integration/kernels.hpp"
#include "common/integration/row_code.hpp"

namespace kinest::discretizers {

/// The states and their derivatives as one vector. The states come first. Then each has a row with
/// its derivatives, each in its lane, so that one pass over a sparse matrix serves them all.
class StackedSystem {
public:
    /// A derivative that is zero and that nothing drives, as by a scale of the outputs, stays zero.
    enum class Lanes { all, moving };
    /// A stretch of the vector, whose values from `middle` on belong to no differential state.
    struct Part {
        std::size_t first = 0, middle = 0, end = 0;
    };
    /// For each state, the Jacobian's entries by parameters and the lanes that they drive.
    using Forcings = std::vector<std::vector<RowProgram::Addend>>;

    StackedSystem(Equations& equations, ErrorWeights& weights);

    /// Lays the vector out for a stretch that starts at `y`.
    void lay_out(const Matrix& y, Lanes lanes);

    /// The padded counts of the states, of the values in a row, and of all.
    [[nodiscard]] std::size_t height() const { return floors_.size(); }
    [[nodiscard]] std::size_t width() const { return lane_sizes_.size(); }
    [[nodiscard]] std::size_t size() const { return height() + states_ * width(); }
    /// The states, and their derivatives.
    [[nodiscard]] std::array<Part, 2> parts() const;
    [[nodiscard]] const Forcings& forcings() const { return forcings_; }

    void pack(const Matrix& y, double* stacked) const;
    /// As many columns as `y` has.
    void unpack(const double* stacked, Matrix& y) const;
    [[nodiscard]] ConstSpan state(const double* stacked) const { return {stacked, states_}; }

    /// Leaves the padding after the states alone.
    void rates(double t, const double* stacked, double* rates);

    /// The reciprocals of the errors allowed in a step between two vectors.
    void weigh(const double* before, const double* after, double* weights);
    /// The same for the states alone, whose weights change the more.
    void weigh_states(const double* before, const double* after, double* weights) const;
    /// Notes the sizes of a vector once its step is accepted: of its states, and of the derivatives
    /// that were last weighed.
    void remember(const double* stacked);
    /// The same for the states alone. True if one has outgrown its size.
    bool remember_states(const double* stacked);

private:
    void plan_product();
    void take_floors();

    Equations& equations_;
    ErrorWeights& error_weights_;
    std::size_t states_;
    /// The column of `y` in each lane.
    std::vector<std::size_t> columns_;
    /// For each parameter, whether the rates depend on it.
    std::vector<bool> drives_;
    Forcings forcings_;
    /// The derivatives' rates, from the Jacobian.
    std::shared_ptr<const RowCode> product_;
    Vector linearized_, floors_, lane_sizes_, lane_weights_;
};

}  // namespace kinest::discretizers
