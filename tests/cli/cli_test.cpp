#include "framework/output/result.hpp"
#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("a fit prints a table and saves its result under the study's name") {
    const DecayFolder folder;
    const Finished fit = folder.run("kinest fit decay.json");
    CHECK(fit.status == 0);
    CHECK(fit.err == "");
    CHECK_CONTAINS(fit.out, "0.501");
    CHECK_CONTAINS(fit.out, "results/decay");
    const Node result = folder.json("results/decay/result.json");
    CHECK(result["format"] == Node(1));
    CHECK(result["version"] == Node(version()));
    CHECK(result["settings"]["solver"]["type"] == Node("trust_region"));
    CHECK(result["files"].size() == 2);
    REQUIRE(result["tables"].size() > 0);
    for (const Node& table : result["tables"].items())
        CHECK(folder.has("results/decay/" + table["file"].text()));
}

TEST_CASE("--json prints the saved result and nothing else") {
    const DecayFolder folder;
    const Finished fit = folder.run("kinest fit decay.json --json --out a/b --threads 1");
    CHECK(fit.status == 0);
    CHECK(fit.out == folder.read("a/b/result.json"));
    CHECK_FALSE(folder.has("results"));
}

TEST_CASE("--quiet leaves only the warnings") {
    const DecayFolder folder;
    const Finished fit = folder.run("kinest -q fit decay.json --set parameters.k.bounds=[0,0.4]");
    CHECK(fit.status == 0);
    CHECK(fit.out == "");
    CHECK_CONTAINS(fit.err, "Warning (at_bound)");
}

TEST_CASE("a study's paths are relative to it, and results to the working directory") {
    const DecayFolder folder;
    CHECK(folder.run("mkdir other && cd other && kinest fit ../decay.json").status == 0);
    CHECK(folder.has("other/results/decay/result.json"));
}

TEST_CASE("check solves and saves nothing") {
    const DecayFolder folder;
    const Finished check = folder.run("kinest check decay.json");
    CHECK(check.status == 0);
    CHECK_CONTAINS(check.out, "is valid");
    CHECK_FALSE(folder.has("results"));
}

TEST_CASE("a fit that does not converge has status 1, and is still saved") {
    const DecayFolder folder;
    CHECK(
        folder.run("kinest fit decay.json --set solver.max_iterations=0 --set estimation.starts=1")
            .status == 1);
    CHECK(folder.json("results/decay/result.json")["status"] == Node("not_converged"));
}

TEST_CASE("bad input has status 2, and leaves the earlier result") {
    const DecayFolder folder;
    REQUIRE(folder.run("kinest fit decay.json").status == 0);
    const std::string before = folder.read("results/decay/result.json");
    const Finished bad = folder.run("kinest fit decay.json --json --set estimation.sed=1");
    CHECK(bad.status == 2);
    CHECK(bad.out == "");
    CHECK_CONTAINS(bad.err, "Did you mean 'seed'?");
    CHECK(folder.read("results/decay/result.json") == before);
}

TEST_CASE("a bad command line has status 2 and a hint") {
    const DecayFolder folder;
    for (const auto& [arguments, hint] : std::vector<std::pair<std::string, std::string>>{
             {"", "Usage:"},
             {"fit", "needs a study"},
             {"fti decay.json", "Did you mean 'fit'?"},
             {"decay.json", "Did you mean 'kinest fit decay.json'?"},
             {"fit decay.json --jsn", "Did you mean '--json'?"},
             {"fit decay.json --schema", "no option '--schema'"},
             {"fit decay.json --out", "--out"},
             {"fit decay.json --threads 0", "--threads takes a whole number"},
             {"fit decay.json --threads two", "not 'two'"},
             {"fit decay.json --plugin-dir absent", "'absent' does not exist"},
             {"fit absent.json", "Cannot read 'absent.json'"},
             {"fit .", "it is a folder"},
             {"plugins solvr", "Did you mean 'solver'?"}}) {
        const std::string command = "kinest " + arguments;
        INFO(command);
        const Finished run = folder.run(command);
        CHECK(run.status == 2);
        CHECK(run.out == "");
        CHECK_CONTAINS(run.err, hint);
    }
    CHECK_FALSE(folder.has("results"));
}

TEST_CASE("the help has examples, for the program and for a command") {
    const DecayFolder folder;
    CHECK(folder.run("kinest --version").out == "kinest " + version() + "\n");
    const Finished help = folder.run("kinest --help");
    CHECK(help.status == 0);
    CHECK_CONTAINS(help.out, "Examples:\n  kinest fit study.json");
    CHECK_CONTAINS(folder.run("kinest simulate -h").out, "Usage: kinest simulate");
    CHECK(folder.run("kinest help simulate").out == folder.run("kinest simulate -h").out);
}

TEST_CASE("plugins lists each option with its default") {
    const DecayFolder folder;
    const Finished all = folder.run("kinest plugins");
    CHECK(all.status == 0);
    for (const char* part : {"shooting:", "trust_region:", "likelihood:", "max_iterations ("})
        CHECK_CONTAINS(all.out, part);
    const Node one = parse_json(folder.run("kinest plugins trust_region --json").out)["plugins"];
    REQUIRE(one.size() == 1);
    CHECK(one.items()[0]["options"]["max_iterations"]["default"].is_number());
}

TEST_CASE("a user's name cannot steer the terminal") {
    const DecayFolder folder;
    const Finished check = folder.run(R"(kinest check decay.json --set 'name="a\u001b[2Jb"')");
    CHECK_CONTAINS(check.out, "a?[2Jb");
}

TEST_CASE("a result that cannot be saved is shown, and the earlier one stays whole") {
    const DecayFolder folder;
    REQUIRE(folder.run("kinest fit decay.json --out out").status == 0);
    const std::vector<std::string> files = folder.list("out");
    const std::string before = folder.read("out/result.json");
    // A limit of 1 kB per file stands for a full disk.
    const Finished full =
        folder.run("ulimit -f 2; kinest fit decay.json --out out --set model.species.A=1.001");
    CHECK(full.status == 2);
    CHECK_CONTAINS(full.out, "parameter");
    CHECK_CONTAINS(full.err, "Cannot write 'out/");
    CHECK(folder.list("out") == files);
    CHECK(folder.read("out/result.json") == before);
}

TEST_CASE("a folder that cannot be made is refused before the work") {
    const DecayFolder folder;
    const Finished fit = folder.run("kinest fit decay.json --out decay.csv/out");
    CHECK(fit.status == 2);
    CHECK(fit.out == "");
    CHECK_CONTAINS(fit.err, "Cannot write 'decay.csv/out'");
}

TEST_CASE("output that is lost is not a success") {
    const DecayFolder folder;
    const Finished fit = folder.run("ulimit -f 1; kinest check decay.json --json >result.json");
    CHECK(fit.status == 2);
    CHECK_CONTAINS(fit.err, "Cannot write to standard output");
}
