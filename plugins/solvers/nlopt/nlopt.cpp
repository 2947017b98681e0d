#include <array>

#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "search.hpp"

namespace kinest::solvers {
namespace {

/// A round ends at this share of the way to the minimum. Newton steps go on from there.
constexpr double least_step = 1e-4;

enum class Family { gradient, derivative_free, global };

struct Algorithm {
    const char* name;
    /// As NLopt's manual writes it.
    const char* constant;
    nlopt_algorithm code;
    Family family;
};

constexpr std::array algorithms{
    Algorithm{"slsqp", "LD_SLSQP", NLOPT_LD_SLSQP, Family::gradient},
    Algorithm{"lbfgs", "LD_LBFGS", NLOPT_LD_LBFGS, Family::gradient},
    Algorithm{"mma", "LD_MMA", NLOPT_LD_MMA, Family::gradient},
    Algorithm{"ccsaq", "LD_CCSAQ", NLOPT_LD_CCSAQ, Family::gradient},
    Algorithm{"tnewton", "LD_TNEWTON_PRECOND_RESTART", NLOPT_LD_TNEWTON_PRECOND_RESTART,
              Family::gradient},
    Algorithm{"var2", "LD_VAR2", NLOPT_LD_VAR2, Family::gradient},
    Algorithm{"bobyqa", "LN_BOBYQA", NLOPT_LN_BOBYQA, Family::derivative_free},
    Algorithm{"cobyla", "LN_COBYLA", NLOPT_LN_COBYLA, Family::derivative_free},
    Algorithm{"neldermead", "LN_NELDERMEAD", NLOPT_LN_NELDERMEAD, Family::derivative_free},
    Algorithm{"sbplx", "LN_SBPLX", NLOPT_LN_SBPLX, Family::derivative_free},
    Algorithm{"direct", "GN_DIRECT", NLOPT_GN_DIRECT, Family::global},
    Algorithm{"direct_l", "GN_DIRECT_L", NLOPT_GN_DIRECT_L, Family::global},
    Algorithm{"crs2", "GN_CRS2_LM", NLOPT_GN_CRS2_LM, Family::global},
    Algorithm{"isres", "GN_ISRES", NLOPT_GN_ISRES, Family::global},
    Algorithm{"esch", "GN_ESCH", NLOPT_GN_ESCH, Family::global},
    Algorithm{"mlsl", "G_MLSL_LDS", NLOPT_G_MLSL_LDS, Family::global},
};

class NloptSolver : public Solver {
public:
    void declare(Options& options) override {
        options.add("algorithm", name_,
                    "With gradients: slsqp, lbfgs, mma, ccsaq, tnewton, var2. Without: bobyqa, "
                    "cobyla, neldermead, sbplx. Global, within finite bounds: direct, direct_l, "
                    "crs2, isres, esch, mlsl. NLopt's own names, such as LN_BOBYQA, work too");
        options.add("max_evaluations", max_evaluations_, "The most evaluations in one local fit")
            .at_least(1);
        options
            .add("global_evaluations", global_evaluations_,
                 "The evaluations of a global search; by default 500 per parameter")
            .at_least(1);
        options.add("seed", seed_, "Seeds the algorithms that draw at random").at_least(0);
    }

    void configured(const Node& settings) override {
        std::string wanted = lower_case(name_);
        if (wanted.starts_with("nlopt_")) wanted.erase(0, 6);
        std::vector<std::string> names;
        for (const Algorithm& algorithm : algorithms) {
            if (wanted == algorithm.name || wanted == lower_case(algorithm.constant)) {
                algorithm_ = algorithm;
                where_ = settings["algorithm"].where();
                return;
            }
            names.emplace_back(algorithm.name);
        }
        throw InputError(settings["algorithm"].where(),
                         "Unknown algorithm '" + name_ + "' in 'solver.algorithm'." +
                             did_you_mean(wanted, names) + " The choices are " + join(names) + ".");
    }

    Solution solve(Nlp& problem, SolveRequest request) const override {
        const bool global = algorithm_.family == Family::global;
        if (global) require_finite_bounds(problem.variables());
        Position position(problem, request.rough);
        if (!position.begin()) return unusable_start(problem.variables());
        // A warm start asks for the neighbouring minimum.
        const Round scouted =
            global && !request.warm ? search_globally(position, request.rough) : Round{};
        if (!scouted.limit.empty()) return position.solution(/*converged=*/false, 0, scouted.limit);
        Solution solution = search_locally(position, request, global ? algorithms[0] : algorithm_);
        solution.iterations += scouted.iterations;
        return solution;
    }

private:
    void require_finite_bounds(const Variables& variables) const {
        if (all_finite(variables.lower) && all_finite(variables.upper)) return;
        throw InputError(where_, "The global algorithm '" + name_ +
                                     "' searches a box. Give every fitted parameter both 'bounds', "
                                     "or choose a local algorithm.");
    }

    Round search_globally(Position& position, bool rough) const {
        const int budget = global_evaluations_.value_or(500 * int(position.x().size()));
        Round best =
            search(position, unit_box(position),
                   {algorithm_.code, rough ? budget / 10 + 1 : budget, 0, unsigned(seed_)});
        Evaluation there;
        if (evaluate_fully(position.problem(), best.x, there)) position.move_to(best.x, there);
        return best;
    }

    Solution search_locally(Position& position, SolveRequest request,
                            const Algorithm& algorithm) const {
        const int count = int(position.x().size());
        const int round_length =
            algorithm.family == Family::gradient ? 15 + count : 40 + 25 * count;
        int left = max_evaluations_;
        return solve_in_rounds(position, request, max_evaluations_, [&] {
            // BOBYQA needs two variables.
            const bool too_few = algorithm.code == NLOPT_LN_BOBYQA && count < 2;
            const SearchSettings settings{too_few ? NLOPT_LN_COBYLA : algorithm.code,
                                          std::min(left, round_length), least_step,
                                          unsigned(seed_)};
            Round round = search(position, whitened(position), settings);
            left -= round.iterations;
            if (left <= 0) round.limit = "NLopt reached max_evaluations";
            return round;
        });
    }

    std::string name_ = algorithms[0].name;
    Algorithm algorithm_ = algorithms[0];
    Location where_;
    int max_evaluations_ = 20000;
    std::optional<int> global_evaluations_;
    int seed_ = 1;
};

}  // namespace
}  // namespace kinest::solvers

KINEST_PLUGIN(kinest::solvers::NloptSolver, "nlopt",
              "NLopt's gradient-based, derivative-free and global algorithms, preconditioned")
