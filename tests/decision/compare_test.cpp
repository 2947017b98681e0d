#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string second_order = R"(model.reactions.1.orders={"B": 2})";
const std::string near_first_order = R"(model.reactions.1.orders={"B": 1.01})";

/// The true scheme, and then one with `change`.
Result compare(const DataTable& data, const std::string& change, std::vector<std::string> both = {},
               const char* experiments = one_run_of_values) {
    both.insert(both.end(), {"estimation.starts=1", "name=plain"});
    std::vector<Study> studies{two_step_study(experiments, {data}, both)};
    both.insert(both.end(), {change, "name=changed"});
    studies.push_back(two_step_study(experiments, {data}, both));
    return run_compare(std::move(studies));
}

const Node& place(const Result& result, std::size_t rank) {
    return result.document["ranking"].items()[rank];
}

const DataTable few_values = TwoSteps{.times = 12}.values(0.01);

}  // namespace

TEST_CASE("the true mechanism wins, on values and on spectra") {
    for (const Result& result : {compare(few_values, second_order),
                                 compare(TwoSteps{.times = 20, .wavelengths = 12}.spectra(),
                                         second_order, {}, one_spectral_run)}) {
        CHECK(place(result, 0)["study"].text() == "plain");
        CHECK(place(result, 0)["weight"].number() > 0.999);
        CHECK_FALSE(warns(result.document, "undecided"));
        CHECK_CONTAINS(print_compare(result), "The data favour plain.");
    }
}

TEST_CASE("close rivals get Akaike's weights, and no verdict") {
    const Result result = compare(few_values, near_first_order);
    CHECK(
        place(result, 1)["weight"].number() / place(result, 0)["weight"].number() ==
        about(std::exp((place(result, 0)["aicc"].number() - place(result, 1)["aicc"].number()) / 2),
              1e-9));
    CHECK(warns(result.document, "undecided"));
    CHECK_CONTAINS(print_compare(result), "cannot choose");
}

TEST_CASE("a rival's own variances count for nothing") {
    const Result own = compare(few_values, "experiments.0.data.0.variance=100");
    CHECK(place(own, 0)["aicc"].number() == about(place(own, 1)["aicc"].number(), 1e-6));
}

TEST_CASE("a slow disturbance is no evidence for the rival that happens to follow it") {
    DataTable data = TwoSteps{.times = 80}.values(0.002);
    for (std::size_t i = 0; i < data.times.size(); ++i)
        data.values(i, 1) += 0.02 * std::sin(data.times[i]);
    const Result result = compare(data, R"(model.reactions.1.orders={"B": 1.1})");
    CHECK(std::abs(place(result, 1)["aicc"].number() - place(result, 0)["aicc"].number()) > 10);
    CHECK(place(result, 0)["weight"].number() < 0.95);
    CHECK(warns(result.document, "correlated_evidence"));
}

TEST_CASE("with a plan, the proposed run goes where the rivals part") {
    const std::string plan = R"(plan={"experiment": {"end": 30, "initial": {"A": "charge"}},
        "choices": {"charge": {"bounds": [1, 50]}}, "starts": 1,
        "measure": [{"type": "values", "columns": ["B"], "samples": 3}]})";
    const Result result = compare(few_values, near_first_order, {plan});
    CHECK(result.document["choices"]["charge"].number() == 50);
    CHECK(result.document["design"]["expected_evidence"].number() > 10);
    CHECK_CONTAINS(print_compare(result), "make this run");

    // A does not know what becomes of B.
    const Result blind =
        compare(few_values, near_first_order, {plan, R"(plan.measure.0.columns=["A"])"});
    CHECK(warns(blind.document, "weak_discrimination"));
    const Result unplanned = compare(few_values, near_first_order, {plan, "plan.measure=[]"});
    CHECK(warns(unplanned.document, "no_design"));
    CHECK(unplanned.document["ranking"].size() == 2);
}

TEST_CASE("a rival that did not converge is not ruled out in silence") {
    CHECK(warns(compare(few_values, "solver.max_iterations=0").document, "rival_not_converged"));
}

TEST_CASE("other data, and a single study, are refused") {
    const Study first = two_step_study(one_run_of_values, {few_values});
    const Study other =
        two_step_study(one_run_of_values, {TwoSteps{.times = 12, .seed = 2}.values(0.01)});
    CHECK_CONTAINS(input_error([&] { run_compare({first, other}); }), "the same data");
    CHECK_CONTAINS(input_error([&] { run_compare({first}); }), "at least two");
}
