#include <cmath>

#include "tests/reactors/studies.hpp"

namespace kinest::testing {
namespace {

const std::string bounded_decay =
    R"("species": {"A": 1}, "reactions": [{"equation": "A ->", "k": "k"}])";
const std::string data = R"("data": [{"type": "values", "file": "d.csv", "variance": 1e-4}])";
/// A decay with k = 0.5.
const std::pair<std::string, std::string> file{"d.csv", "t,A\n1,0.6065\n2,0.3679\n4,0.1353\n"};

Node fit(const std::string& experiment, const std::string& model = bounded_decay,
         std::vector<std::string> overrides = {}) {
    return run_fit(
               study_from(study_of(model, data + ", " + experiment, R"("parameters": {"k": 1})"),
                          {.files = {file}, .overrides = std::move(overrides)}))
        .document;
}

TEST_CASE("a bound over a range of time holds, and is reported, under every discretizer") {
    for (const std::string discretizer : discretizers) {
        CAPTURE(discretizer);
        const Node result = fit(
            R"("bounds": [{"name": "A", "range": [0, 3], "bounds": [0.3, null]}])", bounded_decay,
            {"discretizer.type=" + discretizer,
             discretizer == "shooting" ? "solver.type=trust_region" : "solver.type=ipopt"});
        CHECK(result["status"].text() == "converged");
        CHECK(result["parameters"]["k"]["value"].number() == near(-std::log(0.3) / 3, 1e-5));
        CHECK(warns(result, "state_at_bound"));
    }
}

TEST_CASE("a bound that is not reached changes nothing") {
    const Node result = fit(R"("bounds": [{"name": "A", "range": [0, 2], "bounds": [0.3, 2]}])");
    CHECK(result["parameters"]["k"]["value"].number() == near(0.5, 1e-3));
    CHECK_FALSE(warns(result, "state_at_bound"));
}

TEST_CASE("faulty bounds are refused") {
    const auto error_of = [](const std::string& entry) {
        return input_error([&] { fit(R"("bounds": [)" + entry + "]"); });
    };
    CHECK_CONTAINS(error_of(R"({"name": "a", "bounds": [0, 1]})"), "Did you mean 'A'?");
    CHECK_CONTAINS(error_of(R"({"name": "A", "bounds": [1, 0]})"), "must rise");
    CHECK_CONTAINS(error_of(R"({"name": "A", "bounds": [0, "k"]})"), "cannot be fitted");
}

TEST_CASE("a fit stands where the model fails after the last sample") {
    CHECK(warns(fit(R"("end": 50)", bounded_decay + R"(, "bounds": {"A": [1e-3, null]})"),
                "no_profiles"));
}

TEST_CASE("profiles stand where their sensitivities do not exist") {
    const Result result = simulated(study_of(
        R"x("type": "equations", "states": {"x": 0}, "derivatives": {"x": "log(k + 1e-320)"})x",
        R"("end": 1)", R"("parameters": {"k": 0})"));
    CHECK(final_value(result, "x") == near(std::log(1e-320)));
    CHECK(warns(result.document, "no_sensitivities"));
}

}  // namespace
}  // namespace kinest::testing
