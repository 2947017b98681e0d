#include "framework/commands/commands.hpp"
#include "framework/spectroscopy/components.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "tests/spectroscopy/mixture.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

Node inspected(const Table& data, std::vector<std::string> overrides = {}) {
    return run_inspect(mixture_study(data, std::move(overrides))).document["data"].items().front();
}

double drift(double time, double j) { return 0.002 * std::sin(time) * j; }

}  // namespace

TEST_CASE("the leading singular values are those of a full decomposition") {
    for (const auto& [rows, columns] :
         {std::pair(30U, 50U), std::pair(50U, 30U), std::pair(3U, 1U)}) {
        Matrix data(rows, columns);
        Random(1).add_noise(data.values(), 1);
        const Vector found = principal_components(data).singular_values, wanted = svd(data).values;
        REQUIRE(found.size() == std::min<std::size_t>(wanted.size(), 20));
        for (std::size_t k = 0; k < found.size(); ++k)
            CHECK(found[k] == doctest::Approx(wanted[k]).epsilon(1e-10));
    }
}

TEST_CASE("noise alone has no rank, at any size") {
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
        Matrix data(seed == 0 ? 500 : 15 + 3 * seed, seed == 0 ? 450 : 90 - 2 * seed);
        Random(seed).add_noise(data.values(), 1);
        CHECK(principal_components(data).rank == 0);
    }
}

TEST_CASE("the rank and the noise are found, and the components rebuild the data") {
    const Table data = mixture();
    const Result result = run_inspect(mixture_study(data));
    const Node& block = result.document["data"].items().front();
    CHECK(block["rank"] == Node(3));
    CHECK(block["expected_rank"] == Node(3));
    CHECK(block["noise"].number() / 0.002 == doctest::Approx(1).epsilon(0.03));
    CHECK_CONTAINS(block["interpretation"].text(), "as the scheme predicts");
    double cell = 0;
    for (std::size_t k = 1; k <= 3; ++k)
        cell +=
            table_in(result, "scores").values(7, k) * table_in(result, "loadings").values(11, k);
    CHECK(std::abs(cell - data.values(7, 12)) < 0.008);
}

TEST_CASE("uneven noise, smoothing, gaps and the lack of noise add no components") {
    Random random(5);
    CHECK(inspected(mixture([&](double, double j) {
              return j > 33 ? 0.01 * random.normal() : 0;
          }))["rank"] == Node(3));
    CHECK(inspected(mixture(), {R"(experiments.0.data.0.preprocess=[
        {"type": "savitzky_golay", "window": 11}])"})["rank"] == Node(3));
    CHECK(inspected(mixture({}, 0))["rank"] == Node(3));
    CHECK(inspected(mixture(), {"experiments.0.data.0.saturation=0.8"})["rank"] == Node(3));
    const Node gappy =
        inspected(mixture([&](double, double) { return random.uniform() < 0.1 ? NAN : 0; }));
    CHECK(gappy["rank"] == Node(3));
    CHECK(gappy["missing_cells"].number() > 200);
}

TEST_CASE("components are counted after weighting, and without bad spectra") {
    Random random(6);
    const Node noisy_end =
        inspected(mixture([&](double, double j) { return j > 31 ? random.normal() : 0; }));
    CHECK(noisy_end["rank"] == Node(3));
    CHECK(noisy_end["weighted"] == Node(true));

    Table bubble = mixture();
    for (std::size_t j = 1; j < bubble.values.columns(); ++j) bubble.values(20, j) += 0.3;
    const Node cleaned = inspected(bubble);
    CHECK(cleaned["rank"] == Node(3));
    CHECK(cleaned["outliers"] == Node(1));
    CHECK(cleaned["weighted"] == Node(false));
}

TEST_CASE("the sentence says what to try") {
    const auto sentence = [](const Table& data, const std::vector<std::string>& overrides = {}) {
        return inspected(data, overrides)["interpretation"].text();
    };
    CHECK_CONTAINS(sentence(mixture(drift)), "a baseline that moves");
    const auto band = [](double time, double j) {
        return 0.05 * std::sin(time) * std::exp(-std::pow((j - 30) / 3, 2));
    };
    CHECK_CONTAINS(sentence(mixture(band)), R"(set "unwanted" to "constant")");
    CHECK_CONTAINS(sentence(mixture(drift), {"experiments.0.data.0.unwanted=drift"}), "predicts");
    CHECK_CONTAINS(sentence(mixture(drift), {R"(spectra.non_absorbing=["B"])"}),
                   "missing species or");
    CHECK_CONTAINS(sentence(mixture(), {"model.species.D=0",
                                        R"(model.reactions.2={"equation": "C -> D", "k": 1})"}),
                   "spectra.non_absorbing");
}

TEST_CASE("the expected rank counts reactions, the charge and doses") {
    std::vector<std::string> scheme{
        R"(model.reactions=[{"equation": "A + B -> C", "k": "k1 * k2"}])", "model.species.B=2"};
    CHECK(inspected(mixture(), scheme)["expected_rank"] == Node(2));
    scheme.emplace_back(
        R"(experiments.0.doses=[{"time": 1, "volume": 1, "concentrations": {"B": 1}}])");
    CHECK(inspected(mixture(), scheme)["expected_rank"] == Node(3));
}

TEST_CASE("a bare file is inspected, and its processed data can be read again") {
    const TemporaryFolder folder;
    folder.write("run.csv", to_csv(mixture()));
    const Finished run = run_kinest(
        {"inspect", "run.csv", "--set", R"(preprocess=[{"type": "every_time", "step": 2}])"},
        folder.path());
    CHECK(run.status == 0);
    CHECK_CONTAINS(run.out, "3 components stand above the noise");
    const Node first = parse_json(folder.read("results/run/result.json"))["data"].items().front();
    const Node again =
        inspect_file(folder.path("results/run/processed_0.csv")).document["data"].items().front();
    CHECK(again["times"] == Node(30));
    CHECK(again["sum"].number() == doctest::Approx(first["sum"].number()).epsilon(1e-9));
}

TEST_CASE("a bare table of values shows its columns") {
    const TemporaryFolder folder;
    const Result result =
        inspect_file(folder.write("v.csv", "t (h);P1;P2;note\n0;1,5;;x\n2;1;2;y\n"));
    const Node& block = result.document["data"].items().front();
    CHECK(block["names"].texts() == std::vector<std::string>{"P1", "P2"});
    CHECK(block["sum"] == Node(4.5));
    CHECK(block["reading"]["time_unit"] == Node("h"));
    CHECK(warns(result.document, "empty_column"));
    CHECK_CONTAINS(input_error([&] { inspect_file(folder.path("v.csv"), {"raeder.time=down"}); }),
                   "Did you mean 'reader'");
}

TEST_CASE("a fit writes its processed spectra") {
    const Result fit = run_fit(mixture_study(
        mixture(),
        {R"(experiments.0.data.0.preprocess=[{"type": "wavelength_range", "to": 324}])"}));
    CHECK(table_in(fit, "processed").header.back() == "324");
}
