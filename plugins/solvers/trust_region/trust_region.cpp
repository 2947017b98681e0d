#include "descent.hpp"

namespace kinest {
namespace {

class TrustRegion : public Solver {
public:
    void declare(Options& options) override {
        options
            .add("tolerance", settings_.tolerance,
                 "The distance from the minimum that will do, in standard errors")
            .above(0);
        options.add("max_iterations", settings_.max_iterations, "The most steps in one local fit")
            .at_least(0);
    }

    Solution solve(Nlp& problem, SolveRequest request) const override {
        return solvers::descend(problem, request, settings_);
    }

private:
    solvers::Settings settings_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::TrustRegion, "trust_region",
              "Gauss-Newton steps within a trust region and bounds, with secant corrections")
