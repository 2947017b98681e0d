#pragma once

#include <cmath>
#include <functional>

#include "framework/commands/commands.hpp"
#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"
#include "tests/support/support.hpp"

// A -> B in closed form, under whatever noise a test adds.
namespace kinest::testing {

constexpr double true_k = 0.3;

/// The cells of one sample, from its time and the true A.
using Sampler = std::function<std::string(double time, double a)>;

inline std::string text_of(double value) { return to_text(value, 10); }

/// Samples from 0.5 to 12.
inline std::string csv(const std::string& columns, std::size_t count, const Sampler& sample,
                       double k = true_k) {
    std::string text = "time," + columns + "\n";
    for (std::size_t i = 0; i < count; ++i) {
        const double time = 0.5 + 11.5 * double(i) / double(count - 1);
        text += text_of(time) + "," + sample(time, std::exp(-k * time)) + "\n";
    }
    return text;
}

/// A and B with white noise of 0.01.
inline std::string white_csv(std::uint64_t seed, std::size_t count = 12, double k = true_k) {
    Random random(seed);
    return csv(
        "A,B", count,
        [&](double, double a) {
            const std::string first = text_of(a + 0.01 * random.normal());
            return first + "," + text_of(1 - a + 0.01 * random.normal());
        },
        k);
}

/// One experiment for each file. `block` holds further keys of each block, after a comma.
inline Study decay_study(const std::vector<std::string>& files, const std::string& block = "",
                         std::vector<std::string> overrides = {}) {
    Setup setup{.overrides = std::move(overrides)};
    std::vector<std::string> experiments;
    for (const std::string& file : files) {
        setup.files.emplace_back(std::to_string(experiments.size()) + ".csv", file);
        experiments.push_back(R"({"data": [{"type": "values", "file": ")" +
                              setup.files.back().first + "\"" + block + "}]}");
    }
    return study_from(R"({"parameters": {"k": {"value": 1}}, "model": {"species": {"A": 1, "B": 0},
                          "reactions": [{"equation": "A -> B", "k": "k"}]}, "experiments": [)" +
                          join(experiments) + "]}",
                      setup);
}

inline Node fit_decay(const std::vector<std::string>& files, const std::string& block = "",
                      std::vector<std::string> overrides = {}) {
    return run_fit(decay_study(files, block, std::move(overrides))).document;
}

inline double k_of(const Node& fit, const char* key = "value") {
    return fit["parameters"]["k"][key].number();
}

}  // namespace kinest::testing
