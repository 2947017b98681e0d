// kinest's side of run_petab.py, in a warm process and on one thread.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <exception>

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/estimate.hpp"
#include "framework/registry/registry.hpp"
#include "framework/study/reader.hpp"

namespace kinest {
namespace {

template <class Work>
double processor_seconds(const Work& work) {
    const std::clock_t start = std::clock();
    work();
    return double(std::clock() - start) / CLOCKS_PER_SEC;
}

/// The median time of the objective with its gradient and curvature, at the published values.
double time_gradient(const Problem& problem, bool rough) {
    constexpr double budget = 0.2;
    Objective objective(problem, initial_point(problem), rough);
    Evaluation evaluation;
    Vector times;
    for (double spent = 0; spent < budget || times.size() < 3; spent += times.back()) {
        times.push_back(processor_seconds([&] {
            if (!objective.evaluate(problem.guess(), /*derivatives=*/true, evaluation))
                throw InputError({objective.fault()});
        }));
    }
    std::ranges::sort(times);
    return times[times.size() / 2];
}

/// The time includes compiling the model, the search, the final fit and the covariance.
Node time_search(const Study& study) {
    Node out = Node::object();
    out.set("seconds", processor_seconds([&] {
                const Problem problem(study);
                const Estimate found = estimate(problem);
                const Assessment assessment(found.fitted(problem), found.best(), found.free);
                out.set("log_likelihood", assessment.evidence().log_likelihood)
                    .set("starts", found.starts)
                    .set("converged", found.best().converged)
                    .set("doubt", found.search_doubt);
            }));
    return out;
}

Node measure(const std::string& what, const std::string& path,
             const std::vector<std::string>& overrides) {
    const auto registry = std::make_shared<Registry>();
    const Study study =
        load_study(read_document(path, overrides, registry), {.registry = registry, .threads = 1});
    if (what == "search") return time_search(study);
    const Problem problem(study);
    return Node::object({{"seconds", time_gradient(problem, /*rough=*/false)},
                         {"rough_seconds", time_gradient(problem, /*rough=*/true)}});
}

}  // namespace
}  // namespace kinest

int main(int count, char** words) try {
    if (count < 3) {
        std::fputs("Usage: petab_kinest gradient|search PROBLEM [KEY=VALUE]...\n", stderr);
        return 2;
    }
    std::puts(to_json(kinest::measure(words[1], words[2], {words + 3, words + count})).c_str());
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
