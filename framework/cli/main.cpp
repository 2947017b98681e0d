#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <tuple>

#include "framework/cli/terminal.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest::cli {
namespace {

/// The first interrupt asks the work to stop, and the second kills. Tools such as `timeout` signal
/// both the process and its group, so two in the same instant count as one.
void on_interrupt(int signal) {
    static std::atomic<double> first = 0;
    timespec clock{};
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now = double(clock.tv_sec) + 1e-9 * double(clock.tv_nsec);
    if (double never = 0; first.compare_exchange_strong(never, now)) {
        set_interrupted(true);
        constexpr std::string_view notice = "\nStopping. Ctrl-C again quits without saving.\n";
        if (signal == SIGINT && isatty(STDERR_FILENO))
            std::ignore = write(STDERR_FILENO, notice.data(), notice.size());
        // Nobody is there to send a second SIGTERM.
        if (signal == SIGTERM) alarm(10);
    } else if (now - first > 0.05) {
        std::signal(signal, SIG_DFL);
        std::raise(signal);
    }
}

void prepare_process() {
    std::signal(SIGINT, on_interrupt);
    std::signal(SIGTERM, on_interrupt);
    // A limit on file size then fails like a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    // Idle workers must not spin on cores that others need. Runtimes read this as they load.
    setenv("OMP_WAIT_POLICY", "passive", 0);
}

/// Most commands take studies and nothing else.
int carry_out(const Invocation& invocation) {
    const std::map<std::string, int (*)(const Invocation&)> others{
        {"compare", compare_studies}, {"import", write_imported}, {"init", write_starter},
        {"inspect", inspect},         {"plugins", list_plugins},  {"report", remake_reports},
        {"warnings", list_warnings}};
    const auto found = others.find(invocation.command->name);
    return (found == others.end() ? run_studies : found->second)(invocation);
}

int run(const std::vector<std::string>& words) {
    const Invocation invocation = parse_arguments(words);
    if (invocation.version || invocation.help) {
        print(invocation.version ? "kinest " + version() + "\n" : help(invocation.command));
        return done;
    }
    if (!invocation.command) {
        print_error(help(nullptr));
        return bad_input;
    }
    show_progress(!invocation.quiet && isatty(STDERR_FILENO));
    return carry_out(invocation);
}

}  // namespace
}  // namespace kinest::cli

int main(int count, char** words) {
    using namespace kinest::cli;
    prepare_process();
    try {
        const int status = run({words + 1, words + count});
        if (!std::ferror(stdout)) return status;
        print_error("Cannot write to standard output.\n");
        return bad_input;
    } catch (...) {
        const Failure failure =
            kinest::interrupted() ? Failure{not_converged, "Interrupted before anything finished."}
                                  : current_failure();
        print_error(failure.message + "\n");
        return failure.status;
    }
}
