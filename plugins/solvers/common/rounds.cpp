#include "rounds.hpp"

namespace kinest::solvers {
namespace {

constexpr int max_rounds = 60;
constexpr int max_rough_rounds = 6;

/// Goes to `x` if it is better, and returns the gain.
double try_point(Position& position, const Vector& x) {
    Evaluation there;
    if (x == position.x() || !evaluate_fully(position.problem(), x, there)) return 0;
    const double gain = position.gain(x, there);
    if (gain <= 0) return 0;
    position.move_to(x, std::move(there));
    return gain;
}

/// True at a minimum. Steps go on while they are short or promise at most `reach`, and converge
/// fast.
bool take_newton_steps(Position& position, double reach, int most, int& iterations) {
    double previous = infinity;
    for (int count = 0;; ++count) {
        const Vector newton = position.model().minimum(infinity);
        const double promise = position.model().gain(newton);
        if (position.optimal(newton, promise)) return true;
        if (count >= most) return false;
        if (promise > reach || promise > 0.3 * previous || length(newton) > 0.2) return false;
        if (try_point(position, position.destination(newton)) == 0) return false;
        previous = promise;
        ++iterations;
    }
}

}  // namespace

Solution solve_in_rounds(Position& position, SolveRequest request, int newton_steps,
                         const std::function<Round()>& round) {
    constexpr double close = 1e-2;
    int iterations = 0;
    bool stalled = false;
    for (int count = 0; count < (request.rough ? max_rough_rounds : max_rounds); ++count) {
        double reach = close;
        if (count == 0) reach = request.warm ? infinity : 0;
        const bool optimal = take_newton_steps(position, reach, newton_steps, iterations);
        if (optimal || stalled) {
            const auto result =
                optimal ? position.conclude(iterations) : position.conclude_stalled(iterations);
            if (result) return *result;
        }
        const Round run = round();
        iterations += run.iterations;
        stalled = try_point(position, run.x) < position.noise();
        if (!run.limit.empty())
            return position.solution(/*converged=*/false, iterations, run.limit);
        if (run.satisfied) return position.solution(/*converged=*/true, iterations, "converged");
    }
    return position.solution(/*converged=*/false, iterations, "progress is too slow");
}

}  // namespace kinest::solvers
