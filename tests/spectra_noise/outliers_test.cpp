#include "framework/estimation/spectra/noise/outliers.hpp"

#include <cmath>
#include <set>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "instrument.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

using Rows = std::set<long>;

Rows rows_named(const Result& result) {
    Rows rows;
    for (const Node& outlier : result.document["outliers"].items())
        rows.insert(std::lround(outlier["time"].number() * (Instrument::times - 1) / 10));
    return rows;
}

constexpr const char* exclude = "experiments.0.data.0.exclude=";

}  // namespace

TEST_CASE("bad spectra are named and left out, wherever they lie") {
    for (const Rows& rows : {Rows{0}, Rows{99}, Rows{30, 31, 32}, Rows{60, 66}, Rows{97, 98}}) {
        Instrument data;
        for (const long row : rows) data.bubble(std::size_t(row));
        const Result found = data.fit();
        CHECK(rows_named(found) == rows);
        CHECK(found.document["outliers"].items().front()["column"].is_null());
        CHECK(warns(found.document, "outliers"));
        check_recovery(found);
        CHECK(error_of(found, "k1") < 1.5 * error_of(Instrument().fit(), "k1"));
    }
}

TEST_CASE("a spike is named by its wavelength, and can be kept") {
    Instrument data;
    data.table.values(8, 10) += 0.8;
    const Result found = data.fit();
    REQUIRE(found.document["outliers"].size() == 1);
    const Node& spike = found.document["outliers"].items().front();
    CHECK(spike["column"].number() == 350);
    CHECK(spike["left_out"] == Node(true));
    const Result clean = Instrument().fit();
    CHECK(std::abs(value_of(found, "k1") - value_of(clean, "k1")) < 0.3 * error_of(clean, "k1"));
    CHECK(data.fit({"variance.outliers=false"}).document["outliers"].size() == 0);
}

TEST_CASE("the fast start of a reaction is no outlier") {
    const DataTable sparse = TwoSteps{.device_noise = 1e-4, .times = 12}.spectra();
    CHECK(run_fit(two_step_study(one_spectral_run, {sparse})).document["outliers"].size() == 0);
}

TEST_CASE("more than a tenth of the spectra are no accident") {
    Instrument data;
    for (std::size_t i = 0; i < 12; ++i) data.bubble(15 + 30 * (i / 4) + i % 4);
    const Result kept = data.fit();
    CHECK_CONTAINS(message_of(kept, "outliers"), "over a tenth");
    REQUIRE(kept.document["outliers"].size() > 0);
    CHECK(kept.document["outliers"].items().front()["left_out"] == Node(false));
    const Result forced = data.fit({"variance.outliers=true"});
    CHECK(rows_named(forced).size() == 12);
    check_recovery(forced);
}

TEST_CASE("good spectra between frequent bad ones stay") {
    Instrument data;
    for (std::size_t row = 5; row < Instrument::times; row += 9) data.bubble(row);
    const Result found = data.fit({"variance.outliers=true"});
    check_recovery(found);
    for (const long row : rows_named(found)) CHECK(row % 9 == 5);
}

TEST_CASE("exclude drops the spectra that it names") {
    const Instrument data = Instrument().bubble(0).bubble(50).bubble(51);
    const Result found = data.fit({plain_fit, std::string(exclude) + "[0, [5, 5.2]]"});
    CHECK(found.document["fit"]["observations"] == Node(97 * Instrument::wavelengths));
    check_recovery(found);
    CHECK(error_of(found, "k1") < 1.5 * error_of(Instrument().fit(), "k1"));

    const Study thinned =
        data.study({std::string(exclude) + "[0]",
                    R"(experiments.0.data.0.preprocess=[{"type": "every_time", "step": 2}])"});
    CHECK(thinned.experiments.front().spectra.front().times.front() == data.table.times[2]);

    const auto error = [&](const char* times) {
        return input_error([&] { (void)data.study({std::string(exclude) + times}); });
    };
    CHECK_CONTAINS(error("[5]"), "has no sample");
    CHECK_CONTAINS(error("[[null, 20]]"), "leaves nothing");
}

TEST_CASE("a cell is no spike just because the sampled rows of its wavelength are quiet") {
    constexpr std::size_t rows = 480, row = 205;
    Matrix values(rows, 12);
    Random(1).add_noise(values.values(), 1);
    for (const std::size_t t : spread_indices(rows - 1, 48)) values(t + 1, 3) = values(t, 3) + 0.01;
    for (std::size_t t = row - 9; t < row + 9; ++t) values(t, 3) *= 0.3;
    const auto spikes_at = [&](double height) {
        values(row, 3) = height;
        SpectraBlock block;
        block.times.resize(rows);
        block.wavelengths.resize(values.columns());
        block.absorbance = std::make_shared<const Matrix>(values);
        return find_outliers(block, *block.absorbance).size();
    };
    CHECK(spikes_at(5) == 0);
    CHECK(spikes_at(12) == 1);
}

TEST_CASE("a narrow band of a species that is gone after the first spectrum is no spike") {
    Instrument data;
    for (std::size_t t = 0; t < Instrument::times; ++t)
        data.table.values(t, 20) += 0.5 * std::exp(-60 * data.table.times[t]);
    const Result found =
        data.fit({"model.species.D=1", "model.species.E=0", R"(spectra.non_absorbing=["E"])",
                  R"(model.reactions=[{"equation": "A -> B", "k": "k1"},
                                       {"equation": "B -> C", "k": "k2"}, {"equation": "D -> E", "k": 60}])"});
    CHECK_FALSE(warns(found.document, "outliers"));
    check_recovery(found);
}
