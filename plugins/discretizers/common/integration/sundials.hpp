#pragma once

#include <nvector/nvector_serial.h>
#include <sundials/sundials_linearsolver.h>

#include <cstddef>
#include <memory>

#include "common/integration/method.hpp"
#include "common/integration/sparse_lu.hpp"
#include "common/integration/stacked_system.hpp"

namespace kinest::discretizers {

/// What the two SUNDIALS integrators share. Its vector operations and linear solver are our own:
/// distributions build SUNDIALS without optimisation, and its solvers take one right side a call.
class SundialsMethod : public Method {
public:
    SundialsMethod(Equations& equations, ErrorWeights& weights, std::size_t columns);
    SundialsMethod(const SundialsMethod&) = delete;
    SundialsMethod& operator=(const SundialsMethod&) = delete;
    ~SundialsMethod() override;

    [[nodiscard]] double elapsed() const final { return elapsed_; }

protected:
    static double* values(N_Vector vector) { return NV_DATA_S(vector); }
    static int weigh(N_Vector y, N_Vector weights, void* self);

    /// False where they are not finite.
    bool stacked_rates(double elapsed, const double* stacked, double* rates);
    /// Factors `by_jacobian` J + `by_mass` M, where M picks the differential states.
    bool factor_matrix(double elapsed, const double* stacked, double by_jacobian, double by_mass);

    /// Takes the stretch, and `y` into `solution_`.
    void load(const Stretch& stretch, const Matrix& y);
    /// Judges the step that SUNDIALS ended with `flag` at `reached`.
    Outcome conclude(int flag, double reached);

    Equations& equations_;
    StackedSystem system_;
    SparseLu lu_;
    Stretch stretch_;
    double elapsed_ = 0;
    SUNContext context_ = nullptr;
    N_Vector solution_ = nullptr;
    N_Vector work_ = nullptr;
    /// A token: the values are in `lu_`.
    SUNMatrix matrix_ = nullptr;
    SUNLinearSolver solver_ = nullptr;
};

}  // namespace kinest::discretizers
