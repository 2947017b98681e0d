#include "framework/data/preprocess.hpp"

#include <cmath>

#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string small = "t,250,252,254\n0,1,3,5\n1,-1,0,1\n2,2,4,9\n";

std::string after(const std::string& steps, const std::string& file = small) {
    return spectra_in(file, R"("preprocess": [)" + steps + "]");
}

}  // namespace

TEST_CASE("Savitzky-Golay has the published weights") {
    Matrix spike(1, 9);
    spike(0, 4) = 35;
    const Matrix smooth = savitzky_golay(spike, {0, 1, 2, 3, 4, 5, 6, 7, 8}, 5, 2, 0);
    const Vector wanted{3, -5, -3, 12, 17, 12, -3, -5, 3};
    for (std::size_t j = 0; j < wanted.size(); ++j)
        CHECK(smooth(0, j) == doctest::Approx(wanted[j]));
}

TEST_CASE("Savitzky-Golay differentiates a polynomial exactly, with gaps and uneven steps") {
    const Vector axis{250, 251, 253, 254, 258, 259, 263};
    Matrix curve(1, axis.size());
    for (std::size_t j = 0; j < axis.size(); ++j) curve(0, j) = std::pow(axis[j] - 255, 2);
    curve(0, 2) = NAN;
    const Matrix slope = savitzky_golay(curve, axis, 5, 2, 1);
    for (std::size_t j = 0; j < axis.size(); ++j)
        CHECK((j == 2 ? std::isnan(slope(0, j))
                      : slope(0, j) == doctest::Approx(2 * (axis[j] - 255))));
    CHECK_CONTAINS(after(R"({"type": "savitzky_golay", "window": 4})"), "an odd 'window'");
    CHECK_CONTAINS(after(R"({"type": "savitzky_golay", "window": 5})"), "above the 3 wavelengths");
}

TEST_CASE("SNV and MSC remove an offset and a factor") {
    const std::string scaled = "t,250,252,254\n0,1,2,3\n1,11,14,17\n";
    CHECK(after(R"({"type": "snv"})", scaled) == "250 252 254 | 0: -1 0 1 | 1: -1 0 1");
    CHECK_CONTAINS(after(R"({"type": "snv", "offset": 1})", scaled), "0: -0.5 0 0.5 | 1: -0.75");
    CHECK(after(R"({"type": "msc"})", scaled) == "250 252 254 | 0: 6 8 10 | 1: 6 8 10");
    CHECK(summary("spectra", {.files = {{"data", scaled}, {"r", "250,10\n254,30\n"}}},
                  R"("preprocess": [{"type": "msc", "reference": "r"}])") ==
          "250 252 254 | 0: 10 20 30 | 1: 10 20 30");
    CHECK_CONTAINS(after(R"({"type": "snv"})", "t,250,252,254\n0,1,1,1\n"), "flat spectrum");
}

TEST_CASE("spectra lose their sign after a derivative, SNV or MSC") {
    const auto is_free = [](const std::string& step) {
        return study_of("spectra", {.files = {{"data", small}}}, R"("preprocess": [)" + step + "]")
            .experiments[0]
            .spectra[0]
            .sign_free;
    };
    CHECK(is_free(R"({"type": "snv"})"));
    CHECK(is_free(R"({"type": "msc"})"));
    CHECK(is_free(R"({"type": "savitzky_golay", "window": 3, "derivative": 1})"));
    CHECK_FALSE(is_free(R"({"type": "savitzky_golay", "window": 3})"));
}

TEST_CASE("the baseline moves, and negatives are clipped") {
    CHECK_CONTAINS(after(R"({"type": "baseline_shift"})"), "0: 2 4 6 | 1: 0 1 2");
    CHECK_CONTAINS(after(R"({"type": "baseline_shift", "shift": -1})"), "0: 0 2 4 | 1: -2 -1 0");
    CHECK_CONTAINS(after(R"({"type": "clip_negatives"})", replaced(small, ",3,", ",,")),
                   "0: 1 _ 5 | 1: 0 0 1");
}

TEST_CASE("ranges are inclusive, and steps apply in order") {
    CHECK(after(R"({"type": "wavelength_range", "from": 252, "to": 254},
                   {"type": "time_range", "to": 1})") == "252 254 | 0: 3 5 | 1: 0 1");
    CHECK(after(R"({"type": "every_wavelength", "step": 2}, {"type": "every_time", "step": 2})") ==
          "250 254 | 0: 1 5 | 2: 2 9");
    CHECK(after(R"({"type": "wavelengths", "keep": [254]}, {"type": "baseline_shift"})") ==
          "254 | 0: 4 | 1: 0 | 2: 8");
    CHECK_CONTAINS(after(R"({"type": "wavelengths", "keep": [251]})"), "The nearest is 250");
    CHECK_CONTAINS(after(R"({"type": "time_range", "from": 5})"), "leaves nothing");
}
