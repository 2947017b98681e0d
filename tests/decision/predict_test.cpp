#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("a prediction has the closed form's value, and the error that its slopes give") {
    const Result result = run_predict(pilot(R"({"experiment": {"end": 3}})"));
    const double k1 = value_of(result, "k1"), k2 = value_of(result, "k2"), step = 1e-6;
    const double value = amount_of_b(k1, k2, 3);
    const double by_k1 = (amount_of_b(k1 + step, k2, 3) - value) / step * error_of(result, "k1");
    const double by_k2 = (amount_of_b(k1, k2 + step, 3) - value) / step * error_of(result, "k2");
    const double correlation = result.document["correlations"]["matrix"].items()[0].numbers()[1];
    const Node& predicted = result.document["prediction"]["B"];
    CHECK(predicted["value"].number() == about(value, 1e-7));
    CHECK(predicted["standard_error"].number() ==
          about(std::sqrt(by_k1 * by_k1 + by_k2 * by_k2 + 2 * correlation * by_k1 * by_k2), 1e-3));
    CHECK(result.document["warnings"].size() == 0);
    CHECK_CONTAINS(print_predict(result), "at time 3");
}

TEST_CASE("a limit at the ends of the interval holds with the interval's confidence") {
    const Node ends =
        run_predict(pilot(R"({"experiment": {"end": 3}})")).document["prediction"]["C"]["interval"];
    const Result result =
        run_predict(pilot(R"({"experiment": {"end": 3}, "limits": {"C": )" + to_json(ends) + "}}"));
    CHECK(result.document["limits"]["C"]["probability"].number() == about(0.95, 1e-6));
    CHECK(result.document["limits"]["C"]["upper"]["probability"].number() == about(0.975, 1e-6));
}

TEST_CASE("a limit throughout is judged at the peak, however narrow that is") {
    for (const char* end : {"8", "4000"}) {
        const Result result = run_predict(
            unmeasured(R"({"limits_throughout": {"B": [0, 0.7]}, "experiment": {"end": )" +
                       std::string(end) + "}}"));
        const Node& limit = result.document["limits"]["B"];
        CHECK(limit["upper"]["value"].number() ==
              about(amount_of_b(2, 0.2, std::log(10) / 1.8), 3e-4));
        CHECK(limit["upper"]["probability"].number() == 0);
        CHECK(limit["lower"]["probability"].number() == 1);
        CHECK(warns(result.document, "limit_at_risk"));
        CHECK(warns(result.document, "taken_as_exact"));
    }
}

TEST_CASE("without data the priors give the errors, and those of the run alone the next batch") {
    const Result result = run_predict(unmeasured(
        R"({"experiment": {"end": 1, "initial": {"A": "charge"},
                           "parameters": {"charge": {"value": 1, "prior": {"mean": 1, "sd": 0.1}}}}})",
        {R"(parameters.k1.prior={"mean": 2, "sd": 0.1})", "parameters.k2.fixed=true"}));
    const Node& predicted = result.document["prediction"]["A"];
    CHECK(predicted["standard_error"].number() == about(0.1 * std::exp(-2), 1e-6));
    CHECK(predicted["next_batch"].numbers()[1] == about(std::exp(-2) * 1.308, 0.015));
    CHECK_FALSE(warns(result.document, "taken_as_exact"));
}

