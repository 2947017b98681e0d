#pragma once

#include "framework/commands/commands.hpp"
#include "framework/study/document.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {

/// A study to identify, with data simulated from the true laws.
class Trial {
public:
    /// `study` has `candidates`, and data files named as `simulate` names them. `truth` is its
    /// list of reactions with the true laws, and `data` one block of `simulation.data`.
    Trial(const std::string& study, const std::string& truth, const std::string& data,
          const std::vector<std::pair<std::string, std::string>>& files = {}) {
        for (const auto& [name, content] : files) folder.write(name, content);
        folder.write("study.json", study);
        Node simulated = parse_json(study);
        simulated.member("model").set("reactions", parse_json(truth));
        simulated.member("simulation").member("data").push(parse_json(data));
        for (std::size_t e = 0; e < simulated["experiments"].size(); ++e)
            simulated.member("experiments").item(e).erase("data");
        folder.write("truth.json", to_json(simulated));
        const Finished made =
            run_kinest({"simulate", "truth.json", "--out", ".", "--no-report"}, folder.path());
        REQUIRE_MESSAGE(made.status == 0, made.err);
    }

    [[nodiscard]] Study study(const std::vector<std::string>& overrides = {},
                              std::size_t threads = 1) const {
        return load_study(read_document(folder.path("study.json"), overrides),
                          {.registry = registry(), .threads = threads});
    }

    [[nodiscard]] Result identify(const std::vector<std::string>& overrides = {}) const {
        return run_identify(study(overrides));
    }

    [[nodiscard]] std::string error(const std::vector<std::string>& overrides = {}) const {
        return input_error([&] { run_identify(study(overrides)); });
    }

    TemporaryFolder folder;
};

inline const Node& reaction(const Result& result, std::size_t index) {
    return result.document["reactions"].items().at(index);
}

inline std::string law(const Result& result, std::size_t index) {
    return reaction(result, index)["rate"].text();
}

/// The winning law's constant, as the simultaneous fit and as the incremental step have it.
inline double constant(const Result& result, std::size_t index, const char* name = "k") {
    return reaction(result, index)["constants"][name].number();
}
inline const Node& incremental(const Result& result, std::size_t index) {
    return reaction(result, index)["ranking"].items().front()["incremental"];
}
inline double incremental_constant(const Result& result, std::size_t index,
                                   const char* name = "k") {
    return incremental(result, index)["constants"][name]["value"].number();
}

inline doctest::Approx about(double value, double share) {
    return doctest::Approx(value).epsilon(share).scale(0);
}

inline const Table& table_named(const Result& result, const char* kind) {
    const auto found = std::ranges::find(result.tables, kind, &Table::kind);
    REQUIRE_MESSAGE(found != result.tables.end(), kind);
    return *found;
}

/// A + B -> C and 2 C -> D in a batch, by mass action with the constants 0.4 and 0.15.
inline Trial second_order(double noise, const std::string& columns = R"(["A", "B", "C", "D"])",
                          int samples = 41) {
    return {R"({
      "model": {
        "species": {"A": 1, "B": 1.6, "C": 0, "D": 0},
        "reactions": [{"equation": "A + B -> C", "candidates": "auto"},
                      {"equation": "2 C -> D", "candidates": "auto"}]},
      "identification": {"bootstrap": 0},
      "experiments": [{"end": 20, "data": [{"type": "values", "file": "run1_values.csv"}]}]})",
            R"([{"equation": "A + B -> C", "k": 0.4}, {"equation": "2 C -> D", "k": 0.15}])",
            R"({"type": "values", "digits": 14, "columns": )" + columns + R"(, "times": )" +
                std::to_string(samples) + R"(, "noise": )" + std::to_string(noise) + "}"};
}

}  // namespace kinest::testing
