#include <cmath>

#include "instrument.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Of the intervals of k1 and k2 over some seeds, the share that hold the truth.
template <class Spoil>
double share_holding(Spoil spoil, const std::vector<std::string>& overrides) {
    constexpr int runs = 15;
    int held = 0;
    for (int seed = 1; seed <= runs; ++seed) {
        Instrument data(seed);
        spoil(data);
        const Result result = data.fit(overrides);
        for (const auto& [name, truth] : {std::pair("k1", true_k1), std::pair("k2", true_k2)}) {
            const Vector ends = result.document["parameters"][name]["interval"].numbers();
            held += int(ends[0] < truth && truth < ends[1]);
        }
    }
    return held / (2.0 * runs);
}

}  // namespace

TEST_CASE("white noise and model noise are fitted as by the likelihood") {
    for (const double model_noise : {0.0, 0.004}) {
        const DataTable data = TwoSteps{.model_noise = model_noise, .times = 80}.spectra();
        const Result found = run_fit(two_step_study(one_spectral_run, {data}));
        CHECK(found.document["noise"].items().front()["type"] == Node("plain"));
        CHECK(parts_of(found).has("model") >= (model_noise > 0));
        check_same_fit(
            found, run_fit(two_step_study(one_spectral_run, {data}, {"variance.type=likelihood"})));
    }
}

TEST_CASE("noisy wavelengths are weighted, and cost nothing") {
    const Result clean = Instrument().fit(), found = Instrument().noisy_end(1).fit();
    check_recovery(found);
    CHECK(error_of(found, "k1") < 1.3 * error_of(clean, "k1"));
    CHECK(parts_of(found)["weights"]["size"].number() > 200);
    const Matrix& sizes = table_in(found, "noise").values;
    CHECK(sizes(10, 1) / Instrument::device_noise == doctest::Approx(1).epsilon(0.25));
    CHECK(sizes(31, 1) == doctest::Approx(1).epsilon(0.25));
    CHECK(found.document["fit"]["lack_of_fit"].number() > 20);
    CHECK_FALSE(warns(found.document, "poor_fit"));
    CHECK_FALSE(parts_of(Instrument().noisy_end().fit({"variance.weights=false"})).has("weights"));
}

TEST_CASE("a baseline is found with its size and course") {
    Instrument data;
    const Matrix before = data.table.values;
    const Result found = data.baseline().fit();
    check_recovery(found);
    CHECK(error_of(found, "k1") < 2.5 * error_of(Instrument().fit(), "k1"));
    CHECK(parts_of(found)["baseline"]["memory"].number() > 3);
    // Its steps, as the spectra take up whatever follows the concentrations.
    const Matrix& course = table_in(found, "baseline").values;
    double missed = 0, all = 0;
    const auto offset = [&](std::size_t t) {
        return (data.table.values(t, 15) + data.table.values(t, 16) - before(t, 15) -
                before(t, 16)) /
               2;
    };
    for (std::size_t t = 1; t < Instrument::times; ++t) {
        const double step = offset(t) - offset(t - 1);
        missed += std::pow(course(t, 1) - course(t - 1, 1) - step, 2);
        all += step * step;
    }
    CHECK(missed < 0.3 * all);
}

TEST_CASE("intervals hold where the baseline or the lamp wanders, unlike those of a plain fit") {
    const auto baseline = [](Instrument& data) { data.baseline().noisy_end(0.02); };
    const auto lamp = [](Instrument& data) { data.lamp(); };
    CHECK(share_holding(baseline, {}) > 0.85);
    CHECK(share_holding(lamp, {}) > 0.85);
    CHECK(share_holding(lamp, {plain_fit}) < 0.5);
}

TEST_CASE("the parts' errors add up to the standard error") {
    const Result found = Instrument().baseline().lamp().fit();
    CHECK(parts_of(found)["gain"]["size"].number() / 0.01 == doctest::Approx(1).epsilon(0.4));
    double squares = 0;
    for (const Node& part : parts_of(found).items())
        squares += std::pow(part["errors"]["k1"].number_or(0), 2);
    CHECK(std::sqrt(squares) / error_of(found, "k1") == doctest::Approx(1).epsilon(0.02));
}

TEST_CASE("fast shared noise weights the fit") {
    const Instrument data = Instrument().band(0.05);
    const Result found = data.fit();
    check_recovery(found);
    CHECK(parts_of(found).has("shared"));
    CHECK(error_of(found, "k1") < 0.5 * error_of(data.fit({"variance.shared=false"}), "k1"));
}

TEST_CASE("shared noise does not steer the fit where a slow pattern is larger") {
    Instrument data = Instrument().band(0.02);
    // A band of a species that the model lacks, beside that of C.
    for (std::size_t t = 0; t < Instrument::times; ++t) {
        for (std::size_t l = 12; l < 18; ++l)
            data.table.values(t, l) += 0.05 * std::sin(data.table.times[t]);
    }
    const Result found = data.fit(), unweighted = data.fit({"variance.shared=false"});
    CHECK(parts_of(found).has("shared"));
    CHECK(value_of(found, "k1") == doctest::Approx(value_of(unweighted, "k1")).epsilon(1e-3));
    CHECK_CONTAINS(message_of(found, "correlated_residuals"), "a spectrum of its own");
}

TEST_CASE("widened errors do not hide a missing step") {
    const Result found = Instrument().baseline().fit(
        {R"(model.reactions=[{"equation": "A -> C", "k": "k1"}])", "parameters.k2=null",
         R"(model.species={"A": 1, "C": 0})", "model.species.B=null"});
    CHECK(warns(found.document, "correlated_residuals"));
}

TEST_CASE("a misfit in the first few spectra does not pass for noise") {
    Instrument data;
    for (std::size_t t = 0; t < 4; ++t) {
        for (std::size_t l = 0; l < Instrument::wavelengths; ++l) {
            data.table.values(t, l) += 0.08 * std::cos(2.0 * double(t)) * std::exp(-double(t) / 2) *
                                       true_absorptivity(1, 300 + 5 * double(l));
        }
    }
    CHECK(warns(data.fit({"variance.outliers=false"}).document, "correlated_residuals"));
}

TEST_CASE("smoothing changes neither values nor errors") {
    // The first seed's noise hints at a pace by chance, just enough to count once it is smoothed.
    const Instrument data(2);
    const std::string smooth =
        R"(experiments.0.data.0.preprocess=[{"type": "savitzky_golay", "window": 7}])";
    const Result raw = data.fit(), found = data.fit({smooth});
    CHECK(std::abs(value_of(found, "k1") - value_of(raw, "k1")) < error_of(raw, "k1"));
    CHECK(error_of(found, "k1") / error_of(raw, "k1") == doctest::Approx(1).epsilon(0.15));
    CHECK_FALSE(warns(found.document, "smoothed_noise"));
    CHECK(warns(data.fit({smooth, plain_fit}).document, "smoothed_noise"));
}

TEST_CASE("a slope that the spectra all but hide is still taken as part of the baseline") {
    int mistaken = 0;
    for (int seed = 1; seed <= 20; ++seed)
        mistaken += int(parts_of(Instrument(seed).baseline().noisy_end().fit()).has("other"));
    CHECK(mistaken <= 1);
}
