#include <array>
#include <cmath>
#include <future>

#include "checking.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

using namespace conformance;

constexpr double accuracy = 1e-4;

/// A decay a exp(-k t), fitted to exact data from a = 2 and k = 0.7 with a known variance.
class Decay : public Nlp {
public:
    explicit Decay(Vector units = {1, 1}) : units_(std::move(units)) {
        limits = {{units_[0], 2 * units_[1]}, {0, 0}, {10 * units_[0], 5 * units_[1]}, units_};
    }

    [[nodiscard]] const Variables& variables() const override { return limits; }

    bool evaluate(ConstSpan x, bool derivatives, Evaluation& out) override {
        for (std::size_t i = 0; i < 2; ++i)
            strayed = strayed || !(x[i] >= limits.lower[i] && x[i] <= limits.upper[i]);
        if (!usable(x)) return false;
        // What was not asked for must not be used.
        out = {value(x), 0, Vector(2, derivatives ? 0 : std::nan("")), Matrix(2, 2)};
        for (const double t : times) {
            const double decayed = std::exp(-x[1] / units_[1] * t) / deviation;
            const Vector slopes{decayed / units_[0], -t * x[0] / units_[0] * decayed / units_[1]};
            add_scaled(out.gradient, 2 * residual(x, t), slopes);
            for (std::size_t j = 0; j < 2; ++j)
                add_scaled(out.curvature.column(j), 2 * slopes[j], slopes);
        }
        return true;
    }

    [[nodiscard]] double value(ConstSpan x) const {
        double sum = -1e3;
        for (const double t : times) sum += residual(x, t) * residual(x, t);
        return sum;
    }

    Variables limits;
    std::function<bool(ConstSpan x)> usable = [](ConstSpan) { return true; };
    bool strayed = false;

private:
    static constexpr double deviation = 0.01;
    static constexpr std::array<double, 6> times{0, 0.5, 1, 2, 3, 5};

    [[nodiscard]] double residual(ConstSpan x, double t) const {
        return (x[0] / units_[0] * std::exp(-x[1] / units_[1] * t) - 2 * std::exp(-0.7 * t)) /
               deviation;
    }

    Vector units_;
};

Solution converge(const Solver& solver, Decay& problem, SolveRequest request = {}) {
    Solution solution = solver.solve(problem, request);
    require(!problem.strayed, "it evaluated a point outside the bounds");
    require(solution.converged, "it did not converge: " + solution.message);
    require(solution.x.size() == 2, "the solution has not one value per variable");
    require_near(solution.value, problem.value(solution.x), 1e-6, "the reported value");
    return solution;
}

void require_minimum(const Solution& solution, const Vector& units = {1, 1}) {
    require_near(solution.x[0], 2 * units[0], accuracy * units[0], "the first variable");
    require_near(solution.x[1], 0.7 * units[1], accuracy * units[1], "the second variable");
}

void check_bounds(const Solver& solver) {
    Decay held;
    held.limits.lower[1] = 0.9;
    require_near(converge(solver, held).x[1], 0.9, 0, "a variable on its active bound");
    Decay leaving;
    leaving.limits.start = {10, 0};
    require_minimum(converge(solver, leaving));
}

void check_stepping_back(const Solver& solver) {
    Decay problem;
    problem.usable = [](ConstSpan x) { return x[1] > 0.6 && x[0] < 2.3; };
    require_minimum(converge(solver, problem));
}

void check_failure(const Solver& solver) {
    Decay hopeless;
    hopeless.usable = [](ConstSpan) { return false; };
    const Solution solution = solver.solve(hopeless, {});
    require(!solution.converged && solution.value == infinity,
            "where nothing can be evaluated, it must not converge, and its value must be infinite");
    Decay walled;
    walled.usable = [](ConstSpan x) { return x[1] > 1.5; };
    const Solution stopped = solver.solve(walled, {});
    require(!stopped.converged, "it claims convergence where only failures stop the descent");
    require(!stopped.message.empty(), "it does not say why it stopped");
    require(stopped.x.size() == 2 && walled.usable(stopped.x) &&
                stopped.value <= walled.value(walled.limits.start),
            "it did not return the best point seen");
}

