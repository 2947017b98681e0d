// One solver plugin, built several times, each time with another defect.
#include <stdexcept>

#include "kinest/solver.hpp"

double defined_nowhere();

namespace {

enum class Defect { none, throws_at_start, throws_in_solve, throws_a_number, missing_symbol };
constexpr Defect defect = Defect::DEFECT;

class Fixture : public kinest::Solver {
public:
    Fixture() {
        if (defect == Defect::throws_at_start) throw std::runtime_error("no licence");
    }

    kinest::Solution solve(kinest::Nlp& problem, kinest::SolveRequest /*request*/) const override {
        if (defect == Defect::throws_in_solve) throw std::runtime_error("lost my way");
        if (defect == Defect::throws_a_number) throw 42;
        kinest::Evaluation evaluation;
        problem.evaluate(problem.variables().start, true, evaluation);
        if constexpr (defect == Defect::missing_symbol) evaluation.value = defined_nowhere();
        return {problem.variables().start, evaluation.value, true, 0, "stayed at the start"};
    }
};

}  // namespace

KINEST_PLUGIN(Fixture, NAME, "Stays at the start")
