#include "decays.hpp"

namespace kinest::testing {
namespace {

const Vector offsets{-0.2, 0.1, 0.25, -0.05, -0.1};

std::vector<std::string> batches(double spread) {
    std::vector<std::string> files;
    for (const double offset : offsets)
        files.push_back(white_csv(files.size(), 12, true_k * std::exp(spread * offset)));
    return files;
}

TEST_CASE("runs that differ are named, and runs that agree are not") {
    const Node apart = fit_decay(batches(1));
    CHECK(warns(apart, "runs_disagree"));
    CHECK_CONTAINS(to_json(apart["warnings"]), "in run1 to");
    CHECK(warns(fit_decay(batches(1), R"(, "noise": "auto")"), "runs_disagree"));
    CHECK_FALSE(warns(fit_decay(batches(0)), "runs_disagree"));
}

TEST_CASE("runs that differ are named where an activation energy could stand in for one of them") {
    std::vector<std::string> overrides{
        R"(parameters={"E": 50000, "k": 1})",
        R"(model.reactions.0.k={"arrhenius": {"k_ref": "k", "T_ref": 300, "activation_energy": "E"}})"};
    for (std::size_t run = 0; run < offsets.size(); ++run) {
        overrides.push_back("experiments." + std::to_string(run) +
                            ".constants.T=" + std::to_string(298 + run));
    }
    CHECK_CONTAINS(to_json(fit_decay(batches(1), "", overrides)["warnings"]), "do not agree on k:");
}

/// Two bands at six wavelengths, with white noise and an offset of each spectrum.
std::string spectra_csv(std::uint64_t seed, double k) {
    Random random(seed);
    return csv(
        "300,310,320,330,340,350", 40,
        [&](double, double a) {
            const double offset = 0.004 * random.normal();
            std::vector<std::string> cells;
            for (const double share : {0.0, 0.1, 0.3, 0.7, 0.9, 1.0}) {
                cells.push_back(text_of(0.1 + a * share + (1 - a) * (1 - share) + offset +
                                        0.002 * random.normal()));
            }
            return join(cells, ",");
        },
        k);
}

TEST_CASE("runs of spectra that differ are named, and varies gives their spread") {
    std::vector<std::string> files, overrides;
    for (const double offset : offsets) {
        overrides.push_back("experiments." + std::to_string(files.size()) + ".data.0.type=spectra");
        files.push_back(spectra_csv(files.size(), true_k * std::exp(offset)));
    }
    CHECK(warns(fit_decay(files, "", overrides), "runs_disagree"));
    overrides.emplace_back("parameters.k.varies=true");
    const Node fit = fit_decay(files, "", overrides);
    CHECK(k_of(fit) / true_k == doctest::Approx(1).epsilon(0.01));
    // The standard deviation of the offsets.
    CHECK(k_of(fit, "spread") / 0.1768 == doctest::Approx(1).epsilon(0.03));
    CHECK_FALSE(warns(fit, "runs_disagree"));
}

TEST_CASE("with precise runs, a varying constant has the mean and interval of their logarithms") {
    Vector logs;
    for (const std::string& file : batches(1)) logs.push_back(std::log(k_of(fit_decay({file}))));
    double mean = 0, variance = 0;
    for (const double value : logs) mean += value / 5;
    for (const double value : logs) variance += std::pow(value - mean, 2) / 4;

    const Node fit =
        fit_decay(batches(1), "", {"parameters.k.varies=true", "uncertainty.profile=true"});
    CHECK(k_of(fit) / std::exp(mean) == doctest::Approx(1).epsilon(1e-3));
    CHECK(k_of(fit, "spread") / std::sqrt(variance) == doctest::Approx(1).epsilon(0.01));
    const double student = 2.776445, top = std::exp(mean + student * std::sqrt(variance / 5));
    const Node& k = fit["parameters"]["k"];
    CHECK(k["interval"].numbers()[1] / top == doctest::Approx(1).epsilon(3e-3));
    CHECK(k["profile_interval"].numbers()[1] / top == doctest::Approx(1).epsilon(5e-3));
    CHECK(std::log(k["next_run_interval"].numbers()[1]) ==
          doctest::Approx(mean + student * std::sqrt(1.2 * variance)).epsilon(5e-3));
    CHECK(std::log(fit["experiments"]["run3"]["parameters"]["k"]["value"].number()) ==
          doctest::Approx(logs[2]).epsilon(1e-3));
    CHECK(fit["warnings"].size() == 0);
}

TEST_CASE("where the runs agree, varies leaves the value and hardly changes the error") {
    const Node shared = fit_decay(batches(0));
    const Node varying = fit_decay(batches(0), "", {"parameters.k.varies=true"});
    CHECK(std::abs(k_of(varying) - k_of(shared)) < 0.1 * k_of(shared, "standard_error"));
    CHECK(k_of(varying, "spread") < 0.01);
}

TEST_CASE("varies needs several runs and a free parameter") {
    CHECK_CONTAINS(
        input_error([] { decay_study({white_csv(1)}, "", {"parameters.k.varies=true"}); }),
        "two or more experiments");
    CHECK_CONTAINS(
        input_error([] {
            decay_study(batches(0), "", {"parameters.k.varies=true", "parameters.k.fixed=true"});
        }),
        "both be fixed and vary");
}

/// One sample that says k = 0.3 ± 0.03.
Node fit_with(const std::string& keys) {
    return fit_decay({"time,y\n1,0.3\n"}, R"(, "sd": 0.03)",
                     {R"(model.expressions={"y": "k*t"})", "parameters.k={" + keys + "}"});
}

TEST_CASE("each kind of prior pulls as its density says") {
    const std::string prior = R"("value": 1, "prior": )";
    CHECK(k_of(fit_with(prior + R"({"mean": 0.4, "sd": 0.03})")) == doctest::Approx(0.35));
    // Laplace's pulls with a constant force.
    CHECK(k_of(fit_with(prior + R"({"type": "laplace", "mean": 0.6, "sd": 0.1})")) ==
          doctest::Approx(0.3 + std::sqrt(2) * 0.03 * 0.03 / 0.1));
    const double k = k_of(fit_with(prior + R"({"type": "log_normal", "median": 0.5, "sd": 0.2})"));
    CHECK((k - 0.3) / (0.03 * 0.03) ==
          doctest::Approx(-std::log(k / 0.5) / (0.04 * k)).epsilon(1e-3));
    CHECK(k_of(fit_with(prior + R"({"type": "uniform", "range": [0.35, 2]})")) ==
          doctest::Approx(0.35));
    CHECK_CONTAINS(
        input_error([&] { fit_with(prior + R"({"type": "log_normal", "mean": 1, "sd": 1})"); }),
        "'median'");
}

TEST_CASE("a parameter on the log scale has an interval of factors") {
    const Node fit = fit_with(R"("value": 1e-6, "scale": "log")");
    CHECK(k_of(fit) == doctest::Approx(0.3));
    CHECK(fit["parameters"]["k"]["interval"].numbers()[1] ==
          doctest::Approx(0.3 * std::exp(0.1959964)));
    CHECK_CONTAINS(input_error([] { fit_with(R"("value": 0, "scale": "log")"); }), "above 0");
}

}  // namespace
}  // namespace kinest::testing