void check_exceptions(const Solver& solver) {
    struct Signal {};
    Decay problem;
    int calls = 0;
    problem.usable = [&](ConstSpan) { return ++calls == 3 ? throw Signal{} : true; };
    try {
        solver.solve(problem, {});
    } catch (const Signal&) {
        return;
    }
    require(false, "what the problem threw did not reach the caller");
}

void check_requests(const Solver& solver) {
    Decay problem;
    require_near(converge(solver, problem, {.rough = true}).value, -1e3, 0.1, "the rough minimum");
    problem.limits.start = {2.01, 0.69};
    require_minimum(converge(solver, problem, {.warm = true}));
}

void check_threads(const Solver& solver) {
    const auto solve = [&] {
        Decay problem;
        return solver.solve(problem, {}).x;
    };
    const Vector alone = solve();
    std::vector<std::future<Vector>> results;
    for (int i = 0; i < 4; ++i) results.push_back(std::async(std::launch::async, solve));
    for (auto& result : results)
        require(result.get() == alone, "a solve beside others gave another result");
}

/// The point on y = x^2 that is nearest to (3, 0), which is (1, 1), from an infeasible start.
class Parabola : public ConstrainedNlp {
public:
    explicit Parabola(double lowest_x)
        : structure_{{{3, 0}, {lowest_x, -infinity}, {infinity, infinity}, {1, 1}},
                     {1},
                     {{0, 0}, {0, 1}},
                     {{0, 0}, {1, 1}}} {}

    [[nodiscard]] const Structure& structure() const override { return structure_; }

    bool evaluate(ConstSpan x, bool /*derivatives*/, Point& out) override {
        strayed = strayed || x[0] < structure_.variables.lower[0];
        constexpr double weight = 100;
        out = {.value = weight * ((x[0] - 3) * (x[0] - 3) + x[1] * x[1]),
               .constraints = {x[0] * x[0] - x[1]},
               .gradient = {2 * weight * (x[0] - 3), 2 * weight * x[1]},
               .jacobian = {2 * x[0], -1},
               .curvature = {2 * weight, 2 * weight}};
        return true;
    }

    bool strayed = false;

private:
    Structure structure_;
};

void check_constraints(const ConstrainedSolver& solver) {
    for (const double lowest : {-infinity, 1.5}) {
        Parabola problem(lowest);
        const Solution solution = solver.solve_constrained(problem, {});
        require(!problem.strayed, "it evaluated a point outside the bounds");
        require(solution.converged && solution.x.size() == 2,
                "it did not converge: " + solution.message);
        require_near(solution.x[0], std::max(1.0, lowest), lowest > 1 ? 0 : accuracy, "x");
        require_near(solution.x[1], solution.x[0] * solution.x[0], 1e-6, "y, which must be x^2,");
    }
}

}  // namespace

Checks check_solver(const Solver& solver) {
    Checks checks;
    const auto minimum = [&](const char* name, const Vector& units) {
        run(checks, name, [&] {
            Decay problem(units);
            require_minimum(converge(solver, problem), units);
        });
    };
    minimum("finds a minimum", {1, 1});
    minimum("does not depend on units", {1e-9, 1e6});
    run(checks, "respects bounds", [&] { check_bounds(solver); });
    run(checks, "steps back from failures", [&] { check_stepping_back(solver); });
    run(checks, "reports failure", [&] { check_failure(solver); });
    run(checks, "lets exceptions through", [&] { check_exceptions(solver); });
    run(checks, "takes rough and warm requests", [&] { check_requests(solver); });
    run(checks, "is repeatable beside other threads", [&] { check_threads(solver); });
    if (const auto* constrained = dynamic_cast<const ConstrainedSolver*>(&solver)) {
        run(checks, "meets constraints", [&] { check_constraints(*constrained); });
    }
    return checks;
}

}  // namespace kinest
