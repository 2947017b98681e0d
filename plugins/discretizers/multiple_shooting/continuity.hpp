#pragma once

#include <cstddef>
#include <vector>

#include "common/chain.hpp"
#include "common/integration/integrator.hpp"

namespace kinest::discretizers {

/// The unknowns are the differential states at the start of each leg but the first, and each must
/// equal the end of the leg before.
class Continuity final : public Chain {
public:
    Continuity(Walk& original, const Accuracy& accuracy, std::size_t intervals);

    /// Starts each node from `measured`, and what was not measured from the leg before.
    bool initialise(ConstSpan parameters, const Matrix& measured);

private:
    bool assemble(ConstSpan unknowns, bool derivatives, Point& out) override;
    void add_terms(std::size_t leg);
    void take_measurements(std::size_t leg, const Matrix& measured, Span state) const;

    Accuracy accuracy_;
    Integrator integrator_;
    std::vector<Leg> legs_;
    /// Each node's first state, which also guesses its algebraic states.
    std::vector<Vector> guesses_;
    Matrix y_;
    Samples samples_;
};

}  // namespace kinest::discretizers
