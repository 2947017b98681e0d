#include <filesystem>

#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// `pattern` `count` times, each `#` as the number of its turn.
std::string repeated(const std::string& pattern, std::size_t count) {
    std::string text;
    for (std::size_t i = 0; i < count; ++i)
        for (const char c : pattern) text += c == '#' ? std::to_string(i) : std::string{c};
    return text;
}

/// With 2 GB of memory, and killed after 20 s of processor time, which only a runaway takes.
void check_refused(const DecayFolder& folder, const std::string& arguments,
                   const std::string& cause) {
    const Finished run = folder.run("ulimit -v 2000000; ulimit -t 20; kinest " + arguments);
    INFO(cause);
    CHECK(run.status == 2);
    CHECK_CONTAINS(run.err.substr(0, 2000), cause);
    CHECK_FALSE(folder.has("results"));
}

/// `members` go into a study that extends the decay.
void check_refused(const std::string& members, const std::string& cause,
                   const std::string& command = "fit") {
    const DecayFolder folder;
    folder.write("study.json", R"({"extends": "decay.json", )" + members + "}");
    check_refused(folder, command + " study.json", cause);
}

void check_spectra_refused(const std::string& content, const std::string& cause) {
    const DecayFolder folder;
    folder.write("decay.csv", content);
    check_refused(folder, "fit decay.json --set experiments.0.data.0.type=spectra", cause);
}

std::string with_k(const std::string& formula) {
    return R"("model": {"reactions": [{"equation": "A -> B", "k": ")" + formula + "\"}]}";
}

}  // namespace

TEST_CASE("files past the limit are refused unread") {
    for (const auto& [file, limit] : {std::pair("decay.csv", "512 MB"), {"decay.json", "8 MB"}}) {
        const DecayFolder folder;
        std::filesystem::resize_file(folder.path(file), std::size_t(3) << 30);
        check_refused(folder, "fit decay.json", std::string("larger than the limit of ") + limit);
    }
}

TEST_CASE("tables past the limit are refused") {
    check_spectra_refused("t" + repeated(",#", 100'000) + "\n" + repeated("#,1\n", 100'000),
                          "past the limit of 50000000 cells");
    check_spectra_refused("0 1.5 1\n" + repeated("# #.5 1\n", 100'000),
                          "100000 times by 100000 columns");
    check_refused(
        R"("simulation": {"data": [{"type": "spectra", "times": {"to": 1, "count": 100000},
                     "wavelengths": {"from": 1, "to": 2, "count": 100000}}]})",
        "past the limit", "simulate");
}

TEST_CASE("JSON past the limits is refused") {
    check_refused("\"x\": " + repeated("[", 1'000'000), "deeper than the limit of 64");
    check_refused("\"x\": [" + repeated("0,", 4'000'000) + "0]", "limit of 500000 values");
    check_refused("\"x\": {" + repeated("\"#\":0,", 100'000) + "\"\":0}", "limit of 20000 keys");
}

TEST_CASE("formulas past the limits are refused") {
    check_refused(with_k(repeated("(", 100'000) + "k" + repeated(")", 100'000)), "deeper than 200");
    check_refused(with_k(repeated("-", 100'000) + "k"), "deeper than 200");
    check_refused(with_k("k" + repeated("^1", 100'000)), "deeper than 200");
    check_refused(with_k("k" + repeated("+k", 1'000'000)), "more than 1000000 characters");
}

TEST_CASE("circular definitions are refused") {
    check_refused(R"("constants": {"a": "b", "b": "2 * a"})", "circular");
    check_refused(R"("model": {"expressions": {"a": "a + A"}})", "circular");
    const DecayFolder folder;
    check_refused(folder, "fit decay.json --set extends=decay.json", "circular");
    for (int i = 0; i < 40; ++i) {
        const std::string next = "\"" + std::to_string(i + 1) + ".json\"";
        folder.write(std::to_string(i) + ".json", "{\"extends\": [" + next + "," + next + "]}");
    }
    check_refused(folder, "fit 0.json", "limit of 16 files");
}

TEST_CASE("too many of anything are refused") {
    const std::string names = repeated(R"("x#": 0, )", 10'000) + "\"y\": 0";
    const auto many = [](const std::string& item) {
        return "[" + repeated(item + ",", 20'000) + item + "]";
    };
    check_refused(R"("model": {"species": {)" + names + "}}", "species, and the limit is 2000");
    check_refused(R"("parameters": {)" + names + "}", "parameters, and the limit is 5000");
    check_refused(R"("constants": {)" + names + "}", "constants, and the limit is 2000");
    check_refused(R"("experiments": )" + many(R"({"end": 1})"),
                  "experiments, and the limit is 2000");
    check_refused(R"("experiments": [{"end": 1, "doses": )" + many(R"({"time": 1})") + "}]",
                  "doses and feeds in one experiment, and the limit is 2000");
    check_refused(
        R"("experiments": [{"data": )" + many(R"({"type": "values", "file": "decay.csv"})") + "}]",
        "and the limit is 10000");
    check_refused(R"("model": {"reactions": )" + many(R"({"equation": "A -> B", "k": "k"})") + "}",
                  "more than 10000 reactions");
}

TEST_CASE("too much work is refused") {
    check_refused(R"("discretizer": {"type": "collocation", "elements": 1e9})", " to 100000,");
    check_refused(R"("discretizer": {"max_steps": 1e12})", "1 to 100000000,");
    check_refused(R"("estimation": {"starts": 1e9})", " to 100000,");
    check_refused(R"("uncertainty": {"bootstrap": 1e9})", "0 to 1000000,");
    check_refused(R"json("model": {"derivatives": {"A": "cos(1e9 * t)"}})json", "max_steps");
}

TEST_CASE("running out of memory within the limits is no crash") {
    const DecayFolder folder;
    std::filesystem::resize_file(folder.path("decay.csv"), std::size_t(500) << 20);
    const Finished run = folder.run("ulimit -v 300000; kinest fit decay.json");
    CHECK(run.status == 2);
    CHECK_CONTAINS(run.err, "not enough memory");
}

TEST_CASE("an ordinary fit runs under the cap, on many threads") {
    CHECK(DecayFolder()
              .run("ulimit -v 2000000; kinest fit decay.json --threads 512 --set "
                   "estimation.starts=600")
              .status == 0);
}