TEST_CASE("each kind of prior scatters a batch in its own shape") {
    const auto highest = [](const std::string& prior) {
        const Result result =
            run_predict(unmeasured(R"({"experiment": {"end": 1, "initial": {"A": "charge"},
                           "parameters": {"charge": {"value": 10, "prior": )" +
                                   prior + "}}}}"));
        return std::exp(2) * result.document["prediction"]["A"]["next_batch"].numbers()[1];
    };
    CHECK(highest(R"({"type": "log_normal", "median": 10, "sd": 0.5})") ==
          about(10 * std::exp(0.98), 0.05));
    CHECK(highest(R"({"type": "uniform", "range": [8, 12]})") == about(11.9, 0.003));
    CHECK(highest(R"({"type": "laplace", "mean": 10, "sd": 1})") ==
          about(10 + std::log(20) / std::sqrt(2), 0.015));

    const Result relative = run_predict(
        unmeasured(R"({"experiment": {"end": 1}})",
                   {R"(parameters.k1.prior={"type": "log_normal", "median": 2, "sd": 0.05})"}));
    CHECK(relative.document["prediction"]["A"]["standard_error"].number() ==
          about(0.1 * std::exp(-2), 1e-6));
}

TEST_CASE("where two minima tie, a prediction says what the other gives, or covers both") {
    std::vector<std::string> overrides{R"(plan={"experiment": {"end": 1}})",
                                       "spectra.nonnegative=false"};
    const DataTable data = TwoSteps{.model_noise = 0.003, .times = 30, .wavelengths = 16}.spectra();
    const Result linear = run_predict(two_step_study(one_spectral_run, {data}, overrides));
    CHECK(warns(linear.document, "ambiguous_prediction"));

    overrides.emplace_back("uncertainty.posterior=1000");
    const Result drawn = run_predict(two_step_study(one_spectral_run, {data}, overrides));
    CHECK_FALSE(warns(drawn.document, "ambiguous_prediction"));
    CHECK(drawn.document["posterior"]["shares_of_minima"].numbers()[0] == about(0.5, 0.2));
    const Vector ends = drawn.document["prediction"]["A"]["interval"].numbers();
    CHECK(ends[0] == about(std::exp(-true_k1), 0.05));
    CHECK(ends[1] == about(std::exp(-true_k2), 0.05));
}

TEST_CASE("draws of either kind agree with the linearisation where that holds") {
    const std::string plan =
        R"~({"experiment": {"end": 3}, "limits": {"B/(B + C)": [0.505, null]}})~";
    const Node linear = run_predict(pilot(plan)).document;
    for (const std::string basis : {"posterior", "bootstrap"}) {
        const Node drawn = run_predict(pilot(plan, {"uncertainty." + basis + "=600"})).document;
        CHECK(drawn["planned_run"]["basis"].text() == basis);
        CHECK(drawn["prediction"]["B"]["standard_error"].number() ==
              about(linear["prediction"]["B"]["standard_error"].number(), 0.15));
        CHECK(std::abs(drawn["limits"]["B/(B + C)"]["probability"].number() -
                       linear["limits"]["B/(B + C)"]["probability"].number()) < 0.08);
    }
}

TEST_CASE("draws at which the planned run fails are counted") {
    const double k2 = value_of(run_predict(pilot(R"({"experiment": {"end": 1}})")), "k2");
    const Result result =
        run_predict(pilot(R"~({"experiment": {"end": 1, "initial": {"A": "sqrt()~" +
                              to_json(1.005 * k2) + R"~( - k2)"}}})~",
                          {"uncertainty.posterior=200"}));
    CHECK(warns(result.document, "failed_draws"));
}

TEST_CASE("a run beyond the data, or one that they do not determine, is warned of") {
    const Result far = run_predict(pilot(R"({"experiment": {"end": 30, "initial": {"A": 3}}})"));
    CHECK(warns(far.document, "extrapolation"));
    CHECK_CONTAINS(to_json(far.document["warnings"]), "it lasts 30 (the data: 10); A reaches 3");

    const Result open =
        run_predict(pilot(R"({"experiment": {"end": 1, "initial": {"C": "a"}}})", as_product));
    CHECK(warns(open.document, "undetermined_prediction"));
    CHECK(std::isnan(open.document["prediction"]["C"]["standard_error"].number()));
    CHECK(open.document["prediction"]["B"]["standard_error"].number() > 0);
}

TEST_CASE("faults of a plan are named") {
    const auto fault = [](const std::string& plan) {
        return input_error([&] { run_predict(pilot(plan)); });
    };
    CHECK_CONTAINS(fault("null"), "needs a 'plan'");
    CHECK_CONTAINS(fault(R"({"experiment": {}})"), "needs an 'end'");
    CHECK_CONTAINS(fault(R"({"experiment": {"end": "3/k1"}})"), "'k1' is a fitted parameter");
    CHECK_CONTAINS(fault(R"({"experiment": {"end": -1}})"), "must end after its start");
    CHECK_CONTAINS(fault(R"({"experiment": {"end": 1}, "choices": {"T": {"value": 300}}})"),
                   "uses the choice 'T'");
    CHECK_CONTAINS(fault(R"({"experiment": {"end": "h"}, "choices": {"h": {"bounds": [2, 2]}}})"),
                   "room between them");
    CHECK_CONTAINS(
        fault(R"({"experiment": {"end": "h"}, "choices": {"h": {"value": 5, "bounds": [1, 2]}}})"),
        "outside its bounds, 1 to 2");
    CHECK_CONTAINS(fault(R"({"experiment": {"end": 1}, "limits": {"Q": [0, 1]}})"), "'Q'");
    CHECK_CONTAINS(fault(R"({"experiment": {"end": 1}, "limits": {"B": [1, 0]}})"),
                   "lower end first");
}
