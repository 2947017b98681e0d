#include <cmath>

#include "instrument.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Simulates with these keys of a block, and fits what that wrote.
Node round_trip(const std::string& noise) {
    const TemporaryFolder folder;
    const std::string model = R"("model": {"species": {"A": 1, "B": 0},
        "reactions": [{"equation": "A -> B", "k": "k"}]}, "parameters": {"k": 0.4})";
    folder.write("truth.json", "{" + model + R"(, "experiments": [{"end": 10}],
        "simulation": {"seed": 1, "data": [{"type": "spectra", "output": "s.csv", "times": 200,
            "wavelengths": {"from": 300, "to": 400, "count": 50}, "device_noise": 0.002,
            "peaks": {"A": [{"center": 330, "width": 10, "height": 1}],
                      "B": [{"center": 370, "width": 10, "height": 1}]}, )" +
                                   noise + "}]}}");
    folder.write("study.json", "{" + model + R"(,
        "experiments": [{"data": [{"type": "spectra", "file": "made/s.csv"}]}]})");
    REQUIRE(run_kinest({"simulate", "truth.json", "--out", "made"}, folder.path()).status == 0);
    REQUIRE(run_kinest({"fit", "study.json", "--out", "fit"}, folder.path()).status == 0);
    return parse_json(folder.read("fit/result.json"));
}

}  // namespace

TEST_CASE("a fit finds each kind of noise that simulate makes, at about its size") {
    struct Kind {
        const char *keys, *part;
        double size;
    };
    for (const Kind& kind : std::vector<Kind>{
             {R"("baseline": {"offset": 0.01, "slope": 0})", "baseline", 0.01},
             {R"("gain": {"size": 0.01, "memory": 0.8})", "gain", 0.01},
             {R"("pace": {"size": 0.03, "memory": 0.8})", "pace", 0.03},
             {R"("device_memory": 0.6)", "memory", 0.6},
             {R"("device_smoothing": 1)", "neighbours", std::exp(-0.25)},
             {R"("noise_peaks": [{"center": 300, "width": 8, "height": 0.04}])", "weights", 20}}) {
        const Node found = round_trip(kind.keys);
        INFO(std::string(kind.keys));
        const Node& part = found["noise"].items().front()["parts"][kind.part];
        CHECK(std::abs(std::log(part["size"].number_or(0) / kind.size)) < std::log(2));
    }
    const Node accidents = round_trip(
        R"("bad_spectra": {"count": 2, "size": 0.2}, "spikes": {"count": 3, "size": 0.5})");
    CHECK(accidents["outliers"].size() == 5);
}
