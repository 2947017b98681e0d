#include <cmath>

#include "framework/runtime/files.hpp"
#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

Study decay(const std::vector<std::string>& overrides, const std::string& earlier = "") {
    return study_from(decay_study, {.files = {{"decay.csv", decay_data}, {"old.json", earlier}},
                                    .overrides = overrides});
}

std::string error_of(const std::vector<std::string>& overrides) {
    return input_error([&] { decay(overrides); });
}

void collect_paths(const Node& node, const std::string& path, std::vector<std::string>& paths) {
    for (std::size_t i = 0; i < node.size(); ++i) {
        paths.push_back(path + (node.is_list() ? std::to_string(i) : node.keys()[i]));
        collect_paths(node.items()[i], paths.back() + ".", paths);
    }
}

}  // namespace

TEST_CASE("all problems are reported at once, in the order of their lines") {
    const std::string message = input_error([] {
        study_from(R"({
          "estimaton": {},
          "parameters": {"k": {"value": 7, "bounds": [0, 1]}},
          "model": {"species": {"A": 1, "B": 0},
                    "reactions": [{"equation": "A -> B", "k": "kk"}]},
          "solver": {"type": "trust_regoin"},
          "discretizer": {"tolerence": 1e-6},
          "estimation": {"confidence": 95},
          "experiments": [{"data": [{"type": "values", "file": "absent.csv"}]}]})");
    });
    std::size_t previous = 0;
    for (const char* part :
         {"study.json:2: Unknown key 'estimaton'. Did you mean 'estimation'?",
          "study.json:3: The value 7 of 'k' lies outside its bounds [0, 1].",
          "study.json:5: Unknown name 'kk'",
          "study.json:6: There is no solver plugin 'trust_regoin'. Did you mean 'trust_region'?",
          "study.json:7: Unknown key 'tolerence' in 'discretizer'. Did you mean 'tolerance'?",
          "study.json:8: 'estimation.confidence' must be a number from",
          "study.json:9: Cannot read"}) {
        previous = message.find(part, previous);
        REQUIRE_MESSAGE(previous != std::string::npos, part, " in\n", message);
    }
}

TEST_CASE("a value of the wrong type anywhere is refused as input, or is valid") {
    const Node settings = decay({"parameters.k.bounds=[0, 5]", "constants.c=2", "units.time=s",
                                 R"(experiments.0.doses=[{"time": 1, "volume": 1}])"})
                              .settings;
    std::vector<std::string> paths;
    collect_paths(settings, "", paths);
    REQUIRE(paths.size() > 40);
    std::size_t refused = 0;
    const DecayFolder folder;
    for (const std::string& path : paths) {
        for (const char* value : {"null", "true", "-1", "\"x\"", "[]", "[[1]]", "{\"x\": {}}"}) {
            INFO(path, "=", std::string(value));
            CHECK_NOTHROW(refused += !input_error([&] {
                                          load_study(make_document(settings, folder.path(),
                                                                   {path + "=" + value}),
                                                     {.registry = registry(), .threads = 1});
                                      }).empty());
        }
    }
    CHECK(refused > 4 * paths.size());
}

TEST_CASE("the effective settings hold every default, and read as the same study") {
    const Study study = decay({});
    CHECK(study.settings["solver"]["max_iterations"].is_number());
    CHECK(study.settings["model"]["dilution"] == Node(true));
    CHECK(study.estimation.confidence == 0.95);
    CHECK_FALSE(study.estimation.starts);
    CHECK(study_from(to_json(study.settings), {.files = {{"decay.csv", decay_data}}}).settings ==
          study.settings);
}

TEST_CASE("each input file is recorded with its hash") {
    const Study study = decay({});
    REQUIRE(study.files.size() == 2);
    CHECK(study.files[1].path == "decay.csv");
    CHECK(study.files[1].hash == hash_bytes(decay_data));
    CHECK(hash_bytes("") == "xxh3-128:99aa06d3014798d86001c324468d497f");
}

