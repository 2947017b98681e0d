#include <dlfcn.h>

#include "framework/registry/registry.hpp"
#include "plugins/solvers/ipopt/status.hpp"
#include "plugins/solvers/nlopt/search.hpp"
#include "tests/solvers/problems.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::solvers;
using namespace kinest::testing;

namespace {

LeastSquares library_valley() {
    const ClassicProblem rosenbrock = classic_problems().front();
    return {rosenbrock.residuals, rosenbrock.start, 1};
}

}  // namespace

TEST_CASE("Ipopt's limit on wall time is a limit like the others") {
    constexpr int status_in_ipopt_3_14 = -5;
    CHECK(is_limit(IpoptStatus(status_in_ipopt_3_14)));
    CHECK(explain(IpoptStatus(status_in_ipopt_3_14)) == "Ipopt reached max_wall_time");
    CHECK_FALSE(is_limit(IpoptStatus::restoration_failed));
}

TEST_CASE("Ipopt gives OpenBLAS its threads back") {
    const auto solver = registry()->create<Solver>(parse_json(R"({"type": "ipopt"})"), "solver");
    void* library = dlopen("libopenblas.so.0", RTLD_NOW | RTLD_NOLOAD);
    if (library == nullptr) return;  // Ipopt was built with another BLAS.
    const auto get = reinterpret_cast<int (*)()>(dlsym(library, "openblas_get_num_threads"));
    const auto set = reinterpret_cast<void (*)(int)>(dlsym(library, "openblas_set_num_threads"));
    const int before = get();
    set(2);
    const int wanted = get();
    int during = 0;
    const ClassicProblem rosenbrock = classic_problems().front();
    LeastSquares problem(
        [&](const Numbers& x) {
            during = during == 1 ? 1 : get();
            return rosenbrock.residuals(x);
        },
        rosenbrock.start, 1);
    CHECK(solver->solve(problem, {}).converged);
    CHECK(during == 1);
    CHECK(get() == wanted);
    set(before);
}

TEST_CASE("where NLopt refuses to start, the round says why") {
    LeastSquares problem = library_valley();
    Position position(problem, /*rough=*/false);
    REQUIRE(position.begin());
    Coordinates coordinates = whitened(position);
    CHECK(search(position, coordinates, {NLOPT_LD_SLSQP, 10}).limit.empty());
    coordinates.lower = {1, 1};
    coordinates.upper = {2, 2};
    CHECK_CONTAINS(search(position, coordinates, {NLOPT_LD_SLSQP, 10}).limit,
                   "NLopt did not start: bounds");
}
