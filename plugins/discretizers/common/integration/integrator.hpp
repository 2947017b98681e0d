#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>

#include "common/integration/bdf.hpp"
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
    /// Moves the stretch's start to where the present method stands.
    void hand_over();
    bool starts_stiff();
    Outcome begin_stiff(double first_step);
    Outcome begin_sundials(double first_step);
    [[nodiscard]] double max_step(double steps_in_span) const;

    Walk& walk_;
    Equations& equations_;
    Accuracy accuracy_;
    ErrorWeights weights_;
    StackedSystem stacked_;
    Propagator exact_;
    RungeKutta explicit_;
    /// These are made when first needed; those of SUNDIALS for each count of columns.
    std::optional<Bdf> stiff_;
    std::map<std::size_t, std::unique_ptr<Method>> sundials_;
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
