#pragma once

#include "kinest/solver.hpp"

namespace kinest::solvers {

/// Throws InputError for every option that this Ipopt would not take.
void check_ipopt_options(const Node& options);

struct IpoptRun {
    Solution solution;
    /// A limit on iterations or time ended the run.
    bool limited = false;
};

/// One run. Safe beside other threads: they take turns inside Ipopt, and evaluate side by side.
IpoptRun run_ipopt(ConstrainedNlp& problem, SolveRequest request, const Node& options);

}  // namespace kinest::solvers
