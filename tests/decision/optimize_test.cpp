#include "framework/registry/registry.hpp"
#include "kinest/solver.hpp"
#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

std::string most_b(const std::string& more = "") {
    return R"({"experiment": {"end": "hold"}, "choices": {"hold": {"bounds": [0.1, 10]}},
               "maximize": "B")" +
           more + "}";
}

double chosen(const Result& result, const std::string& name) {
    return result.document["choices"][name].number();
}

}  // namespace

TEST_CASE("every solver finds the best time, and holds a limit at the confidence") {
    for (const std::string& solver : registry()->names(Solver::kind)) {
        INFO(solver);
        const Result free = run_optimize(pilot(most_b(), {"solver.type=" + solver}));
        const double k1 = value_of(free, "k1"), k2 = value_of(free, "k2");
        CHECK(chosen(free, "hold") == about(std::log(k1 / k2) / (k1 - k2), 1e-3));

        const Result held =
            run_optimize(pilot(most_b(R"(, "limits": {"C": [null, 0.1]})"),
                               {"solver.type=" + solver, "estimation.confidence=0.9"}));
        const double probability = held.document["limits"]["C"]["probability"].number();
        CHECK(probability >= 0.9);
        CHECK(probability < 0.902);
        CHECK(held.document["status"].text() == "converged");
        CHECK_CONTAINS(print_optimize(held), "held back by C <= 0.1");
    }
}

TEST_CASE("the search leaves the peak that it starts on for a higher one") {
    const Result result = run_optimize(unmeasured(
        R"~({"experiment": {"end": "x"}, "choices": {"x": {"value": 2, "bounds": [1, 10]}},
            "maximize": "exp(-(x - 2)^2) + 2*exp(-(x - 8)^2)"})~"));
    CHECK(chosen(result, "x") == about(8, 1e-4));
}

TEST_CASE("two choices meet two limits at once, and get a design space") {
    const std::string plan = R"({
        "experiment": {"end": "hold", "initial": {"A": "charge"}},
        "choices": {"hold": {"bounds": [0.5, 10]}, "charge": {"bounds": [0.5, 2]}},
        "minimize": "hold", "limits": {"C": [0.5, null]}, "limits_throughout": {"B": [null, 0.8]}})";
    const Result result = run_optimize(unmeasured(plan));
    const double charge = 0.8 / amount_of_b(2, 0.2, std::log(10) / 1.8),
                 hold = chosen(result, "hold");
    CHECK(chosen(result, "charge") == about(charge, 2e-4));
    CHECK(charge * (1 - std::exp(-2 * hold) - amount_of_b(2, 0.2, hold)) == about(0.5, 5e-4));

    const Matrix& map = table_in(result, "design_space").values;
    std::size_t within = 0;
    for (std::size_t row = 0; row < map.rows(); ++row) {
        if (map(row, 3) < 1) continue;
        ++within;
        CHECK((map(row, 0) >= hold && map(row, 1) <= charge));
    }
    CHECK(within > 100);
}

TEST_CASE("with draws, the limit holds in that share of them, for any number of threads") {
    const std::string plan = most_b(R"(, "limits": {"C": [null, 0.1]})");
    const Result one = run_optimize(pilot(plan, {"uncertainty.posterior=400"}));
    CHECK(one.document["limits"]["C"]["probability"].number() == about(0.95, 0.006));
    CHECK(chosen(run_optimize(pilot(plan, {"uncertainty.posterior=400"}, 3)), "hold") ==
          chosen(one, "hold"));
}

TEST_CASE("a limit that cannot be met is named, and limits in conflict are told from that") {
    const Result alone =
        run_optimize(pilot(most_b(R"(, "limits": {"B": [0.8, null], "C": [0, 1]})")));
    CHECK(alone.document["status"].text() == "infeasible");
    CHECK(warns(alone.document, "infeasible"));
    CHECK(alone.document["impossible_limits"].texts() == std::vector<std::string>{"B"});
    CHECK_CONTAINS(to_json(alone.document["warnings"]), "B >= 0.8 (at best 0.6");

    const Result both =
        run_optimize(pilot(most_b(R"(, "limits": {"A": [null, 0.01], "C": [null, 0.1]})")));
    CHECK(both.document["impossible_limits"].size() == 0);
    CHECK_CONTAINS(to_json(both.document["warnings"]), "Each limit can be met alone");
}

TEST_CASE("a search that is cut short says so") {
    const Result result = run_optimize(unmeasured(most_b(), {"solver.max_iterations=0"}));
    CHECK(warns(result.document, "choices_not_converged"));
}

TEST_CASE("optimize needs an aim, and bounds") {
    CHECK_CONTAINS(input_error([] { run_optimize(pilot(R"({"experiment": {"end": 1}})")); }),
                   "'maximize'");
    CHECK_CONTAINS(
        input_error([] { run_optimize(pilot(most_b(), {R"(plan.choices.hold={"value": 1})"})); }),
        "needs 'bounds'");
}
