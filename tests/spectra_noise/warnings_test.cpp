#include <cmath>

#include "instrument.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("negative data frees the signs, unless the study states them") {
    Instrument data;
    for (std::size_t l = 0; l < Instrument::wavelengths; ++l) {
        const double first = data.table.values(0, l);
        for (double& value : data.table.values.column(l)) value -= first;
    }
    const Result freed = data.fit();
    CHECK(warns(freed.document, "negative_data"));
    check_recovery(freed);
    CHECK_FALSE(warns(data.fit({"spectra.nonnegative=false"}).document, "negative_data"));
    const Result held = data.fit({"spectra.nonnegative=true"});
    CHECK_FALSE(warns(held.document, "negative_data"));
    CHECK(std::ranges::min(table_in(held, "spectra").values.values()) >= 0);
}

TEST_CASE("one bound holds for all species, and one that reaches no wavelength is named") {
    const Result capped = Instrument().fit({R"(spectra.bounds=[{"bounds": [0, 0.9]}])"});
    for (std::size_t k = 1; k <= 3; ++k)
        CHECK(std::ranges::max(table_in(capped, "spectra").values.column(k)) == 0.9);
    CHECK_CONTAINS(message_of(Instrument().fit(
                                  {R"(spectra.bounds=[{"range": [600, 700], "bounds": [0, 0]}])"}),
                              "unused_bounds"),
                   "every spectrum");
}

TEST_CASE("a drift converges beside model noise, and is said to blur the spectra") {
    const Result found = run_fit(two_step_study(
        one_spectral_run, {TwoSteps{.model_noise = 0.003, .drift = 0.2, .times = 60}.spectra()},
        {"experiments.0.data.0.unwanted=drift"}));
    check_recovery(found);
    CHECK(warns(found.document, "drift_in_spectra"));
}

TEST_CASE("scaling spectra with gaps is warned of") {
    Instrument data;
    data.table.values(5, 5) = NAN;
    const Result found =
        run_inspect(data.study({R"(experiments.0.data.0.preprocess=[{"type": "snv"}])"}));
    CHECK(warns(found.document, "scaled_with_gaps"));
}

TEST_CASE("blocks that are preprocessed differently do not share spectra") {
    const Result found = run_fit(two_step_study(
        R"([{"name": "raw", "data": [{"type": "spectra", "file": "0"}]},
            {"name": "smooth", "data": [{"type": "spectra", "file": "1",
                "preprocess": [{"type": "savitzky_golay", "window": 5}]}]}])",
        {Instrument(1).table, Instrument(2).table}));
    check_recovery(found);
    CHECK(warns(found.document, "spectra_not_shared"));
}

TEST_CASE("a trace species that takes up shared noise is named") {
    const Result found = Instrument().band(0.003, 26).fit(
        {"variance.type=likelihood", "estimation.starts=1", "model.species.D=0.001",
         R"(model.reactions.2={"equation": "D ->", "k": 30})"});
    CHECK_CONTAINS(message_of(found, "large_model_noise"), "model noise in D");
}

TEST_CASE("alternate says where the species' noise is too unequal for it") {
    Instrument data;
    Random random(4);
    for (std::size_t t = 0; t < Instrument::times; ++t) {
        const double scatter = 0.02 * random.normal();
        for (std::size_t l = 0; l < Instrument::wavelengths; ++l)
            data.table.values(t, l) += scatter * true_absorptivity(0, 300 + 5 * double(l));
    }
    CHECK_CONTAINS(message_of(data.fit({"variance.type=alternate"}), "variance_mismatch"),
                   "too unequal");
}

TEST_CASE("alternate does not call the species' noise unequal where there is none") {
    for (std::uint64_t seed = 1; seed <= 6; ++seed)
        CHECK(message_of(Instrument(seed).fit({"variance.type=alternate"}), "variance_mismatch") ==
              "");
}
