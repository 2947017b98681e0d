// Designs and the posterior under each kind of noise that a fit can find.

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/analysis/fits.hpp"
#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Noise that grows with the value, is partly shared within a sample, and has a memory.
DataTable assays(double share_of_b, std::uint64_t seed) {
    DataTable table = TwoSteps{.a = 1 - share_of_b, .b = share_of_b, .times = 30}.values(0);
    Random random(seed);
    Vector slow(3);
    for (std::size_t i = 0; i < table.times.size(); ++i) {
        const double dilution = 0.02 * random.normal();
        for (std::size_t j = 0; j < slow.size(); ++j) {
            slow[j] = 0.8 * slow[j] + 0.002 * random.normal();
            double& value = table.values(i, j);
            value += value * (dilution + 0.01 * random.normal()) + slow[j];
        }
    }
    return table;
}

const std::string repeat_from_b = R"(plan={"experiment": {"initial": {"A": 0.5, "B": 0.5},
    "end": 10}, "measure": [{"type": "values", "times": 30}]})";

Vector planned_times(const Result& result) {
    return result.document["design"]["measure"].items().front()["times"].numbers();
}

double error_as_designed(const Result& result, const char* name) {
    return result.document["design"]["standard_errors"][name].number();
}

DataTable with_wandering_lamp(DataTable table) {
    Random random(4);
    double gain = 0;
    for (std::size_t i = 0; i < table.times.size(); ++i) {
        gain = 0.9 * gain + 0.005 * random.normal();
        for (std::size_t l = 0; l < table.headers.size(); ++l) table.values(i, l) *= 1 + gain;
    }
    return table;
}

}  // namespace

TEST_CASE("a repeat of the run doubles the information, under every noise model") {
    for (const std::string noise :
         {R"(noise="two_component")", R"(noise="student")", R"(noise="serial")",
          R"(noise="per_sample")", R"(noise="determinant")", R"(noise="auto")",
          R"(sd="0.003 + 0.02*value")"}) {
        INFO(noise);
        const Result result = run_design(two_step_study(
            one_run_of_values, {assays(0, 1)},
            {"estimation.starts=1", "experiments.0.data.0." + noise,
             R"(plan={"experiment": {"end": 10}, "measure": [{"type": "values", "times": 30}]})"}));
        for (const char* name : {"k1", "k2"})
            CHECK(error_as_designed(result, name) ==
                  about(error_of(result, name) / std::sqrt(2), 0.01));
    }
}

TEST_CASE("a pasted run has the noise that the design assumed") {
    const auto pasted_block = [](std::vector<std::string> overrides) {
        overrides.insert(overrides.begin(), {"estimation.starts=1", repeat_from_b});
        const Result design =
            run_design(two_step_study(one_run_of_values, {assays(0, 1)}, overrides));
        Node pasted = parse_json(design.files.front().second).items().front();
        pasted.member("data").item(0).set("file", "1");
        Node both = parse_json(one_run_of_values);
        both.push(pasted);
        const Result refit =
            run_fit(two_step_study(to_json(both), {assays(0, 1), assays(0.5, 2)}, overrides));
        CHECK(error_as_designed(design, "k2") == about(error_of(refit, "k2"), 0.2));
        return pasted["data"].items().front();
    };
    CHECK(pasted_block({"experiments.0.data.0.noise=per_sample"})["noise"].text() == "per_sample");
    CHECK(pasted_block({"experiments.0.data.0.variance=1e-4"})["variance"]["B"].number() == 1e-4);
    CHECK(pasted_block({"plan.measure.0.sd=0.003", "plan.measure.0.relative_sd=0.02"}).has("sd"));
}

