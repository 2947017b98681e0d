#include <sys/wait.h>
#include <unistd.h>

#include <latch>

#include "framework/study/tasks.hpp"
#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

TEST_CASE("tasks run at the same time") {
    const Study study =
        study_from(decay_study, {.files = {{"decay.csv", decay_data}}, .threads = 3});
    std::latch all_started(3);
    const auto outcomes = run_tasks(study, "", 3, [&](std::size_t index) {
        all_started.arrive_and_wait();
        return Node(index);
    });
    CHECK(outcomes.at(2).result == Node(2));
}

TEST_CASE("a process that was forked after a batch can run one") {
    const Study study =
        study_from(decay_study, {.files = {{"decay.csv", decay_data}}, .threads = 2});
    const auto last_result = [&] {
        return run_tasks(study, "", 4, [](std::size_t index) { return Node(index); }).back().result;
    };
    CHECK(last_result() == Node(3));
    const pid_t child = fork();
    if (child == 0) {
        alarm(60);
        _exit(int(last_result().number()));
    }
    int status = 0;
    waitpid(child, &status, 0);
    CHECK(WEXITSTATUS(status) == 3);
}

TEST_CASE("after an interrupt, finished tasks are kept and the rest are skipped") {
    const Study study = study_from(decay_study, {.files = {{"decay.csv", decay_data}}});
    const auto outcomes = run_tasks(study, "", 4, [](std::size_t index) {
        if (index == 1) set_interrupted(true);
        return Node(index);
    });
    set_interrupted(false);
    CHECK(outcomes.at(1).status == Outcome::Status::done);
    CHECK(outcomes.at(2).status == Outcome::Status::skipped);
}

TEST_CASE("every saved byte is the same for any number of threads") {
    for (const std::string example : {"spectra", "arrhenius"}) {
        const DecayFolder folder;
        for (const std::string threads : {"1", "2", "5"}) {
            INFO(example, " on ", threads);
            REQUIRE(folder
                        .run("kinest fit '" + source_path("examples/" + example + "/study.json") +
                             "' --set uncertainty.profile=true --set uncertainty.bootstrap=10" +
                             " --threads " + threads + " --out " + threads)
                        .status == 0);
            CHECK(folder.run("diff -rq 1 " + threads).out == "");
        }
    }
}
