#include <cvodes/cvodes.h>

#include <algorithm>
#include <new>

#include "common/integration/sundials.hpp"
#include "common/integration/sundials_methods.hpp"

namespace kinest::discretizers {

namespace {

class Cvodes final : public SundialsMethod {
public:
    Cvodes(Equations& equations, ErrorWeights& weights, std::size_t columns)
        : SundialsMethod(equations, weights, columns), memory_(CVodeCreate(CV_BDF, context_)) {
        if (memory_ == nullptr) throw std::bad_alloc();
#if SUNDIALS_VERSION_MAJOR < 7
        CVodeSetErrFile(memory_, nullptr);
#endif
        if (CVodeInit(memory_, rates, 0, solution_) != CV_SUCCESS) throw std::bad_alloc();
        CVodeSetUserData(memory_, static_cast<SundialsMethod*>(this));
        CVodeWFtolerances(memory_, weigh);
        CVodeSetLinearSolver(memory_, solver_, matrix_);
        CVodeSetLinSysFn(memory_, factor);
        CVodeSetMaxHnilWarns(memory_, -1);
        CVodeSetMaxErrTestFails(memory_, 20);
        CVodeSetMaxConvFails(memory_, 20);
        // The derivatives converge one iteration behind the state.
        CVodeSetMaxNonlinIters(memory_, 4);
    }
    ~Cvodes() override { CVodeFree(&memory_); }

    Outcome begin(const Stretch& stretch, const Matrix& y) override {
        load(stretch, y);
        CVodeReInit(memory_, 0, solution_);
        CVodeSetStopTime(memory_, stretch.length);
        CVodeSetMaxStep(memory_, stretch.max_step);
        CVodeSetInitStep(memory_, stretch.first_step);
        return {};
    }

    Outcome step() override {
        double reached = 0;
        const int flag = CVode(memory_, stretch_.length, solution_, &reached, CV_ONE_STEP);
        return conclude(flag, reached);
    }

    void interpolate(double elapsed, Matrix& y) override {
        const bool inside = elapsed < elapsed_ && CVodeGetDky(memory_, elapsed, 0, work_) == 0;
        system_.unpack(values(inside ? work_ : solution_), y);
    }

private:
    static Cvodes& from(void* self) {
        return static_cast<Cvodes&>(*static_cast<SundialsMethod*>(self));
    }

    static int rates(double t, N_Vector y, N_Vector f, void* data) {
        Cvodes& self = from(data);
        return self.stacked_rates(t, values(y), values(f)) ? 0 : 1;
    }

    /// A Jacobian costs little beside a step, so each factorisation takes a new one.
    static int factor(double t, N_Vector y, N_Vector /*f*/, SUNMatrix /*matrix*/, int /*may_reuse*/,
                      int* renewed, double gamma, void* data, N_Vector /*work*/, N_Vector /*work*/,
                      N_Vector /*work*/) {
        Cvodes& self = from(data);
        *renewed = 1;
        return self.factor_matrix(t, values(y), -gamma, 1) ? 0 : 1;
    }

    void* memory_;
};

}  // namespace

std::unique_ptr<Method> make_cvodes(Equations& equations, ErrorWeights& weights,
                                    std::size_t columns) {
    return std::make_unique<Cvodes>(equations, weights, columns);
}

}  // namespace kinest::discretizers