TEST_CASE("relative noise does not send the samples beyond the smallest value measured") {
    DataTable table = TwoSteps{.times = 11}.values(0);
    table.headers.resize(1);
    table.values = select_columns(table.values, {0});
    Random random(1);
    for (double& value : table.values.values()) value *= std::exp(0.05 * random.normal());
    const Result result =
        run_design(two_step_study(one_run_of_values, {table},
                                  {"estimation.noise=log", "parameters.k2.fixed=true",
                                   R"(plan={"experiment": {"end": 100},
                    "measure": [{"type": "values", "columns": ["A"], "samples": 1}]})"}));
    CHECK(planned_times(result).front() == about(10, 0.01));
}

TEST_CASE("samples are not planned where they would lie below the limit of detection") {
    DataTable table = TwoSteps{.times = 21}.values(0);
    table.headers.resize(1);
    table.values = select_columns(table.values, {0});
    Study study = two_step_study(one_run_of_values, {table},
                                 {"experiments.0.data.0.variance=1e-4", "parameters.k2.fixed=true",
                                  R"(plan={"experiment": {"end": 10},
                         "measure": [{"type": "values", "columns": ["A"], "samples": 1}]})"});
    CHECK(planned_times(run_design(study)).front() == about(1 / true_k1, 0.01));
    ValuesBlock& block = study.experiments.front().values.front();
    block.limits.reset(block.times.size(), 1, NAN);
    for (std::size_t i = 2; i < block.times.size(); ++i) {
        block.values(i, 0) = NAN;
        block.limits(i, 0) = 0.5;
    }
    CHECK(planned_times(run_design(study)).front() == about(std::log(2) / true_k1, 0.06));
}

TEST_CASE("under noise with a memory, samples are not repeated") {
    DataTable probe = TwoSteps{.times = 60}.values(0);
    Random random(1);
    double slow = 0;
    for (double& value : probe.values.values()) value += slow = 0.5 * slow + 0.01 * random.normal();
    const auto least_gap = [&](const char* noise) {
        const Vector times = planned_times(run_design(
            two_step_study(one_run_of_values, {probe},
                           {"estimation.starts=1", std::string("estimation.noise=") + noise,
                            R"(plan={"experiment": {"end": 10}, "criterion": "k1",
                      "measure": [{"type": "values", "columns": ["A"], "samples": 2}]})"})));
        return times[1] - times[0];
    };
    CHECK(least_gap("constant") < 0.01);
    CHECK(least_gap("serial") > 0.3);
}

TEST_CASE("slow disturbances widen a design's errors, also where today's data leave some open") {
    const DataTable data = with_wandering_lamp(TwoSteps{.times = 60}.spectra());
    const std::vector<std::string> plain{
        "estimation.starts=1",
        R"(plan={"experiment": {"end": 10}, "measure": [{"type": "spectra", "times": 60}]})"};
    std::vector<std::string> open = plain;
    open.insert(open.end(), as_product.begin(), as_product.end());
    for (const std::vector<std::string>& overrides : {plain, open}) {
        const Result result = run_design(two_step_study(one_spectral_run, {data}, overrides));
        CHECK(warns(result.document, "design_rough"));
        CHECK(result.document["design"]["standard_errors_today"]["k2"].number() ==
              about(error_of(result, "k2"), 0.01));
        CHECK(error_as_designed(result, "k2") == about(error_of(result, "k2") / std::sqrt(2), 0.3));
    }
}

TEST_CASE("the posterior has the linearised intervals under every noise model") {
    for (const std::string noise : {"two_component", "student", "per_sample", "determinant"}) {
        INFO(noise);
        const Result result = run_fit(two_step_study(
            one_run_of_values, {assays(0, 1)},
            {"estimation.starts=1", "estimation.noise=" + noise, "uncertainty.posterior=1000"}));
        check_like_linearised(result.document["parameters"]["k2"], "posterior_interval", 0.15);
    }
}

TEST_CASE("the posterior and a prediction are as wide as slow disturbances make the errors") {
    const Result result = run_predict(
        two_step_study(one_spectral_run, {with_wandering_lamp(TwoSteps{.times = 60}.spectra())},
                       {"estimation.starts=1", "uncertainty.posterior=1000",
                        R"(plan={"experiment": {"end": 1}})"}));
    check_like_linearised(result.document["parameters"]["k1"], "posterior_interval", 0.2);
    CHECK(result.document["prediction"]["A"]["interval"].numbers()[0] ==
          about(std::exp(-ends_of(result, "k1", "posterior_interval")[1]), 1e-4));
}

TEST_CASE("a further species that only picks up a wandering lamp does not win") {
    const DataTable data = with_wandering_lamp(TwoSteps{.times = 60}.spectra());
    const Result result =
        run_compare({two_step_study(one_spectral_run, {data}, {"name=two_steps"}),
                     two_step_study(one_spectral_run, {data},
                                    {"name=three_steps", "parameters.k3=5", "model.species.D=0",
                                     R"(model.reactions=[{"equation": "A -> B", "k": "k1"},
                 {"equation": "B -> C", "k": "k2"}, {"equation": "C -> D", "k": "k3"}])"})});
    const Node& leader = result.document["ranking"].items().front();
    CHECK((leader["study"].text() == "two_steps" || leader["weight"].number() < 0.95));
    CHECK(warns(result.document, "correlated_evidence"));
}
