#include "tests/support/decay.hpp"
#include "tests/support/ranks.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

Finished on_ranks(const DecayFolder& folder, int ranks, const std::string& arguments) {
    return folder.run(local_ranks + ("mpirun -n " + std::to_string(ranks)) + " kinest " +
                      arguments + " --set executor.type=mpi");
}

Node without_settings(Node result) {
    result.erase("settings");
    return result;
}

std::size_t occurrences(const std::string& text, const std::string& part) {
    std::size_t count = 0;
    for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

}  // namespace

TEST_SUITE("mpi" * doctest::skip(!built_with_mpi())) {
    TEST_CASE("every rank passes the conformance checks") {
        const Finished check = on_ranks(DecayFolder(), 3, "plugins --check mpi");
        CHECK(check.status == 0);
        CHECK(occurrences(check.out, "executor mpi: 5 of 5 passed") == 3);
    }

    TEST_CASE("ranks give the posterior and the decisions of threads") {
        const DecayFolder folder;
        const auto example = [](const std::string& name) {
            return " '" + source_path("examples/" + name) + "'";
        };
        for (const std::string& command :
             {"predict" + example("predict/next_batch.json") + " --set uncertainty.posterior=400",
              "optimize" + example("optimize/study.json"), "design" + example("design/study.json"),
              "compare" + example("compare/study.json") + example("compare/second_order.json")}) {
            INFO(command);
            const Finished run = on_ranks(folder, 2, command + " --json --out ranks");
            REQUIRE_MESSAGE(run.status == 0, run.err);
            CHECK(without_settings(parse_json(run.out)) ==
                  without_settings(parse_json(folder.run("kinest " + command + " --json").out)));
        }
    }

    TEST_CASE("ranks give the result of threads, and only the first prints it") {
        const DecayFolder folder;
        const std::string fit = "fit '" + source_path("examples/spectra/study.json") +
                                "' --json --set uncertainty.profile=true"
                                " --set uncertainty.bootstrap=20";
        const Node expected = without_settings(parse_json(folder.run("kinest " + fit).out));
        for (const int ranks : {1, 2, 4}) {
            INFO(ranks);
            const Finished run = on_ranks(folder, ranks, fit + " --out ranks");
            REQUIRE_MESSAGE(run.status == 0, run.err);
            CHECK(without_settings(parse_json(run.out)) == expected);
            CHECK(folder.list("ranks") == folder.list("results/study"));
        }
        const Finished alone = folder.run("kinest " + fit + " --set executor.type=mpi");
        CHECK(without_settings(parse_json(alone.out)) == expected);
    }

    TEST_CASE("only the first rank writes a batch, which goes on past a bad study") {
        const DecayFolder folder;
        std::string studies = folder.write("bad.json", R"({"extends": "decay.json", "solvr": 1})");
        for (int i = 0; i < 12; ++i)
            studies += " " + folder.write("well" + std::to_string(i) + ".json", decay_study);
        REQUIRE(folder.run("kinest fit " + studies).status == 2);

        const std::string fit = " kinest fit " + studies + " --set executor.type=mpi --out ";
        const Finished run =
            folder.run(local_ranks + ("mpirun -n 1" + fit) + "first : -n 2" + fit + "others");
        CHECK(run.status == 2);
        CHECK(occurrences(run.err, "Unknown key 'solvr'") == 1);
        CHECK_FALSE(folder.has("others"));
        CHECK(folder.read("first/summary.csv") == folder.read("results/summary.csv"));
        for (int i = 0; i < 12; ++i) {
            const std::string table = "/well" + std::to_string(i) + "/profiles_run1.csv";
            CHECK(folder.read("first" + table) == folder.read("results" + table));
        }
    }

    TEST_CASE("a task that throws is reported once, and no rank hangs") {
        const Finished run =
            on_ranks(DecayFolder(), 3,
                     "fit decay.json --set solver.type=throws_in_solve --plugin-dir '" +
                         installation_folder() + "/tests/plugins'");
        CHECK(run.status == 3);
        CHECK(occurrences(run.err, "lost my way") == 1);
    }

    TEST_CASE("a rank that cannot read the data does not hang the others") {
        const DecayFolder folder;
        const std::string good = " kinest fit decay.json --set executor.type=mpi ";
        const std::string bad = good + "--set experiments.0.data.0.file=absent.csv ";
        const Finished leader = folder.run(local_ranks + ("mpirun -n 1" + bad) + ": -n 2" + good);
        CHECK(leader.status >= 2);
        CHECK_CONTAINS(leader.err, "absent.csv");
        CHECK_FALSE(folder.has("results"));

        const Finished worker = folder.run(local_ranks + ("mpirun -n 2" + good) + ": -n 1" + bad);
        CHECK(worker.status == 2);
        CHECK_CONTAINS(worker.err, "rank 2 has ended early");
        CHECK(folder.json("results/decay/result.json")["status"] == Node("converged"));
    }
}
