#pragma once

#include <cmath>

#include "framework/commands/decisions.hpp"
#include "tests/estimation/two_steps.hpp"

// Small studies that the tests of this folder share.
namespace kinest::testing {

/// A -> B -> C with twelve samples of each species.
inline Study pilot(const std::string& plan, std::vector<std::string> overrides = {},
                   std::size_t threads = 1) {
    overrides.insert(overrides.begin(), {"plan=" + plan, "estimation.starts=1"});
    return two_step_study(one_run_of_values, {TwoSteps{.times = 12}.values(0.01)},
                          std::move(overrides), threads);
}

/// The same scheme with no data, at k1 = 2 and k2 = 0.2.
inline Study unmeasured(const std::string& plan, std::vector<std::string> overrides = {}) {
    overrides.insert(overrides.begin(), "plan=" + plan);
    return two_step_study("[]", {}, std::move(overrides));
}

/// The first rate constant is a*b, so the data determine neither.
inline const std::vector<std::string> as_product{
    R"(parameters={"a": {"value": 2, "bounds": [0, null]}, "b": {"value": 1, "bounds": [0, null]},
                   "k2": 0.2})",
    "model.reactions.0.k=a*b"};

inline double amount_of_b(double k1, double k2, double time) {
    return k1 / (k1 - k2) * (std::exp(-k2 * time) - std::exp(-k1 * time));
}

/// To a share of the value, however small that is.
inline doctest::Approx about(double value, double share) {
    return doctest::Approx(value).epsilon(share).scale(0);
}

}  // namespace kinest::testing
