#pragma once

#include <IpTNLP.hpp>
#include <exception>
#include <mutex>

#include "kinest/solver.hpp"

namespace kinest::solvers {

/// Shows a problem to Ipopt in units of the typical sizes, damps the Gauss-Newton matrix where
/// steps fail, and ends the run once steps are small beside the standard errors.
class Bridge : public Ipopt::TNLP {
public:
    using Index = Ipopt::Index;
    enum class Stop { none, converged, stalled };

    /// `lock` is released while the problem is evaluated. Without `judges`, Ipopt's own tolerance
    /// decides.
    Bridge(ConstrainedNlp& problem, SolveRequest request, bool judges,
           std::unique_lock<std::mutex>& lock);

    /// False if the start cannot be evaluated.
    bool begin();
    /// The last iterate, put on its active bounds. Throws what the problem threw.
    Solution result();
    [[nodiscard]] Stop stop() const { return stop_; }

    bool get_nlp_info(Index& n, Index& m, Index& jacobian_count, Index& hessian_count,
                      IndexStyleEnum& style) override;
    bool get_bounds_info(Index n, double* lower, double* upper, Index m, double* constraint_lower,
                         double* constraint_upper) override;
    bool get_starting_point(Index n, bool, double* u, bool wants_bound_multipliers,
                            double* lower_multipliers, double* upper_multipliers, Index m,
                            bool wants_multipliers, double* multipliers) override;
    bool eval_f(Index, const double* u, bool, double& value) override;
    bool eval_grad_f(Index, const double* u, bool, double* gradient) override;
    bool eval_g(Index, const double* u, bool, Index, double* constraints) override;
    bool eval_jac_g(Index, const double* u, bool, Index, Index, Index* rows, Index* columns,
                    double* values) override;
    bool eval_h(Index, const double* u, bool, double factor, Index, const double*, bool, Index,
                Index* rows, Index* columns, double* values) override;
    bool intermediate_callback(Ipopt::AlgorithmMode mode, Index iteration, double, double, double,
                               double barrier, double, double, double, double step_share,
                               Index trials, const Ipopt::IpoptData*,
                               Ipopt::IpoptCalculatedQuantities*) override;
    void finalize_solution(Ipopt::SolverReturn, Index n, const double* u,
                           const double* lower_multipliers, const double* upper_multipliers, Index,
                           const double*, const double*, double, const Ipopt::IpoptData*,
                           Ipopt::IpoptCalculatedQuantities*) override;

private:
    /// A point, with everything in scaled units.
    struct Iterate {
        Vector u;
        ConstrainedNlp::Point point;
        bool valid = false;
        /// The value that Ipopt is told: free of noise, and relative to the start.
        double shown = 0;
    };

    [[nodiscard]] Vector unscaled(const Vector& u) const;
    bool visit(const double* u);
    bool evaluate(Iterate& iterate);
    [[nodiscard]] bool leaps(const Vector& u) const;
    [[nodiscard]] double spread(const Vector& step) const;
    [[nodiscard]] double change_of_value(const Iterate& trial) const;
    void adapt_damping(const Vector& step, double step_share, Index trials);
    Stop judge(const Vector& step, double step_share, double barrier);

    ConstrainedNlp& problem_;
    const ConstrainedNlp::Structure& structure_;
    bool rough_, judges_;
    std::unique_lock<std::mutex>& lock_;
    /// Powers of two, so that scaling is exact.
    Vector sizes_;
    Iterate accepted_, trial_;
    Vector last_step_, final_;
    double damping_ = 0;
    int iterations_ = 0, idle_iterations_ = 0;
    Stop stop_ = Stop::none;
    std::exception_ptr thrown_;
};

}  // namespace kinest::solvers
