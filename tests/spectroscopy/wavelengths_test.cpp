#include "framework/commands/commands.hpp"
#include "tests/spectroscopy/mixture.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("the scan drops wavelengths that follow no concentration") {
    const Result result = run_wavelengths(mixture_study(mixture()));
    const Node& found = result.document["wavelengths"];
    const auto& scan = found["scan"].items();
    REQUIRE(scan.size() == 5);
    CHECK(scan[3]["threshold"] == Node(0.6));
    CHECK(scan.front()["kept"].number() > scan.back()["kept"].number());
    CHECK(scan.front()["lack_of_fit"].number() > scan.back()["lack_of_fit"].number());
    const Table& correlations = table_in(result, "wavelength_correlations");
    CHECK(correlations.values(0, 1) > 0.999);
    CHECK(correlations.values(0, 1) == correlations.values(0, 3));
    CHECK(correlations.values(39, 2) == 0);

    CHECK(found["automatic"].boolean());
    CHECK(found["kept"].number() < 32);
    const Node& k1 = result.document["parameters"]["k1"];
    CHECK(std::abs(k1["value"].number() - 1.2) < 3 * k1["standard_error"].number());
    CHECK(k1["standard_error"].number() <
          1.11 * scan[0]["parameters"]["k1"]["standard_error"].number());
    CHECK_CONTAINS(print_wavelengths(result), "chosen");
}

TEST_CASE("the refit equals a fit of the listed wavelengths, also with gaps") {
    Table data = mixture();
    data.values(5, 4) = data.values(6, 38) = NAN;
    const Result chosen = run_wavelengths(mixture_study(
        data,
        {"wavelengths.threshold=0.99", R"(wavelengths.scan={"from": 0.9, "to": 1, "step": 0.1})"}));
    const Node& found = chosen.document["wavelengths"];
    CHECK(found["scan"].items()[1]["kept"] == Node(0));
    CHECK(found["scan"].items()[1]["lack_of_fit"].is_null());
    const Result direct = run_fit(mixture_study(
        data, {R"(experiments.0.data.0.preprocess=[{"type": "wavelengths", "keep": )" +
               to_json(found["blocks"].items()[0]["keep"]) + "}]"}));
    CHECK(chosen.document["fit"]["observations"] == direct.document["fit"]["observations"]);
    for (const char* key : {"value", "standard_error"})
        CHECK(chosen.document["parameters"]["k2"][key].number() /
                  direct.document["parameters"]["k2"][key].number() ==
              doctest::Approx(1).epsilon(1e-3));
}

TEST_CASE("settings that leave nothing are refused") {
    const auto error = [](const std::string& change) {
        return input_error([&] { run_wavelengths(mixture_study(mixture(), {change})); });
    };
    CHECK_CONTAINS(error("wavelengths.threshold=1"), "Lower the threshold");
    CHECK_CONTAINS(error("wavelengths.scan.from=0.9"), "above its 'to'");
    CHECK_CONTAINS(
        error(R"(experiments.0.data.0={"type": "values", "file": "d.csv", "columns": ["A"]})"),
        "needs spectra");
}
