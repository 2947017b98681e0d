#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/objective.hpp"

namespace kinest {

/// The parameters that need no new integration: scales and offsets of the outputs, and those of an
/// `sd`. A search brings them to their best values at every point, so that a poor scale never
/// drags the rate constants along. docs/methods.md, "The search for the best minimum", says how.
class ClosedForm {
public:
    /// Takes those out of `free`, unless that would leave none. `start` holds all parameters.
    ClosedForm(Objective& objective, const Vector& start, std::vector<std::size_t>& free);

    [[nodiscard]] bool empty() const { return inner_.empty(); }

    /// As Objective::evaluate with derivatives, but at the best values of these parameters, which
    /// it writes into `parameters`. The curvature is that with which they follow the others.
    bool evaluate(Vector& parameters, Evaluation& out);

private:
    /// An output that is scale * x + offset. Both are places in its Run::parameters.
    struct Output {
        std::size_t experiment = 0, column = 0;
        std::optional<std::size_t> scale, offset;
    };

    void find_outputs(const Vector& start, std::vector<bool>& usable);
    [[nodiscard]] bool is_scaled(const Output& output, const Vector& parameters) const;
    /// Those of `inner_` that no bound holds.
    [[nodiscard]] std::vector<std::size_t> movable(const Vector& parameters,
                                                   const Evaluation& at) const;
    /// Nothing where the parameters are at their best.
    [[nodiscard]] std::optional<Vector> improved(const Vector& parameters,
                                                 const Evaluation& at) const;
    bool move(Vector& parameters, const Vector& to, Evaluation& out);
    void eliminate(const Vector& parameters, Evaluation& out) const;

    Objective* objective_;
    std::vector<Output> outputs_;
    /// Indices into Study::parameters.
    std::vector<std::size_t> inner_;
    /// For each of Study::parameters.
    std::vector<bool> is_noise_, is_scale_;
};

}  // namespace kinest
