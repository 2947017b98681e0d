#include <cmath>

#include "framework/registry/registry.hpp"
#include "problems.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::vector<std::string> all_solvers{R"({"type": "trust_region"})", R"({"type": "ipopt"})",
                                           R"({"type": "nlopt"})"};

std::shared_ptr<const Solver> make(const std::string& settings) {
    return registry()->create<Solver>(parse_json(settings), "solver");
}

std::string nlopt(const std::string& algorithm) {
    return R"({"type": "nlopt", "algorithm": ")" + algorithm + R"("})";
}

LeastSquares valley() {
    const ClassicProblem rosenbrock = classic_problems().front();
    return {rosenbrock.residuals, rosenbrock.start, 1e-4};
}

/// Its minima lie about 1.3 apart, and the deepest is at 2.
LeastSquares ripples() {
    LeastSquares problem(
        [](const Numbers& x) {
            return Numbers{sin(2.5 * (x[0] - 2.)), 0.3 * (x[0] - 2.), 0.1 * (x[1] - 1.)};
        },
        {-3, 0}, 1e-3);
    problem.limits.lower = {-5, -5};
    problem.limits.upper = {5, 5};
    return problem;
}

}  // namespace

TEST_CASE("each solver reaches the published minima of the classic problems") {
    for (const std::string& settings : all_solvers)
        for (const ClassicProblem& classic : classic_problems()) {
            CAPTURE(settings);
            CAPTURE(classic.name);
            const bool exact = classic.least_squares == 0;
            LeastSquares problem(classic.residuals, classic.start, exact ? 1e-8 : 0);
            const Solution solution = make(settings)->solve(problem, {});
            // From NIST's far start only the trust region must arrive. The others may give up.
            if (!solution.converged && classic.name == "Kowalik and Osborne, far" &&
                settings != all_solvers.front())
                continue;
            CHECK(solution.converged);
            CHECK(std::abs(problem.squares(solution.x) - classic.least_squares) <
                  (exact ? 1e-10 : 1e-6 * classic.least_squares));
        }
}

TEST_CASE("each local algorithm of NLopt follows a curved valley to a bound") {
    for (const char* name : {"slsqp", "lbfgs", "mma", "ccsaq", "tnewton", "var2", "bobyqa",
                             "cobyla", "neldermead", "sbplx", "NLOPT_LN_BOBYQA"}) {
        CAPTURE(std::string(name));
        LeastSquares problem = valley();
        problem.limits.upper[0] = 0.5;
        const Solution solution = make(nlopt(name))->solve(problem, {});
        CHECK(solution.converged);
        CHECK(solution.x[0] == 0.5);
        CHECK(solution.x[1] == doctest::Approx(0.25));
    }
}

TEST_CASE("each global algorithm of NLopt leaves the nearest minimum for the deepest") {
    LeastSquares local = ripples();
    CHECK(make(all_solvers.front())->solve(local, {}).x[0] < 0);
    for (const char* name : {"direct", "direct_l", "crs2", "isres", "esch", "mlsl"}) {
        CAPTURE(std::string(name));
        LeastSquares problem = ripples(), open = valley();
        CHECK(make(nlopt(name))->solve(problem, {}).x[0] == doctest::Approx(2));
        CHECK_CONTAINS(input_error([&] { make(nlopt(name))->solve(open, {}); }), "both 'bounds'");
    }
}

TEST_CASE("a limit on the work gives the best point so far, and says so") {
    for (const char* settings : {R"({"type": "trust_region", "max_iterations": 2})",
                                 R"({"type": "ipopt", "options": {"max_iter": 2}})",
                                 R"({"type": "nlopt", "max_evaluations": 4})"}) {
        CAPTURE(std::string(settings));
        LeastSquares problem = valley();
        const Solution solution = make(settings)->solve(problem, {});
        CHECK_FALSE(solution.converged);
        CHECK_FALSE(solution.message.empty());
        CHECK(problem.squares(solution.x) <= problem.squares(problem.limits.start));
    }
}

TEST_CASE("a warm start at the minimum costs next to nothing") {
    for (const std::string& settings : all_solvers) {
        LeastSquares problem = valley();
        problem.limits.start = {1.0001, 1.0002};
        CHECK(make(settings)->solve(problem, {.warm = true}).converged);
        CHECK(problem.evaluations < 8);
    }
}

TEST_CASE("bad options are refused by name") {
    const auto ipopt = [](const std::string& options) {
        return input_error([&] { make(R"({"type": "ipopt", "options": )" + options + "}"); });
    };
    CHECK(ipopt(R"({"tol": 1e-6, "mu_strategy": "monotone", "linear_solver": "mumps"})").empty());
    CHECK_CONTAINS(ipopt(R"({"max_itr": 5})"), "Did you mean 'max_iter'");
    CHECK_CONTAINS(ipopt(R"({"max_iter": 2.5})"), "solver.options.max_iter");
    CHECK_CONTAINS(ipopt(R"({"tol": 0})"), "above 0");
    CHECK_CONTAINS(ipopt(R"({"mu_strategy": "fast"})"), "adaptive");
    CHECK_CONTAINS(ipopt(R"({"option_file_name": "x.opt"})"), "No option file is read");
    const std::string refusal = ipopt(R"({"max_iter": 50, "linear_solver": "ma57", "tol": 1e-6})");
    CHECK_CONTAINS(refusal, "solver.options.linear_solver");
    CHECK_FALSE(contains(refusal, "max_iter"));
    CHECK_CONTAINS(input_error([] { make(nlopt("bobyka")); }), "Did you mean 'bobyqa'");
    CHECK_CONTAINS(input_error([] { make(R"({"type": "trust_region", "tolerance": 0})"); }),
                   "above 0");
}

TEST_CASE("a halt after crawling along a flat valley is convergence, but one at once is not") {
    // From some step on, an integration's error hides the little that is left to gain.
    struct Valley : Nlp {
        Variables limits{{0}, {-100}, {100}, {1}};
        int clear_evaluations = 0;
        double last = 0;
        [[nodiscard]] const Variables& variables() const override { return limits; }
        bool evaluate(ConstSpan x, bool /*derivatives*/, Evaluation& out) override {
            constexpr double slope = 1.2e-3;
            const bool clear = clear_evaluations-- > 0;
            if (clear) last = -0.3 * slope * x[0];
            out = {.value = clear ? last : last + 1e-6,
                   .gradient = {-slope},
                   .curvature = Matrix(1, 1, 5 * slope)};
            return true;
        }
    };
    const auto solve = [](int clear_evaluations) {
        Valley valley;
        valley.clear_evaluations = clear_evaluations;
        return registry()
            ->create<Solver>(parse_json(R"({"type": "trust_region"})"), "solver")
            ->solve(valley, {});
    };
    const Solution crawled = solve(15);
    CHECK(crawled.message == "converged in a flat valley");
    CHECK(crawled.iterations < 100);
    CHECK_FALSE(solve(2).converged);
}
