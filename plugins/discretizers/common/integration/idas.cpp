#include <idas/idas.h>

#include <algorithm>
#include <new>

#include "common/algebraic.hpp"
#include "common/integration/sundials.hpp"
#include "common/integration/sundials_methods.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::discretizers {

namespace {

class Idas final : public SundialsMethod {
public:
    Idas(Equations& equations, ErrorWeights& weights, std::size_t columns)
        : SundialsMethod(equations, weights, columns),
          algebraic_(equations),
          accepted_(equations.states(), 1),
          memory_(IDACreate(context_)) {
        if (memory_ == nullptr) throw std::bad_alloc();
#if SUNDIALS_VERSION_MAJOR < 7
        IDASetErrFile(memory_, nullptr);
#endif
        if (IDAInit(memory_, residuals, 0, solution_, work_) != IDA_SUCCESS) throw std::bad_alloc();
        IDASetUserData(memory_, static_cast<SundialsMethod*>(this));
        IDAWFtolerances(memory_, weigh);
        IDASetLinearSolver(memory_, solver_, matrix_);
        IDASetJacFn(memory_, factor);
        IDASetMaxErrTestFails(memory_, 40);
        IDASetMaxConvFails(memory_, 40);
    }
    ~Idas() override { IDAFree(&memory_); }

    Outcome begin(const Stretch& stretch, const Matrix& y) override {
        load(stretch, y);
        if (!stacked_rates(0, values(solution_), values(work_))) {
            return equations_.failure(stretch.start, y.column(0),
                                      "its sensitivities are not finite");
        }
        // The algebraic slopes only predict the first step, which is short.
        for (const auto [first, middle, end] : system_.parts())
            std::fill(values(work_) + middle, values(work_) + end, 0.0);
        IDAReInit(memory_, 0, solution_, work_);
        IDASetStopTime(memory_, stretch.length);
        IDASetMaxStep(memory_, stretch.max_step);
        return {};
    }

    Outcome step() override {
        system_.unpack(values(solution_), accepted_);
        double reached = 0;
        const int flag =
            IDASolve(memory_, stretch_.length, &reached, solution_, work_, IDA_ONE_STEP);
        return conclude(flag, reached);
    }

    void interpolate(double elapsed, Matrix& y) override {
        const bool inside = elapsed < elapsed_ && IDAGetDky(memory_, elapsed, 0, work_) == 0;
        system_.unpack(values(inside ? work_ : solution_), y);
    }

private:
    static Idas& from(void* self) {
        return static_cast<Idas&>(*static_cast<SundialsMethod*>(self));
    }

    static int residuals(double t, N_Vector y, N_Vector slope, N_Vector out, void* data) {
        Idas& self = from(data);
        const double time = self.stretch_.start + t;
        if (!self.stacked_rates(t, values(y), values(out)) ||
            self.algebraic_.has_leapt(time, self.accepted_.column(0),
                                      self.system_.state(values(y)))) {
            return 1;
        }
        for (const auto [first, middle, end] : self.system_.parts())
            add_scaled({values(out) + first, middle - first}, -1,
                       {values(slope) + first, middle - first});
        return 0;
    }

    static int factor(double t, double by_slope, N_Vector y, N_Vector /*slope*/,
                      N_Vector /*residuals*/, SUNMatrix /*matrix*/, void* data, N_Vector /*work*/,
                      N_Vector /*work*/, N_Vector /*work*/) {
        Idas& self = from(data);
        return self.factor_matrix(t, values(y), 1, -by_slope) ? 0 : 1;
    }

    AlgebraicSolver algebraic_;
    /// The state where the present step began.
    Matrix accepted_;
    void* memory_;
};

}  // namespace

std::unique_ptr<Method> make_idas(Equations& equations, ErrorWeights& weights,
                                  std::size_t columns) {
    return std::make_unique<Idas>(equations, weights, columns);
}

}  // namespace kinest::discretizers
