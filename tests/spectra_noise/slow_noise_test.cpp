#include <cmath>

#include "instrument.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

bool gain_divided_out(const Result& result) {
    return parts_of(result).has("gain") && parts_of(result)["gain"]["divided_out"] == Node(true);
}

/// A pace is listed, though no disturbance has gained this much.
bool pace_on_a_hint(const Result& result, double evidence) {
    const Node& parts = parts_of(result);
    return parts.has("pace") && !parts.has("gain") && !parts.has("other") &&
           parts["pace"]["evidence"].number() < evidence;
}

/// With k1 and k2 swapped, the spectrum of B is zero at most wavelengths, where noise presses on
/// its bound. That twin ties, though it is far behind in deviance.
DataTable with_bounded_twin(std::uint64_t seed) {
    Instrument data(seed);
    for (std::size_t t = 0; t < Instrument::times; ++t) {
        const double a = std::exp(-true_k1 * data.table.times[t]);
        const double b =
            true_k1 / (true_k2 - true_k1) * (a - std::exp(-true_k2 * data.table.times[t]));
        for (std::size_t l = 0; l < Instrument::wavelengths; ++l) {
            const double wavelength = 300 + 5 * double(l);
            const double wanted = (1 - true_k2 / true_k1) * true_absorptivity(0, wavelength) +
                                  (std::abs(wavelength - 355) < 15 ? 0.4 : 0);
            data.table.values(t, l) += b * (wanted - true_absorptivity(1, wavelength));
        }
    }
    return data.slow_detector(0.005).table;
}

}  // namespace

TEST_CASE("the length of a detector's memory is found between the candidates") {
    for (const double memory : {0.67, 0.85}) {
        const Result found = Instrument().slow_detector(0.02, memory).fit();
        CHECK(-parts_of(found)["memory"]["memory"].number() * std::log(memory) ==
              doctest::Approx(1).scale(0).epsilon(0.3));
    }
}

TEST_CASE("a lamp is divided out, and the errors are those that remain") {
    constexpr int runs = 12;
    double squares = 0, plain_squares = 0, stated_squares = 0;
    int divided = 0;
    for (int seed = 1; seed <= runs; ++seed) {
        const Instrument data = Instrument(seed).lamp();
        const Result found = data.fit();
        if (!gain_divided_out(found)) continue;
        ++divided;
        squares += std::pow(value_of(found, "k1") - true_k1, 2);
        stated_squares += std::pow(error_of(found, "k1"), 2);
        plain_squares += std::pow(value_of(data.fit({plain_fit}), "k1") - true_k1, 2);
    }
    CHECK(divided >= runs - 3);
    CHECK(std::sqrt(squares / plain_squares) < 0.5);
    CHECK(std::abs(std::log(stated_squares / squares) / 2) < 0.5);
}

TEST_CASE("the bootstrap draws only what is left of a lamp") {
    const Result found = Instrument(2).lamp().fit({"uncertainty.bootstrap=60"});
    REQUIRE(gain_divided_out(found));
    const Node& k1 = found.document["parameters"]["k1"];
    const auto width = [&](const char* key) { return k1[key].numbers()[1] - k1[key].numbers()[0]; };
    CHECK(width("bootstrap_interval") / width("interval") == doctest::Approx(1).epsilon(0.2));
}

TEST_CASE("a lamp stays in beside a misfit or a wandering temperature") {
    const Result wrong = Instrument().lamp().fit(
        {R"(model.reactions=[{"equation": "A -> C", "k": "k1"}])", "parameters.k2=null",
         R"(model.species={"A": 1, "C": 0})", "model.species.B=null"});
    CHECK(warns(wrong.document, "correlated_residuals"));
    CHECK_FALSE(gain_divided_out(wrong));
    CHECK_FALSE(gain_divided_out(Instrument().lamp().temperature().fit()));
}

TEST_CASE("a pace that leaves only a hint widens the errors") {
    int open = 0, masked = 0;
    for (int seed = 1; seed <= 12; ++seed) {
        open += int(pace_on_a_hint(Instrument(seed).temperature(0.007).fit(), 10));
        masked += int(pace_on_a_hint(Instrument(seed).slow_detector(0.015).temperature().fit(), 6));
    }
    CHECK(open > 0);
    CHECK(masked > 2);
}

TEST_CASE("a pace that barely shows is mostly found, and white noise seldom passes for one") {
    int found = 0, mistaken = 0;
    for (int seed = 1; seed <= 30; ++seed) {
        found += int(parts_of(Instrument(seed).temperature(0.015).fit()).has("pace"));
        mistaken += int(parts_of(Instrument(seed).fit()).has("pace"));
    }
    CHECK(found >= 24);
    CHECK(mistaken <= 1);
}

TEST_CASE("model noise needs evidence where a spectrum is open") {
    // A fourth species that never forms has any spectrum, and so could take up any scatter.
    const auto has_model_noise = [](double model_noise) {
        const DataTable table = TwoSteps{.model_noise = model_noise, .times = 60}.spectra();
        const Result found =
            run_fit(two_step_study(one_spectral_run, {table}, {"model.species.D=0"}));
        return parts_of(found).has("model");
    };
    CHECK_FALSE(has_model_noise(0));
    CHECK(has_model_noise(0.01));
}

TEST_CASE("minima that tie still do once each run has its own constant") {
    const std::string two_runs =
        R"([{"name": "a", "data": [{"type": "spectra", "file": "0"}]},
            {"name": "b", "data": [{"type": "spectra", "file": "1"}]}])";
    const std::vector<DataTable> tables{with_bounded_twin(1), with_bounded_twin(2)};
    for (const char* varies : {"parameters.k1.varies=false", "parameters.k1.varies=true"})
        CHECK(
            warns(run_fit(two_step_study(two_runs, tables, {varies})).document, "multiple_optima"));
}

TEST_CASE("wavelengths keeps the errors of the learned noise") {
    const Instrument data = Instrument(2).lamp();
    const Result found = run_wavelengths(data.study());
    check_recovery(found);
    CHECK(error_of(found, "k1") > 0.9 * error_of(data.fit(), "k1"));
}

TEST_CASE("runs that are disturbed unequally agree within their own errors, unless they differ") {
    const std::string runs = R"([{"name": "a", "data": [{"type": "spectra", "file": "0"}]},
                                 {"name": "b", "data": [{"type": "spectra", "file": "1"}]},
                                 {"name": "c", "data": [{"type": "spectra", "file": "2"}]}])";
    const auto disagree = [&](std::uint64_t seed, double stretch) {
        std::vector<DataTable> tables{Instrument(seed).temperature(0.03).table,
                                      Instrument(seed + 1).table,
                                      Instrument(seed + 2).baseline().table};
        for (double& time : tables.back().times) time *= stretch;
        return warns(run_fit(two_step_study(runs, tables)).document, "runs_disagree");
    };
    int alarms = 0;
    for (std::uint64_t seed = 10; seed < 40; seed += 3) alarms += int(disagree(seed, 1));
    CHECK(alarms <= 1);
    CHECK(disagree(10, 1.1));
}