TEST_CASE("without bounds, only a rate constant is non-negative") {
    const Study study = decay({"parameters.a0=1", "model.species.A=a0"});
    CHECK(study.parameters.at(0).lower == 0);
    CHECK(std::isinf(study.parameters.at(1).lower));
    CHECK(decay({"parameters.k.bounds=[null, 2]"}).parameters[0].lower < 0);
    CHECK_CONTAINS(error_of({"parameters.k.value=-1"}), "'k' is negative");
}

TEST_CASE("bounds must leave room") {
    CHECK_CONTAINS(error_of({"parameters.k.bounds=[1]"}), "must be [lower, upper]");
    CHECK_CONTAINS(error_of({"parameters.k.bounds=[1, 0]"}), "the lower must come first");
    CHECK_CONTAINS(error_of({"parameters.k.bounds=[0.3, 0.3]"}), "\"fixed\": true");
}

TEST_CASE("a parameter's numbers are converted to base units") {
    const Parameter k = decay({"units.time=min", R"(parameters.k={"value": 6, "unit": "1/hour",
        "bounds": [0, {"value": 1, "unit": "1/s"}], "prior": {"mean": 12, "sd": 3}})"})
                            .parameters.at(0);
    CHECK(k.value == doctest::Approx(0.1));
    CHECK(k.upper == doctest::Approx(60));
    CHECK(k.prior.value().mean == doctest::Approx(0.2));
    CHECK(k.prior.value().deviation == doctest::Approx(0.05));
}

TEST_CASE("names cannot clash") {
    CHECK_CONTAINS(error_of({"constants.k=1"}), "'k' is both a parameter and a constant");
    CHECK_CONTAINS(error_of({"parameters.A=1"}), "'A'");
    CHECK_CONTAINS(error_of({R"(experiments.1={"name": "run1", "end": 1})"}),
                   "Two experiments are called 'run1'");
}

TEST_CASE("an experiment's own parameter takes the place of the shared one") {
    const Study study = decay({R"(experiments.1={"end": 1, "parameters": {"k": 2}})"});
    CHECK(study.experiments.at(0).parameters == std::vector<std::size_t>{0});
    CHECK(study.experiments.at(1).parameters == std::vector<std::size_t>{1});
    CHECK(study.experiments.at(1).name == "run2");
    CHECK(study.parameters.at(1).value == 2);
}

TEST_CASE("an experiment ends at its last sample, unless it says otherwise") {
    CHECK(decay({}).experiments[0].end == 6);
    CHECK(decay({"experiments.0.end=2"}).warnings.at(0).code == "samples_after_end");
    CHECK_CONTAINS(error_of({"experiments.0.end=-1"}), "must come after its start");
    CHECK_CONTAINS(error_of({"experiments.0.data=null"}), "needs 'data' or an 'end'");
    CHECK_CONTAINS(error_of({"experiments=[]"}), "needs 'experiments'");
}

TEST_CASE("start_from takes the guesses from a result, but not over --set") {
    const std::string result = R"({"parameters": {"k": {"value": 0.75}}})";
    CHECK(decay({"start_from=old.json"}, result).parameters[0].value == 0.75);
    CHECK(decay({"start_from=old.json", "parameters.k.value=2"}, result).parameters[0].value == 2);
    CHECK_CONTAINS(input_error([] { decay({"start_from=old.json"}, "{}"); }), "result.json");
}

TEST_CASE("a study from a later version says so") {
    CHECK_CONTAINS(error_of({"format=2"}), "reads format 1");
}

TEST_CASE("a suggestion is a near miss or nothing") {
    CHECK(did_you_mean("Bonuds", {"value", "bounds"}) == " Did you mean 'bounds'?");
    CHECK(did_you_mean("colour", {"value", "bounds"}).empty());
}

TEST_CASE("what is missing is reported in the study, not in the defaults") {
    const std::string message = input_error([] { study_from(R"({"experiments": [{"end": 1}]})"); });
    CHECK_CONTAINS(message, "study.json:1:");
    CHECK_MESSAGE(!contains(message, "default.json"), message);
}
