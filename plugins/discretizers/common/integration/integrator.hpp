#pragma once

#include <cstddef>
#include <map>
#include <memory>

#include "common/integration/propagator.hpp"
#include "common/integration/runge_kutta.hpp"
#include "common/walk.hpp"

namespace kinest::discretizers {

/// Declares the options of a discretizer that integrates.
void declare_integration(Options& options, Accuracy& accuracy);

/// Integrates each stretch with the method that suits it.
class Integrator final : public Stepper {
public:
    explicit Integrator(Walk& walk);

    void reset(const Accuracy& accuracy, std::size_t columns) override;
    Outcome begin(const Instant& start, double end, const Matrix& y) override;
    Outcome step() override;
    [[nodiscard]] double time() const override;
    void interpolate(double t, Matrix& y) override;
    void finish(const Instant& end, Matrix& y) override;

private:
    Outcome begin_implicit(double first_step);
    [[nodiscard]] double max_step(double steps_in_span) const;

    Walk& walk_;
    Equations& equations_;
    Accuracy accuracy_;
    ErrorWeights weights_;
    Propagator exact_;
    RungeKutta explicit_;
    /// Made when first needed, one for each count of columns.
    std::map<std::size_t, std::unique_ptr<Method>> implicit_;
    Method* method_ = nullptr;
    Stretch stretch_;
    double end_ = 0;
    Matrix y_;
};

/// Integrates straight through an experiment.
class IntegratingSimulator : public Simulator {
public:
    IntegratingSimulator(std::unique_ptr<System> system, Sampling sampling, Accuracy accuracy);

    Outcome simulate(ConstSpan parameters, SimulationRequest request, Samples& out) final;

protected:
    Accuracy accuracy_;
    Walk walk_;

private:
    Integrator integrator_;
};

}  // namespace kinest::discretizers
