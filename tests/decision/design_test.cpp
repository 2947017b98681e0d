#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

Vector times_of(const Result& result) {
    return result.document["design"]["measure"].items().front()["times"].numbers();
}

double promised(const Result& result, const std::string& name,
                const char* key = "standard_errors") {
    return result.document["design"][key][name].number();
}

std::string samples_of(const std::string& column, const std::string& more) {
    return R"({"experiment": {"end": 20},
               "measure": [{"type": "values", "sd": 0.01, "columns": [")" +
           column + R"("], )" + more + "}]}";
}

}  // namespace

TEST_CASE("two samples of an intermediate fall where Box and Lucas put them") {
    const Result result = run_design(
        unmeasured(samples_of("B", R"("samples": 2)"), {R"(parameters={"k1": 0.7, "k2": 0.2})"}));
    CHECK(times_of(result)[0] == about(1.2295, 1e-3));
    CHECK(times_of(result)[1] == about(6.8577, 1e-3));
    CHECK(std::isnan(promised(result, "k1", "standard_errors_today")));
    CHECK(result.document["design"]["gain_over_even"].number() > 2);
    CHECK_CONTAINS(print_design(result), "Measure B at 1.229");
}

TEST_CASE("a decay is best sampled at its lifetime, however short that is") {
    for (const double k : {0.5, 2000.0}) {
        const Result result =
            run_design(unmeasured(samples_of("A", R"("samples": 1)"),
                                  {"parameters.k1.value=" + to_json(k), "plan.criterion=half_life",
                                   "constants.half_life=log(2)/k1"}));
        CHECK(times_of(result)[0] == about(1 / k, 2e-3));
        CHECK(promised(result, "half_life") == about(0.01 * std::exp(1) * std::log(2) / k, 1e-4));
        CHECK_FALSE(warns(result.document, "design_undetermined"));
    }
}

TEST_CASE("samples keep to their window and their spacing, and what stays open is named") {
    const Result result = run_design(unmeasured(
        samples_of("A", R"("samples": 3, "start": 1, "spacing": 0.5)"), {"plan.criterion=A"}));
    for (std::size_t i = 0; i < 3; ++i)
        CHECK(times_of(result)[i] == about(1 + 0.5 * double(i), 2e-3));
    CHECK(warns(result.document, "design_undetermined"));
}

TEST_CASE("a repeat of the data so far promises what a fit of both gives") {
    const TwoSteps data{.times = 20, .wavelengths = 16};
    for (const std::string type : {"values", "spectra"}) {
        INFO(type);
        // The second run starts from B, so that it calibrates the spectra of the first.
        TwoSteps second = data;
        second.a = second.b = 0.5;
        second.seed = 2;
        const auto table = [&](const TwoSteps& run) {
            return type == "values" ? run.values(0.01) : run.spectra();
        };
        const std::string first = R"({"data": [{"file": "0", "type": ")" + type + R"("}]})";
        const std::vector<std::string> overrides{
            "estimation.starts=1", "variance.type=device_only",
            R"(plan={"experiment": {"initial": {"A": "1 - share", "B": "share"}, "end": 10},
                     "choices": {"share": {"bounds": [0.4999, 0.5]}}, "starts": 1,
                     "measure": [{"times": 20, "type": ")" +
                type + R"("}]})"};
        const Result design =
            run_design(two_step_study("[" + first + "]", {table(data)}, overrides));

        Node pasted = parse_json(design.files.front().second).items().front();
        pasted.member("data").item(0).set("file", "1");
        const Result refit = run_fit(two_step_study("[" + first + ", " + to_json(pasted) + "]",
                                                    {table(data), table(second)}, overrides));
        for (const char* name : {"k1", "k2"}) {
            CHECK(promised(design, name, "standard_errors_today") ==
                  about(error_of(design, name), 1e-3));
            CHECK(promised(design, name) == about(error_of(refit, name), 0.12));
        }
    }
}

TEST_CASE("a design breaks a tie that today's data cannot, within its limits") {
    std::vector<std::string> overrides = as_product;
    overrides.insert(overrides.end(), {"constants.c=1", "model.reactions.0.k=a*b^c"});
    const Result result = run_design(pilot(
        R"({"experiment": {"end": 5, "initial": {"A": "charge"}, "constants": {"c": 0}},
            "choices": {"charge": {"bounds": [0.5, 5]}}, "limits": {"C": [null, 2]}, "starts": 2,
            "measure": [{"type": "values", "samples": 2}]})",
        overrides));
    CHECK(std::isnan(promised(result, "a", "standard_errors_today")));
    CHECK(promised(result, "a") < 0.05 * value_of(result, "a"));
    CHECK(result.document["limits"]["C"]["upper"]["value"].number() == about(2, 1e-3));
    CHECK(warns(result.document, "design_from_guess"));
}

TEST_CASE("two runs of one sample each do what one run of two samples does") {
    const std::string plan = R"({
        "experiment": {"end": 20, "initial": {"A": "charge"}},
        "choices": {"charge": {"bounds": [0.5, 2]}},
        "measure": [{"type": "values", "columns": ["B"], "sd": 0.01, "samples": 1}]})";
    const Result two = run_design(unmeasured(plan, {"plan.runs=2"}));
    const Result one = run_design(unmeasured(plan, {"plan.measure.0.samples=2"}));
    for (const Node& run : two.document["design"]["runs"].items())
        CHECK(run["choices"]["charge"].number() == 2);
    for (const char* name : {"k1", "k2"})
        CHECK(promised(two, name) == about(promised(one, name), 1e-3));
    CHECK(parse_json(two.files.front().second).size() == 2);
}

TEST_CASE("faults of a measurement are named") {
    const auto fault = [](const std::string& block, const std::string& more = "name=x") {
        return input_error([&] {
            run_design(
                unmeasured(R"({"experiment": {"end": 5}, "measure": [)" + block + "]}", {more}));
        });
    };
    CHECK_CONTAINS(fault(""), "needs 'measure'");
    CHECK_CONTAINS(fault(R"({"type": "values", "samples": 2})"), "Give this block an 'sd'");
    CHECK_CONTAINS(fault(R"({"type": "values", "sd": 1})"), "either 'times', or");
    CHECK_CONTAINS(fault(R"({"type": "values", "sd": 1, "times": [1, 9]})"), "only from 0 to 5");
    CHECK_CONTAINS(fault(R"({"type": "values", "sd": 1, "samples": 9, "spacing": 1})"), "no room");
    CHECK_CONTAINS(fault(R"({"type": "values", "sd": 1, "samples": 1, "columns": ["Q"]})"), "'Q'");
    CHECK_CONTAINS(fault(R"({"type": "values", "sd": 1, "samples": 1, "columns": ["A", "A"]})"),
                   "twice");
    CHECK_CONTAINS(fault(R"({"type": "spectra", "samples": 9})"), "has no spectra");
    CHECK_CONTAINS(fault(R"({"type": "values", "sd": 1, "samples": 1})", "plan.criterion=k3"),
                   "none of D, A, k1, k2");
}
