#pragma once

#include "tests/support/support.hpp"

// The smallest study that fits, for tests of everything around the fit: A -> B with k = 0.5.
namespace kinest::testing {

inline constexpr const char* decay_data = R"(time,A,B
0,1.004,0.002
1,0.601,0.396
2,0.371,0.629
3,0.220,0.781
4,0.137,0.861
6,0.048,0.953
)";

inline constexpr const char* decay_study = R"({
  "parameters": {"k": {"value": 0.3}},
  "model": {
    "species": {"A": 1, "B": 0},
    "reactions": [{"equation": "A -> B", "k": "k"}]
  },
  "experiments": [{"name": "run1", "data": [{"type": "values", "file": "decay.csv"}]}]
})";

/// Holds decay.json and decay.csv.
class DecayFolder : public TemporaryFolder {
public:
    DecayFolder() {
        write("decay.json", decay_study);
        write("decay.csv", decay_data);
    }

    [[nodiscard]] Finished run(const std::string& command) const {
        return run_shell(command, path());
    }

    [[nodiscard]] Node json(const std::string& name) const { return parse_json(read(name), name); }
};

}  // namespace kinest::testing
