// kinest as a contestant in a warm process: see contestant.py. Its solve compiles the model, fits
// it and finds the covariance. With "result" it goes on to every table and warning of `kinest fit`.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <exception>

#include "framework/commands/commands.hpp"
#include "framework/estimation/assessment.hpp"
#include "framework/estimation/estimate.hpp"
#include "framework/study/reader.hpp"

namespace kinest {
namespace {

constexpr std::size_t least_solves = 3;

Vector solve(const Study& study) {
    const Problem problem(study);
    const Estimate found = estimate(problem);
    return Assessment(problem, found.best(), found.free).point().parameters;
}

Node compete(const std::string& path, double seconds, bool whole_result) {
    const Study study = load_study(read_document(path, {}), {.threads = 1});
    const Vector constants = solve(study);
    Vector times;
    while (times.size() < least_solves || seconds > 0) {
        const std::clock_t start = std::clock();
        if (whole_result) {
            run_fit(study);
        } else {
            solve(study);
        }
        seconds -= times.emplace_back(double(std::clock() - start) / CLOCKS_PER_SEC);
    }
    std::ranges::sort(times);
    return Node::object({{"constants", constants}, {"seconds", times[times.size() / 2]}});
}

}  // namespace
}  // namespace kinest

int main(int count, char** words) try {
    if (count < 3) {
        std::fputs("Usage: fit_kinest STUDY SECONDS [result]\n", stderr);
        return 2;
    }
    std::puts(to_json(kinest::compete(words[1], std::stod(words[2]), count > 3)).c_str());
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
