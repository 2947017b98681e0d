#include <algorithm>

#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("a batch carries on past a bad study, and writes a summary") {
    const DecayFolder folder;
    folder.write("bad.json", R"({"extends": "decay.json", "solvr": {}})");
    folder.write("held.json",
                 R"({"extends": "decay.json", "parameters": {"k": {"bounds": [0, 0.4]}}})");
    const Finished batch = folder.run("kinest fit bad.json absent.json decay.json held.json");
    CHECK(batch.status == 2);
    CHECK_CONTAINS(batch.err, "bad.json:1: Unknown key 'solvr'");
    CHECK_CONTAINS(batch.err, "Cannot read 'absent.json'");
    CHECK_CONTAINS(batch.out, "at_bound");
    CHECK_FALSE(folder.has("results/bad"));

    const std::string summary = folder.read("results/summary.csv");
    CHECK(std::ranges::count(summary, '\n') == 5);
    CHECK(summary.starts_with("study,status,k,k_standard_error,k_low,k_high,"));
    CHECK_CONTAINS(summary, "\nbad,failed,,");
    CHECK_CONTAINS(summary, "\ndecay,converged,0.501");
    CHECK_CONTAINS(summary, "\nheld,converged,0.4,");
}

TEST_CASE("a study has the same result in a batch as alone") {
    const DecayFolder folder;
    folder.write("copy.json", decay_study);
    REQUIRE(folder.run("kinest fit decay.json --out alone").status == 0);
    const Finished batch = folder.run("kinest fit decay.json copy.json --out plate --json");
    CHECK(batch.status == 0);
    CHECK(folder.read("plate/decay/result.json") == folder.read("alone/result.json"));
    CHECK(folder.list("plate/decay") == folder.list("alone"));
    CHECK(parse_json(batch.out)["studies"]["copy"]["parameters"] ==
          folder.json("alone/result.json")["parameters"]);
}

TEST_CASE("studies of one name go by their folders, and none replaces another") {
    const DecayFolder folder;
    for (const char* well : {"A1", "A2"})
        folder.write(well + std::string("/study.json"), R"({"extends": "../decay.json"})");
    CHECK(folder.run("kinest fit A1/study.json A2/study.json A2/study.json").status == 0);
    CHECK(folder.list("results") == std::vector<std::string>{"A1_study", "A2_study", "A2_study_2",
                                                             "report.html", "result.json",
                                                             "summary.csv"});
}

TEST_CASE("a batch with a fit that does not converge has status 1") {
    const DecayFolder folder;
    folder.write("stuck.json", R"({"extends": "decay.json", "solver": {"max_iterations": 0},
                                   "estimation": {"starts": 1}})");
    CHECK(folder.run("kinest fit decay.json stuck.json").status == 1);
    CHECK_CONTAINS(folder.read("results/summary.csv"), "\nstuck,not_converged,0.3,");
}
