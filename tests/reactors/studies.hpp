#pragma once

#include <array>
#include <string>

#include "framework/commands/commands.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {

inline constexpr std::array discretizers{"shooting", "multiple_shooting", "collocation"};

inline Result simulated(const std::string& study, const std::string& discretizer = "shooting",
                        Setup setup = {}) {
    setup.overrides.push_back("discretizer.type=" + discretizer);
    return run_simulate(study_from(study, setup));
}

inline double final_value(const Result& result, const std::string& name,
                          const std::string& experiment = "run1") {
    return result.document["experiments"][experiment]["final"][name].number();
}

inline std::string simulation_error(const std::string& study,
                                    const std::string& discretizer = "shooting") {
    return input_error([&] { simulated(study, discretizer); });
}

/// A study of one experiment. Each argument holds the members of an object, without its braces.
inline std::string study_of(const std::string& model,
                            const std::string& experiment = R"("end": 10)",
                            const std::string& others = "") {
    return R"({"model": {)" + model + R"(}, "experiments": [{)" + experiment + "}]" +
           (others.empty() ? "" : ", " + others) + "}";
}

/// Equal to `value` within that share of it.
inline doctest::Approx near(double value, double share = 1e-7) {
    return doctest::Approx(value).epsilon(share).scale(0);
}

}  // namespace kinest::testing
