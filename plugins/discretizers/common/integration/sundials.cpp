#include "common/integration/sundials.hpp"

#include <algorithm>
#include <cmath>
#include <new>

namespace kinest::discretizers {

namespace {

/// A step below this share of the time elapsed is lost in rounding.
constexpr double least_progress = 1e-14;

std::size_t length(N_Vector vector) { return std::size_t(NV_LENGTH_S(vector)); }

void set_vector_operations(N_Vector_Ops operations) {
    operations->nvlinearsum = [](double a, N_Vector x, double b, N_Vector y, N_Vector out) {
        linear_sum(NV_DATA_S(out), a, NV_DATA_S(x), b, NV_DATA_S(y), length(out));
    };
    operations->nvscale = [](double a, N_Vector x, N_Vector out) {
        linear_sum(NV_DATA_S(out), a, NV_DATA_S(x), 0, NV_DATA_S(x), length(out));
    };
    operations->nvconst = [](double value, N_Vector out) {
        std::fill_n(NV_DATA_S(out), length(out), value);
    };
    // Not a mean, which the derivatives and the padding would dilute.
    operations->nvwrmsnorm = [](N_Vector x, N_Vector weights) {
        const double sum = weighted_squares(NV_DATA_S(x), NV_DATA_S(weights), length(x));
        return std::isnan(sum) ? HUGE_VAL : std::sqrt(sum);
    };
    operations->nvlinearcombination = [](int count, double* factors, N_Vector* x, N_Vector out) {
        linear_sum(NV_DATA_S(out), factors[0], NV_DATA_S(x[0]), count > 1 ? factors[1] : 0,
                   NV_DATA_S(x[count > 1 ? 1 : 0]), length(out));
        for (int i = 2; i < count; ++i) {
            linear_sum(NV_DATA_S(out), 1, NV_DATA_S(out), factors[i], NV_DATA_S(x[i]), length(out));
        }
        return 0;
    };
    operations->nvscaleaddmulti = [](int count, double* factors, N_Vector x, N_Vector* y,
                                     N_Vector* out) {
        for (int i = 0; i < count; ++i) {
            linear_sum(NV_DATA_S(out[i]), factors[i], NV_DATA_S(x), 1, NV_DATA_S(y[i]), length(x));
        }
        return 0;
    };
}

template <class Pointer>
Pointer allocated(Pointer pointer) {
    if (pointer == nullptr) throw std::bad_alloc();
    return pointer;
}

}  // namespace

SundialsMethod::SundialsMethod(Equations& equations, ErrorWeights& weights, std::size_t columns)
    : equations_(equations),
      system_(equations, weights),
      lu_(equations.states(), equations.layout().jacobian) {
    system_.lay_out(Matrix(equations.states(), columns), StackedSystem::Lanes::all);
#if SUNDIALS_VERSION_MAJOR >= 7
    SUNContext_Create(SUN_COMM_NULL, &context_);
    SUNContext_ClearErrHandlers(allocated(context_));
#else
    SUNContext_Create(nullptr, &context_);
#endif
    solution_ = allocated(N_VNew_Serial(sunindextype(system_.size()), allocated(context_)));
    set_vector_operations(solution_->ops);
    work_ = allocated(N_VClone(solution_));
    N_VConst(0, solution_);
    N_VConst(0, work_);

    matrix_ = allocated(SUNMatNewEmpty(context_));
    matrix_->ops->getid = [](SUNMatrix) { return SUNMATRIX_CUSTOM; };
    matrix_->ops->zero = [](SUNMatrix) { return 0; };

    solver_ = allocated(SUNLinSolNewEmpty(context_));
    solver_->content = this;
    solver_->ops->gettype = [](SUNLinearSolver) { return SUNLINEARSOLVER_DIRECT; };
    solver_->ops->solve = [](SUNLinearSolver self, SUNMatrix, N_Vector x, N_Vector b, double) {
        // The derivatives' dependence on the state is left to the iteration.
        const auto& method = *static_cast<SundialsMethod*>(self->content);
        const StackedSystem& system = method.system_;
        std::fill(values(x) + method.equations_.states(), values(x) + system.height(), 0.0);
        method.lu_.solve(values(b), values(x), 1);
        method.lu_.solve(values(b) + system.height(), values(x) + system.height(), system.width());
        return 0;
    };
}

SundialsMethod::~SundialsMethod() {
    SUNLinSolFreeEmpty(solver_);
    SUNMatFreeEmpty(matrix_);
    N_VDestroy(work_);
    N_VDestroy(solution_);
    SUNContext_Free(&context_);
}

int SundialsMethod::weigh(N_Vector y, N_Vector weights, void* self) {
    StackedSystem& system = static_cast<SundialsMethod*>(self)->system_;
    std::fill_n(values(weights), system.size(), 0.0);
    system.weigh(values(y), values(y), values(weights));
    system.remember(values(y));
    return 0;
}

bool SundialsMethod::stacked_rates(double elapsed, const double* stacked, double* rates) {
    std::fill(rates + equations_.states(), rates + system_.height(), 0.0);
    system_.rates(stretch_.start + elapsed, stacked, rates);
    return all_finite({rates, system_.size()});
}

bool SundialsMethod::factor_matrix(double elapsed, const double* stacked, double by_jacobian,
                                   double by_mass) {
    const Vector& slopes = equations_.jacobian(stretch_.start + elapsed, system_.state(stacked));
    lu_.clear();
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        const auto [row, column] = equations_.layout().jacobian[i];
        // An infinite slope, as of a square root at zero, only slows the iteration if left out.
        if (std::size_t(column) < equations_.states() && std::isfinite(slopes[i]))
            lu_.at(row, column) = by_jacobian * slopes[i];
    }
    for (std::size_t i = 0; i < equations_.differential(); ++i) lu_.at(i, i) += by_mass;
    return lu_.factor(equations_.sizes());
}

void SundialsMethod::load(const Stretch& stretch, const Matrix& y) {
    stretch_ = stretch;
    elapsed_ = 0;
    system_.lay_out(y, StackedSystem::Lanes::all);
    system_.pack(y, values(solution_));
}

Outcome SundialsMethod::conclude(int flag, double reached) {
    if (flag >= 0 && reached - elapsed_ > least_progress * elapsed_) {
        elapsed_ = reached;
        return {};
    }
    Matrix state(equations_.states(), 1);
    system_.unpack(values(solution_), state);
    return equations_.failure(stretch_.start + elapsed_, state.column(0),
                              "it grows without bound, or the equations have no solution beyond");
}

}  // namespace kinest::discretizers
