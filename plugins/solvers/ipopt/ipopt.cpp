#include "application.hpp"
#include "dense_problem.hpp"
#include "rounds.hpp"

namespace kinest::solvers {
namespace {

class IpoptSolver : public ConstrainedSolver {
public:
    void declare(Options& options) override {
        options.add("options", options_,
                    Shape::map(Shape::either({Shape::number(), Shape::text()})),
                    "Ipopt's own options by name, such as max_iter, tol or print_level");
    }

    void configured(const Node& /*settings*/) override { check_ipopt_options(options_); }

    Solution solve(Nlp& problem, SolveRequest request) const override {
        Position position(problem, request.rough);
        if (!position.begin()) return unusable_start(problem.variables());
        const auto newton_steps = int(options_["max_iter"].number_or(20));
        return solve_in_rounds(position, request, newton_steps, [&] {
            DenseProblem dense(position);
            const auto [solution, limited] = run_ipopt(dense, request, options_);
            request.warm = true;
            return Round{solution.x, solution.iterations, limited ? solution.message : "",
                         solution.converged && options_.has("tol")};
        });
    }

    Solution solve_constrained(ConstrainedNlp& problem, SolveRequest request) const override {
        return run_ipopt(problem, request, options_).solution;
    }

private:
    Node options_;
};

}  // namespace
}  // namespace kinest::solvers

KINEST_PLUGIN(kinest::solvers::IpoptSolver, "ipopt",
              "Ipopt's interior-point method, on the simultaneous form where there is one")
