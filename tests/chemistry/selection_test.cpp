#include "framework/simulation/synthetic.hpp"
#include "tests/reactors/studies.hpp"

namespace kinest::testing {
namespace {

/// Only a*b and k matter. The data were made with a*b = 6 and k = 0.5.
Node selection(const std::string& parameters, std::vector<std::string> overrides) {
    const std::string model = R"x("type": "equations", "states": {"x": 0},
                                  "derivatives": {"x": "a*b - k*x"})x";
    const Study truth =
        study_from(study_of(model, R"("end": 10)", R"("constants": {"a": 2, "b": 3, "k": 0.5})"));
    const auto data = synthesize(
        truth, parse_json(R"({"data": [{"type": "values", "columns": ["x"], "noise": 0.01}]})"));
    overrides.emplace_back("estimability.type=reduced_hessian");
    return run_estimability(
               study_from(study_of(model, R"("data": [{"type": "values", "file": "run1_values.csv",
                                                       "variance": 1e-4}])",
                                   R"("parameters": {)" + parameters + "}"),
                          {.tables = in_memory(data), .overrides = std::move(overrides)}))
        .document;
}

TEST_CASE("reduced_hessian sets aside a parameter that is stuck on its bound, under any solver") {
    for (const std::string solver : {"trust_region", "ipopt", "nlopt"}) {
        CAPTURE(solver);
        const Node result =
            selection(R"("a": {"value": 1, "bounds": [0.5, 1.5]}, "b": 2, "k": 0.4)",
                      {"solver.type=" + solver});
        std::vector<std::string> selected = result["estimability"]["selected"].texts();
        std::ranges::sort(selected);
        CHECK(selected == std::vector<std::string>{"b", "k"});
        CHECK(result["parameters"]["b"]["value"].number() == near(4, 0.01));
        CHECK_CONTAINS(result["estimability"]["fixed"].items()[0]["reason"].text(), "its bound");
        CHECK_FALSE(warns(result, "at_bound"));
    }
}

TEST_CASE("a selection that rests on an unfinished fit says so") {
    CHECK(warns(selection(R"("a": 1.5, "b": 3, "k": 0.3)", {"solver.max_iterations=1"}),
                "subset_not_converged"));
}

}  // namespace
}  // namespace kinest::testing
