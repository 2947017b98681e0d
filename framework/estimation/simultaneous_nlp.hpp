#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "framework/estimation/parameter_nlp.hpp"

namespace kinest {

/// The objective over the free parameters, then each experiment's unknowns, subject to the
/// transcriptions' constraints. Measured values give their whole sparse Gauss-Newton matrix, which
/// is what pulls nodes towards the data; all other terms give theirs along the constraints.
class SimultaneousNlp : public ConstrainedNlp {
public:
    /// One transcription per experiment, null where it has no data.
    SimultaneousNlp(Objective& objective, const Vector& start, const std::vector<std::size_t>& free,
                    std::vector<std::unique_ptr<Transcription>> transcriptions);

    [[nodiscard]] const Structure& structure() const override { return structure_; }
    bool evaluate(ConstSpan x, bool derivatives, Point& out) override;

    /// All of Study::parameters at `x`.
    [[nodiscard]] Vector parameters_at(ConstSpan x) const { return parameters_.parameters_at(x); }
    void start_at(const Vector& x) { structure_.variables.start = x; }
    bool outdated(const Vector& parameters);

private:
    /// Two entries of one row of a sample Jacobian, and the entry of the curvature that they add
    /// to.
    struct Product {
        std::size_t first, second, target;
    };

    /// One experiment's share.
    struct Part {
        std::size_t experiment = 0;
        std::unique_ptr<Transcription> transcription;
        std::size_t first_variable = 0;
        /// The variable of each column of its Jacobians; -1 for a parameter that is not free.
        std::vector<int> variables;
        std::vector<Product> products;
        Transcription::Point point;
    };

    void add_variables_and_constraints(Part& part);
    void lay_out_curvature();
    void add_derivatives(const Part& part, Point& out) const;

    Objective* objective_;
    ParameterNlp parameters_;
    std::vector<std::size_t> free_;
    std::vector<Part> parts_;
    Structure structure_;
};

}  // namespace kinest
