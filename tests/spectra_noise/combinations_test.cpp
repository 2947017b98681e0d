#include <cmath>

#include "instrument.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

Instrument faulty(std::uint64_t seed = 1, double b = 0) {
    return Instrument(seed, b).noisy_end().baseline().bubble(40);
}

void check_learned(const Result& result) {
    check_recovery(result);
    CHECK(parts_of(result).has("weights"));
    CHECK(parts_of(result).has("baseline"));
    CHECK(error_of(result, "k1") < 0.02 * true_k1);
}

}  // namespace

TEST_CASE("learned noise gives the same fit with every solver and discretizer") {
    const Result usual = faulty().fit();
    check_learned(usual);
    for (const char* solver : {"trust_region", "ipopt"}) {
        for (const char* discretizer : {"shooting", "collocation"}) {
            const Result found = faulty().fit({std::string("solver.type=") + solver,
                                               std::string("discretizer.type=") + discretizer,
                                               "estimation.starts=1"});
            CHECK(std::abs(value_of(found, "k1") - value_of(usual, "k1")) <
                  0.1 * error_of(usual, "k1"));
            CHECK(error_of(found, "k1") / error_of(usual, "k1") ==
                  doctest::Approx(1).epsilon(0.02));
        }
    }
}

TEST_CASE("noise is learned beside missing cells, backgrounds and bounds") {
    Instrument gappy = faulty();
    Random random(3);
    for (double& value : gappy.table.values.values()) value = random.uniform() < 0.03 ? NAN : value;
    check_learned(gappy.fit());
    check_learned(faulty().fit({"experiments.0.data.0.unwanted=constant"}));
    check_learned(faulty().fit({R"(spectra.bounds=[{"species": "A", "bounds": [0, 2]}])"}));
}

TEST_CASE("experiments share spectra, and each has its own noise") {
    const Result found = run_fit(two_step_study(
        R"([{"name": "faulty", "data": [{"type": "spectra", "file": "0"}]},
            {"name": "clean", "initial": {"B": 0.5}, "data": [{"type": "spectra", "file": "1"}]}])",
        {faulty().table, Instrument(2, 0.5).table}));
    check_learned(found);
    CHECK(found.document["noise"].items()[1]["type"] == Node("plain"));
    CHECK(found.document["outliers"].items().front()["experiment"] == Node("faulty"));
    CHECK(error_of(found, "k1") < error_of(faulty().fit(), "k1"));
}

TEST_CASE("spectra keep their noise while that of values is chosen") {
    const Result found = run_fit(two_step_study(
        R"([{"name": "run", "data": [{"type": "spectra", "file": "0"},
                                     {"type": "values", "file": "1", "noise": "auto"}]}])",
        {faulty().table, TwoSteps{}.values(0.02)}));
    check_recovery(found);
    CHECK(error_of(found, "k1") / error_of(faulty().fit(), "k1") ==
          doctest::Approx(1).epsilon(0.1));
    CHECK_CONTAINS(message_of(found, "outliers"), "the spectrum at time 4.04");
}

TEST_CASE("profiles and the bootstrap use the learned noise") {
    const Result found = Instrument().baseline().lamp().fit(
        {"uncertainty.profile=true", "uncertainty.bootstrap=60"});
    const Node& k1 = found.document["parameters"]["k1"];
    const auto width = [&](const char* key) { return k1[key].numbers()[1] - k1[key].numbers()[0]; };
    CHECK(width("profile_interval") / width("interval") == doctest::Approx(1).epsilon(0.1));
    CHECK(width("bootstrap_interval") / width("interval") == doctest::Approx(1).epsilon(0.3));
}

TEST_CASE("model noise does not swap the constants of smoothed spectra in silence") {
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
        const Result found = run_fit(two_step_study(
            one_spectral_run,
            {TwoSteps{.device_noise = 0.1, .times = 100, .wavelengths = 40, .seed = seed}
                 .spectra()},
            {"variance.type=likelihood",
             R"(experiments.0.data.0.preprocess=[{"type": "savitzky_golay", "window": 9}])"}));
        CHECK((value_of(found, "k1") > value_of(found, "k2") ||
               warns(found.document, "multiple_optima")));
    }
}

TEST_CASE("a swap that only the noise tells apart is a tie, and the guess decides") {
    const DataTable data = TwoSteps{.model_noise = 0.004, .times = 80}.spectra();
    for (const char* method : {"variance.type=auto", "variance.type=likelihood"}) {
        const Result found = run_fit(
            two_step_study(one_spectral_run, {data}, {method, "spectra.nonnegative=false"}));
        CHECK(warns(found.document, "multiple_optima"));
    }
    const Result swapped = faulty().fit(
        {"spectra.nonnegative=false", "parameters.k1.value=0.2", "parameters.k2.value=2"});
    CHECK(warns(swapped.document, "multiple_optima"));
    CHECK(value_of(swapped, "k2") == doctest::Approx(true_k1).epsilon(0.02));
}
