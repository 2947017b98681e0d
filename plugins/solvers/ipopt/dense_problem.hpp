#pragma once

#include "position.hpp"

namespace kinest::solvers {

/// The minimisation from a position onwards, as a problem with no constraints.
class DenseProblem : public ConstrainedNlp {
public:
    explicit DenseProblem(const Position& position);

    [[nodiscard]] const Structure& structure() const override { return structure_; }
    bool evaluate(ConstSpan x, bool derivatives, Point& out) override;

private:
    const Position& position_;
    Structure structure_;
    Evaluation evaluation_;
};

}  // namespace kinest::solvers
