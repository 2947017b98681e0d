#include "decays.hpp"

namespace kinest::testing {
namespace {

std::string with_slipped_decimal() {
    Random random(1);
    return csv("A,B", 24, [&](double time, double a) {
        const std::string first = text_of(a + 0.005 * random.normal());
        return first + "," + text_of((1 - a + 0.005 * random.normal()) / (time == 3 ? 10 : 1));
    });
}

TEST_CASE("a slipped decimal is named, and not blamed on the model") {
    const Node plain = fit_decay({with_slipped_decimal()});
    REQUIRE(plain["outliers"].size() == 1);
    const Node& outlier = plain["outliers"].items()[0];
    CHECK(outlier["time"].number() == 3);
    CHECK(outlier["column"].text() == "B");
    CHECK_FALSE(outlier["left_out"].boolean());
    CHECK(warns(plain, "outliers"));
    CHECK(plain["warnings"].size() == 1);

    const Node advised =
        fit_decay({with_slipped_decimal()}, R"(, "exclude": [{"time":3,"column":"B"}])");
    CHECK(advised["warnings"].size() == 0);
    const Node chosen = fit_decay({with_slipped_decimal()}, R"(, "noise": "auto")");
    CHECK(chosen["outliers"].items().at(0)["left_out"].boolean());
    CHECK(k_of(chosen) == doctest::Approx(k_of(advised)));
    const Node kept =
        fit_decay({with_slipped_decimal()}, R"(, "noise": {"type": "auto", "leave_out": false})");
    CHECK(kept["fit"]["observations"].number() == 48);
}

TEST_CASE("a slip in the first of eight samples is found, though it draws the fit through itself") {
    for (const double slip : {10.0, 0.1}) {
        Random random(1);
        const std::string data = csv("A", 8, [&](double time, double a) {
            return text_of((a + 0.01 * random.normal()) * (time < 1 ? slip : 1));
        });
        const Node fit =
            fit_decay({data}, R"(, "noise": "auto")", {"parameters.A0=1", "model.species.A=A0"});
        REQUIRE(fit["outliers"].size() == 1);
        CHECK(fit["outliers"].items()[0]["time"].number() == 0.5);
        CHECK(k_of(fit) == doctest::Approx(true_k).epsilon(0.03));
    }
}

TEST_CASE("the largest value of a decay with relative noise is seldom taken for a slip") {
    int named = 0;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        Random random(seed);
        const std::string data = csv(
            "A", 8, [&](double, double a) { return text_of(a * (1 + 0.05 * random.normal())); },
            0.45);
        named +=
            warns(fit_decay({data}, "", {"parameters.A0=1", "model.species.A=A0"}), "outliers");
    }
    CHECK(named <= 2);
}

TEST_CASE("an error that the columns share does not hide a wrong mass balance") {
    Random random(1);
    const std::string data = csv("A,B", 14, [&](double, double a) {
        const std::string first = text_of(a + 0.003 * random.normal());
        return first + "," + text_of(0.94 * (1 - a) + 0.003 * random.normal());
    });
    CHECK(warns(fit_decay({data}, R"(, "noise": "per_sample")"), "correlated_residuals"));
}

TEST_CASE("eight samples show a wrong order, under any choice of noise") {
    Random random(1);
    const std::string data = csv("A", 8, [&](double time, double) {
        return text_of(1 / (1 + 0.5 * time) + 0.003 * random.normal());
    });
    CHECK(warns(fit_decay({data}), "correlated_residuals"));
    CHECK(warns(fit_decay({data}, R"(, "noise": "auto")"), "correlated_residuals"));
}

TEST_CASE("noise with a memory does not hide a wrong order") {
    Random random(1);
    const std::string data = csv("A", 100, [&](double time, double) {
        return text_of(1 / (1 + 0.5 * time) + 0.003 * random.normal());
    });
    CHECK(warns(fit_decay({data}, R"(, "noise": "auto")"), "correlated_residuals"));
}

TEST_CASE("replicates show a misfit that has no smooth shape") {
    std::string data = "time,A\n";
    for (int time = 1; time <= 6; ++time) {
        for (const double own : {-0.001, 0.001}) {
            data += text_of(time) + "," +
                    text_of(std::exp(-true_k * time) + (time % 2 == 0 ? 0.02 : -0.02) + own) + "\n";
        }
    }
    CHECK_CONTAINS(to_json(fit_decay({data})["warnings"]), "replicates agree");
}

TEST_CASE("few right models draw a warning") {
    int warned = 0;
    for (std::uint64_t seed = 0; seed < 30; ++seed)
        warned +=
            fit_decay({white_csv(seed, 8)}, "", {"estimation.starts=1"})["warnings"].size() > 0;
    CHECK(warned <= 3);
}

TEST_CASE("residuals that are a large part of the data never pass, however few") {
    const Node fit = fit_decay({"time,A\n1,2\n2,0.2\n3,1.5\n"});
    CHECK(warns(fit, "poor_fit"));
    CHECK(fit["experiments"]["run1"]["blocks"].items().at(0)["lack_of_fit"].number() ==
          doctest::Approx(fit["fit"]["lack_of_fit"].number()));
}

TEST_CASE("a step that is over before the first sample has a lower limit") {
    const Node fit = fit_decay({"time,A\n1,-0.01\n2,0.01\n3,-0.01\n"}, R"(, "variance": 1e-4)",
                               {"parameters.k.value=1e5", "estimation.starts=1"});
    CHECK(warns(fit, "lower_limit"));
    CHECK(fit["parameters"]["k"]["standard_error"].is_null());
    // The deviance rises by 3.84 where (1 + 100 exp(-k))² = 4.84.
    CHECK(k_of(fit, "lower_limit") == doctest::Approx(-std::log(0.012)).epsilon(0.05));
}

TEST_CASE("a parameter of a formula that has run off has a lower limit too") {
    const Node fit = fit_decay({"time,y\n1,-0.01\n2,0.01\n3,-0.01\n"}, R"(, "variance": 1e-4)",
                               {R"x(model.expressions={"y": "1/(1 + K*t)"})x",
                                R"(parameters={"K": 1, "k": {"value": 1, "fixed": true}})"});
    CHECK(warns(fit, "lower_limit"));
    // With u = 100/K, the deviance rises by about 5u/3 + 49u²/36, which is 3.84 at u = 1.176.
    CHECK(fit["parameters"]["K"]["lower_limit"].number() == doctest::Approx(84).epsilon(0.05));
}

TEST_CASE("a mesh that moves the estimate is named") {
    CHECK(warns(fit_decay({white_csv(1)}, "",
                          {R"(discretizer={"type": "collocation", "elements": 1, "points": 2})"}),
                "coarse_mesh"));
}

}  // namespace
}  // namespace kinest::testing
