#pragma once

#include <cstddef>
#include <vector>

#include "common/accuracy.hpp"
#include "common/integration/kernels.hpp"

namespace kinest::discretizers {

/// The states and their derivatives as one vector. A state's derivatives lie beside it, each in its
/// lane, so that one pass over a sparse matrix serves them all.
class StackedSystem {
public:
    /// A derivative that is zero and that nothing drives, as by a scale of the outputs, stays zero.
    enum class Lanes { all, moving };

    StackedSystem(Equations& equations, ErrorWeights& weights);

    /// Lays the vector out for a stretch that starts at `y`.
    void lay_out(const Matrix& y, Lanes lanes);

    /// The values in a row: 1, or a padded count.
    [[nodiscard]] std::size_t width() const { return width_; }
    /// The length of a stacked vector, with its padding, and the part that is differential.
    [[nodiscard]] std::size_t size() const { return padded(state_.size() * width_); }
    [[nodiscard]] std::size_t differential() const { return equations_.differential() * width_; }

    void pack(const Matrix& y, double* stacked) const;
    /// As many columns as `y` has.
    void unpack(const double* stacked, Matrix& y) const;
    /// The first column alone. It lasts until the next call on this object.
    ConstSpan state(const double* stacked);

    /// Leaves the padding after the last row alone.
    void rates(double t, const double* stacked, double* rates);
    /// Adds `factor` times the rates' own derivatives by the parameters, from a Jacobian's values.
    void add_forcing(const Vector& jacobian, double factor, double* stacked) const;

    /// The reciprocals of the errors allowed in a step between two vectors, into `weights` whose
    /// padding is zero.
    void weigh(const double* before, const double* after, double* weights);
    /// The same for the states alone, whose weights change the more.
    void weigh_states(const double* before, const double* after, double* weights) const;
    /// Notes the sizes of the vector that was last weighed, once its step is accepted.
    void remember(const double* stacked);

private:
    /// A value of the Jacobian, and its place in a stacked vector.
    struct Forcing {
        std::size_t entry = 0, place = 0;
    };

    Equations& equations_;
    ErrorWeights& error_weights_;
    /// The column of `y` in each lane.
    std::vector<std::size_t> columns_;
    std::size_t width_ = 1;
    /// The product with the Jacobian by the states, and where each of its terms finds its value.
    RowProgram product_;
    std::vector<std::size_t> term_entries_;
    /// For each parameter, whether the rates depend on it.
    std::vector<bool> drives_;
    std::vector<Forcing> forcings_;
    Vector state_, f_, lane_sizes_, lane_weights_;
};

}  // namespace kinest::discretizers
