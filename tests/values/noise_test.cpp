#include <numbers>

#include "decays.hpp"
#include "framework/estimation/objective.hpp"

namespace kinest::testing {
namespace {

const std::vector<std::string> models{"constant", "proportional", "two_component", "log",
                                      "student",  "serial",       "per_sample",    "determinant"};

std::string named(const std::string& noise) { return R"(, "noise": ")" + noise + "\""; }

/// Each cell is off by 3%, and each sample by `shared`.
std::string relative_csv(std::uint64_t seed, double own = 0.03, double shared = 0) {
    Random random(seed);
    return csv("A,B", 16, [&](double, double a) {
        const double factor = 1 + shared * random.normal();
        const std::string first = text_of(a * factor * (1 + own * random.normal()));
        return first + "," + text_of((1 - a) * factor * (1 + own * random.normal()));
    });
}

std::string probe_csv() {
    Random random(5);
    double slow = 0;
    return csv("A", 150, [&](double, double a) {
        slow = 0.8 * slow + 0.006 * random.normal();
        return text_of(a + slow);
    });
}

void check_gradient(const Study& study) {
    const Problem problem(study);
    Objective objective(problem, {problem.guess()});
    Vector at = problem.guess();
    at[0] = 0.31;
    Evaluation middle, above, below;
    REQUIRE(objective.evaluate(at, true, middle));
    for (std::size_t a = 0; a < at.size(); ++a) {
        Vector moved = at;
        moved[a] = at[a] * (1 + 1e-4);
        REQUIRE(objective.evaluate(moved, false, above));
        moved[a] = at[a] * (1 - 1e-4);
        REQUIRE(objective.evaluate(moved, false, below));
        CHECK(middle.gradient[a] ==
              doctest::Approx((above.value - below.value) / (2e-4 * at[a])).epsilon(2e-3));
    }
}

TEST_CASE("the gradient agrees with differences under every noise of values, with censored cells") {
    const std::string data = relative_csv(1) + "14,<0.02,0.99\n";
    for (const std::string& noise : models) {
        INFO(noise);
        check_gradient(decay_study({data}, named(noise)));
    }
    check_gradient(decay_study({data}, R"(, "sd": "s + 0.02*value")", {"parameters.s=0.004"}));
}

TEST_CASE("the noise 'log' is a straight line through the logarithms") {
    Random random(2);
    double tt = 0, ty = 0, yy = 0, logs = 0;
    const Node fit = fit_decay({csv("A", 10,
                                    [&](double time, double a) {
                                        const double y = std::log(a) + 0.1 * random.normal();
                                        tt += time * time;
                                        ty += time * y;
                                        yy += y * y;
                                        logs += y;
                                        return text_of(std::exp(y));
                                    })},
                               named("log"));
    const double squares = yy - ty * ty / tt;
    CHECK(k_of(fit) == doctest::Approx(-ty / tt).epsilon(1e-5));
    CHECK(k_of(fit, "standard_error") / std::sqrt(squares / 9 / tt) ==
          doctest::Approx(1).epsilon(1e-3));
    CHECK(fit["fit"]["log_likelihood"].number() ==
          doctest::Approx(-5 * (1 + std::log(2 * std::numbers::pi * squares / 10)) - logs));
}

TEST_CASE("a noise that cannot describe the data is refused with the cell") {
    const std::string negative = "time,A\n1,0.7\n2,0.5\n3,0.4\n9,-0.01\n";
    CHECK_CONTAINS(input_error([&] { decay_study({negative}, named("log")); }), "at time 9");
    CHECK_CONTAINS(input_error([&] { decay_study({negative}, named("lgo")); }), "'log'");
    CHECK_CONTAINS(input_error([&] {
                       fit_decay({"time,B\n0,0.01\n1,0.26\n2,0.45\n3,0.6\n4,0.7\n"},
                                 named("proportional"));
                   }),
                   "'B' is 0 in the model at time 0");
}

TEST_CASE("a written zero is not infinitely precise under a relative noise") {
    const std::string data = relative_csv(3);
    const Node with = fit_decay({data + "0,,0\n40,0,\n"}, named("log"));
    CHECK(k_of(with) == doctest::Approx(k_of(fit_decay({data}, named("log")))).epsilon(1e-4));
    CHECK(with["noise"].items()[0]["censored"].number() == 2);
}

TEST_CASE("auto finds each noise, and leaves white noise to least squares") {
    const auto chosen = [](const std::string& data) {
        return fit_decay({data}, named("auto"))["noise"].items()[0]["type"].text();
    };
    CHECK(chosen(relative_csv(1, 0.002, 0.05)) == "per_sample");
    CHECK(chosen(probe_csv()) == "serial");
    const std::string relative = chosen(relative_csv(1));
    CHECK((relative == "log" || relative == "proportional"));
    const Node white = fit_decay({white_csv(1)}, named("auto"));
    CHECK(white["noise"].items()[0]["type"].text() == "constant");
    CHECK(k_of(white) == k_of(fit_decay({white_csv(1)})));
    CHECK(white["warnings"].size() == 0);
}

TEST_CASE("init leaves the noise of values to the evidence") {
    const TemporaryFolder folder;
    folder.write("data.csv", relative_csv(1));
    REQUIRE(run_kinest({"init", "data.csv"}, folder.path()).status == 0);
    CHECK(parse_json(folder.read("study.json"))["estimation"]["noise"].text() == "auto");
}

TEST_CASE("a plain fit keeps its value, and says what another noise would give") {
    const Node plain = fit_decay({relative_csv(1)});
    CHECK(plain["noise"].items()[0]["type"].text() == "constant");
    REQUIRE(warns(plain, "uneven_noise"));
    const Node better = fit_decay({relative_csv(1)}, "", {"estimation.noise=auto"});
    CHECK_CONTAINS(to_json(plain["warnings"]), "k = " + to_text(k_of(better)));
    CHECK_FALSE(warns(better, "uneven_noise"));
}

TEST_CASE("a plain fit tries other noise only where the residuals give a sign") {
    const auto fit_with = [](double own, double shared, double second, double slip) {
        Random random(2);
        return fit_decay({csv("A,B", 100, [&](double time, double a) {
            const double factor = 1 + shared * random.normal();
            const double first = a * (factor + own * random.normal()) + 0.01 * random.normal();
            return text_of(first + (time == 12 ? slip : 0)) + "," +
                   text_of((1 - a) * (factor + own * random.normal()) + second * random.normal());
        })});
    };
    CHECK(fit_with(0, 0, 0.01, 0)["noise"].items()[0]["evidence"].size() == 0);
    CHECK(warns(fit_with(0.03, 0, 0.01, 0), "uneven_noise"));
    CHECK(warns(fit_with(0, 0.03, 0.01, 0), "uneven_noise"));
    CHECK(warns(fit_with(0, 0, 0.018, 0), "uneven_noise"));
    CHECK(warns(fit_with(0, 0, 0.01, 0.08), "outliers"));
}

TEST_CASE("noise with a memory widens the error as the theory says") {
    const Node serial = fit_decay({probe_csv()}, named("serial")), plain = fit_decay({probe_csv()});
    // For a smooth signal the factor is the root of (1 + 0.8)/(1 - 0.8).
    CHECK(k_of(serial, "standard_error") / k_of(plain, "standard_error") ==
          doctest::Approx(3).epsilon(0.3));
    CHECK(warns(plain, "correlated_residuals"));
    CHECK_FALSE(warns(serial, "correlated_residuals"));
}

TEST_CASE("a column that is worked out from the others is named, and not counted") {
    Random random(4);
    const Node fit = fit_decay({csv("A,B", 12,
                                    [&](double, double a) {
                                        const double y = a + 0.01 * random.normal();
                                        return text_of(y) + "," + text_of(1 - y);
                                    })},
                               named("determinant"));
    CHECK(warns(fit, "dependent_columns"));
    CHECK(fit["fit"]["observations"].number() == 12);
}

TEST_CASE("every solver and discretizer reaches the same fit under noise that is not plain") {
    for (const char* noise : {"log", "per_sample"}) {
        const std::string data = relative_csv(1, 0.01, 0.03);
        const Node usual = fit_decay({data}, named(noise));
        for (const std::vector<std::string>& methods :
             {std::vector<std::string>{"solver.type=ipopt", "discretizer.type=collocation"},
              {"solver.type=nlopt", "discretizer.type=multiple_shooting"}}) {
            std::vector<std::string> overrides = methods;
            overrides.emplace_back("estimation.starts=1");
            INFO(noise, " ", methods.front());
            CHECK(std::abs(k_of(fit_decay({data}, named(noise), overrides)) - k_of(usual)) <
                  0.05 * k_of(usual, "standard_error"));
        }
    }
}

TEST_CASE("profiles and the bootstrap agree with the linearised interval under any noise") {
    for (const char* noise : {"log", "per_sample", "serial"}) {
        INFO(std::string(noise));
        const std::string data =
            noise == std::string("serial") ? probe_csv() : relative_csv(1, 0.02, 0.02);
        const Node k =
            fit_decay({data}, named(noise),
                      {"uncertainty.profile=true", "uncertainty.bootstrap=100"})["parameters"]["k"];
        const Vector linear = k["interval"].numbers();
        for (const char* key : {"profile_interval", "bootstrap_interval"}) {
            for (const std::size_t end : {0, 1})
                CHECK(std::abs(k[key].numbers()[end] - linear[end]) <
                      0.3 * (linear[1] - linear[0]));
        }
    }
}

TEST_CASE("estimability and identify work under the chosen noise") {
    const std::vector<std::string> automatic{"estimation.noise=auto"};
    const double k = k_of(fit_decay({relative_csv(1)}, "", automatic));
    CHECK(k_of(run_estimability(decay_study({relative_csv(1)}, "", automatic)).document) ==
          doctest::Approx(k).epsilon(1e-4));
    const Node found =
        run_identify(
            decay_study({relative_csv(1)}, "",
                        {"estimation.noise=auto", "parameters=null",
                         R"(model.reactions=[{"equation": "A -> B", "candidates": "auto"}])",
                         "identification.bootstrap=0"}))
            .document;
    CHECK_FALSE(found["noise"].items()[0]["plain"].boolean());
    CHECK(found["parameters"].items()[0]["value"].number() == doctest::Approx(k).epsilon(1e-4));
}

}  // namespace
}  // namespace kinest::testing
