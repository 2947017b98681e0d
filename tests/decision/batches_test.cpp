// Decisions where a parameter varies between runs. The runs' own errors are tiny, so the logarithms
// of their constants are a normal sample, for which Student has the exact answers.

#include "framework/estimation/distributions.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Their mean is 0, and the sum of their squares 0.2.
const Vector log_rates{-0.3, -0.1, 0, 0.1, 0.3};
const double run_spread = std::sqrt(0.2 / 4);

Study batches(std::vector<std::string> overrides, double scatter = 1, double noise = 1e-3) {
    Node runs = Node::list();
    std::vector<DataTable> tables;
    for (const double log_rate : log_rates) {
        DataTable table = TwoSteps{.times = 8, .seed = tables.size()}.values(noise);
        // A slower clock is a faster reaction.
        for (double& time : table.times) time /= std::exp(scatter * log_rate);
        table.headers.resize(1);
        table.values = select_columns(table.values, {0});
        runs.push(parse_json(R"({"data": [{"type": "values", "file": ")" +
                             std::to_string(tables.size()) + R"("}]})"));
        tables.push_back(std::move(table));
    }
    overrides.insert(overrides.begin(), {"parameters.k1.varies=true", "parameters.k2.fixed=true",
                                         "estimation.starts=1"});
    return two_step_study(to_json(runs), std::move(tables), std::move(overrides));
}

/// The constant of one more run, at this two-sided confidence; a negative one gives the low end.
double next_rate(double confidence) {
    return true_k1 * std::exp(interval_factor(confidence, 4) * run_spread * std::sqrt(1.2));
}

}  // namespace

TEST_CASE("the next batch has Student's range, by linearisation and by either kind of draws") {
    for (const char* basis :
         {"uncertainty.posterior=0", "uncertainty.posterior=4000", "uncertainty.bootstrap=1000"}) {
        INFO(basis);
        const Result result = run_predict(batches({R"(plan={"experiment": {"end": 2}})", basis}));
        const Vector ends = result.document["prediction"]["A"]["next_batch"].numbers();
        CHECK(-std::log(ends[0]) / 2 == about(next_rate(0.95), 0.12));
        CHECK(-std::log(ends[1]) / 2 == about(next_rate(-0.95), 0.12));
    }
}

TEST_CASE("optimize holds a limit for the next batch") {
    const Result result = run_optimize(batches({R"(plan={"experiment": {"end": "hold"},
        "choices": {"hold": {"bounds": [0.1, 10]}}, "maximize": "A", "limits": {"A": [null, 0.02]}})"}));
    CHECK(result.document["choices"]["hold"].number() ==
          about(-std::log(0.02) / next_rate(-0.9), 0.05));
    CHECK(result.document["limits"]["A"]["probability"].number() == about(0.95, 0.003));
}

TEST_CASE("the posterior of a common value is Student's, and that of its spread chi's") {
    const Result result = run_fit(batches({"uncertainty.posterior=8000"}));
    const Node& entry = result.document["parameters"]["k1"];
    const double reach = interval_factor(0.95, 4) * run_spread / std::sqrt(5);
    CHECK(entry["posterior_interval"].numbers()[0] == about(true_k1 * std::exp(-reach), 0.05));
    CHECK(entry["posterior_interval"].numbers()[1] == about(true_k1 * std::exp(reach), 0.05));
    const Vector spreads = entry["spread_posterior_interval"].numbers();
    CHECK(spreads[0] == about(std::sqrt(0.2 / chi_square_quantile(0.975, 4)), 0.05));
    CHECK(spreads[1] == about(std::sqrt(0.2 / chi_square_quantile(0.025, 4)), 0.1));
    CHECK_FALSE(warns(result.document, "posterior_not_converged"));
}

TEST_CASE("the chains mix where the runs hardly differ") {
    const Result result = run_fit(batches({"uncertainty.posterior=4000"}, 0, 0.01));
    CHECK(result.document["posterior"]["least_effective_size"].number() > 400);
}

TEST_CASE("one more run, however exact, is one more of the sample") {
    const Result result = run_design(batches({R"(plan={"experiment": {"end": 2},
        "measure": [{"type": "values", "columns": ["A"], "samples": 3}]})"}));
    CHECK(result.document["design"]["standard_errors"]["k1"].number() ==
          about(true_k1 * run_spread / std::sqrt(6), 0.02));
}

TEST_CASE("a study that leads by letting its runs vary is warned of") {
    const Result result = run_compare(
        {batches({"name=varied"}), batches({"name=fixed", "parameters.k1.varies=false"})});
    CHECK(result.document["ranking"].items().front()["study"].text() == "varied");
    CHECK(warns(result.document, "unequal_rivals"));
}
