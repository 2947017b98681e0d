#pragma once

#include <cmath>

#include "tests/estimation/two_steps.hpp"

// Small studies that the tests of this folder share.
namespace kinest::testing {

inline Study values_study(std::vector<std::string> overrides, const TwoSteps& data = {.times = 12},
                          std::size_t threads = 1) {
    return two_step_study(one_run_of_values, {data.values(0.01)}, std::move(overrides), threads);
}

/// The first rate constant is a*b.
inline Study product_study(std::vector<std::string> overrides) {
    overrides.insert(overrides.begin(), {R"(parameters={"a": {"value": 2, "bounds": [0, null]},
                                     "b": {"value": 1, "bounds": [0, null]}, "k2": 0.2})",
                                         "model.reactions.0.k=a*b"});
    return values_study(std::move(overrides));
}

/// y = `formula` of t, measured at t = 1, 2, 3...
inline Study curve_study(const std::string& parameters, const std::string& formula,
                         const Vector& measured, std::vector<std::string> overrides) {
    Vector times;
    Matrix values(measured.size(), 1);
    for (std::size_t i = 0; i < measured.size(); ++i) {
        times.push_back(double(i + 1));
        values(i, 0) = measured[i];
    }
    return study_from(
        R"({"parameters": )" + parameters + R"(,
        "model": {"type": "equations", "states": {"x": 0}, "derivatives": {"x": 1},
                  "expressions": {"y": ")" +
            formula + R"("}},
        "experiments": [{"data": [{"type": "values", "file": "y"}]}]})",
        {.tables = {{"y", table_of(times, {"y"}, values)}}, .overrides = std::move(overrides)});
}

inline Vector ends_of(const Result& result, const std::string& parameter, const std::string& key) {
    return result.document["parameters"][parameter][key].numbers();
}

/// Checks that interval `key` of an entry is the linearised one, to a share of its width.
inline void check_like_linearised(const Node& entry, const std::string& key, double share) {
    const Vector linear = entry["interval"].numbers(), found = entry[key].numbers();
    REQUIRE(found.size() == 2);
    for (const std::size_t end : {0, 1})
        CHECK(std::abs(found[end] - linear[end]) < share * (linear[1] - linear[0]));
}

}  // namespace kinest::testing
