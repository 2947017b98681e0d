#include <pty.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>

#include "framework/runtime/files.hpp"
#include "framework/runtime/progress.hpp"
#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Runs kinest on a terminal of its own, and types Ctrl-C once `cue` is on the screen.
Finished interrupt_at(const std::string& cue, const std::string& arguments,
                      const DecayFolder& folder) {
    const std::string script = "cd '" + folder.path() + "' && exec '" + installation_folder() +
                               "/bin/kinest' " + arguments;
    int terminal = -1;
    const pid_t child = forkpty(&terminal, nullptr, nullptr, nullptr);
    if (child == 0) _exit(execl("/bin/sh", "sh", "-c", script.c_str(), nullptr));
    REQUIRE(child > 0);

    Finished run;
    std::array<char, 4096> buffer{};
    bool typed = false;
    for (ssize_t size = 0; (size = read(terminal, buffer.data(), buffer.size())) > 0;) {
        run.out.append(buffer.data(), std::size_t(size));
        if (!typed && contains(run.out, cue)) typed = write(terminal, "\x03", 1) == 1;
    }
    int status = 0;
    waitpid(child, &status, 0);
    close(terminal);
    CHECK_MESSAGE(typed, run.out);
    run.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    return run;
}

constexpr const char* endless_study = R"({"extends": "decay.json", "estimation": {"starts": 100000},
                                          "discretizer": {"type": "collocation", "elements": 200}})";

}  // namespace

TEST_CASE("the bar shows the share that is done and the time that is left") {
    CHECK(progress_line("Bootstrap", 250, 1000, 4) ==
          "Bootstrap [######------------------] 250/1000, 12 s left");
    CHECK(progress_line("Studies", 1, 61, 10).ends_with("1/61, 10 min left"));
    CHECK(progress_line("Studies", 0, 2, 10).ends_with("] 0/2"));
}

TEST_CASE("Ctrl-C in a search saves the best fit so far, marked as incomplete") {
    const DecayFolder folder;
    folder.write("endless.json", endless_study);
    const Finished run = interrupt_at("/100000", "fit endless.json", folder);
    CHECK(run.status == 1);
    CHECK_CONTAINS(run.out, "Warning (incomplete)");
    const Node result = folder.json("results/endless/result.json");
    CHECK(result["incomplete"] == Node(true));
    CHECK(result["status"] == Node("not_converged"));
    CHECK(result["parameters"]["k"]["value"].number() == doctest::Approx(0.501).epsilon(1e-3));
}

TEST_CASE("Ctrl-C in a batch keeps the finished studies whole, and skips those not begun") {
    const DecayFolder folder;
    folder.write("endless.json", endless_study);
    folder.write("last.json", decay_study);
    const Finished run =
        interrupt_at("] 1/3", "fit decay.json endless.json last.json --threads 1", folder);
    CHECK(run.status == 1);
    CHECK_FALSE(folder.json("results/decay/result.json").has("incomplete"));
    const Node summary = folder.json("results/result.json");
    CHECK(summary["incomplete"] == Node(true));
    CHECK(summary["studies"]["decay"]["status"] == Node("converged"));
    CHECK(summary["studies"]["endless"]["status"] != Node("converged"));
    CHECK(summary["studies"]["last"]["status"] == Node("skipped"));
}
