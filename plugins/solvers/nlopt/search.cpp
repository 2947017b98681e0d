#include "search.hpp"

#include <cmath>
#include <exception>
#include <memory>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::solvers {
namespace {

using Optimizer = std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)>;

/// In the coordinates' units, in which the way to the minimum, or the box, has length 1.
constexpr double first_step = 0.5;
/// MLSL's local searches need only tell minima apart: a local fit follows.
constexpr double least_local_step = 1e-5;

Optimizer make_optimizer(nlopt_algorithm algorithm, std::size_t count, double least_step) {
    Optimizer optimizer(nlopt_create(algorithm, unsigned(count)), nlopt_destroy);
    if (!optimizer) throw PluginError("NLopt could not create its optimizer.");
    nlopt_set_xtol_abs1(optimizer.get(), least_step);
    return optimizer;
}

/// The function that NLopt minimises.
class Objective {
public:
    Objective(const Position& position, const Coordinates& coordinates, nlopt_opt optimizer,
              int max_evaluations)
        : position_(position),
          coordinates_(coordinates),
          limits_(position.variables()),
          optimizer_(optimizer),
          max_evaluations_(max_evaluations),
          best_{position.x()} {}

    static double call(unsigned count, const double* u, double* gradient, void* self) {
        auto& objective = *static_cast<Objective*>(self);
        try {
            return objective.value({u, count}, {gradient, gradient != nullptr ? count : 0});
        } catch (...) {
            objective.thrown_ = std::current_exception();
            nlopt_force_stop(objective.optimizer_);
            return 0;
        }
    }

    [[nodiscard]] Round best() const {
        if (thrown_) std::rethrow_exception(thrown_);
        return best_;
    }

private:
    /// True if a bound that NLopt does not know of had to be applied.
    bool locate(ConstSpan u, Vector& x) const {
        x = multiply(coordinates_.axes, u);
        add_scaled(x, 1, coordinates_.origin);
        bool outside = false;
        for (std::size_t i = 0; i < x.size(); ++i) {
            const double inside = std::clamp(x[i], limits_.lower[i], limits_.upper[i]);
            outside = outside || (inside != x[i] && std::isinf(coordinates_.lower[i]) &&
                                  std::isinf(coordinates_.upper[i]));
            x[i] = inside;
            if (u[i] <= coordinates_.lower[i]) x[i] = limits_.lower[i];
            if (u[i] >= coordinates_.upper[i]) x[i] = limits_.upper[i];
        }
        return outside;
    }

    /// False where the point cannot be evaluated.
    bool evaluate(const Vector& x, bool derivatives) {
        if (x == position_.x()) {
            there_ = position_.here();
            return true;
        }
        if (derivatives) return evaluate_fully(position_.problem(), x, there_);
        return all_finite(x) && position_.problem().evaluate(x, /*derivatives=*/false, there_) &&
               std::isfinite(there_.value);
    }

    double value(ConstSpan u, Span gradient) {
        // Some algorithms overrun NLopt's own limit, or ask again after being stopped.
        if (++best_.iterations >= max_evaluations_) nlopt_force_stop(optimizer_);
        Vector x;
        const bool outside = locate(u, x);
        if (thrown_ || !evaluate(x, !gradient.empty())) return penalty(u, gradient);
        const double gain =
            gradient.empty() ? position_.here().value - there_.value : position_.gain(x, there_);
        worst_ = std::max(worst_, -gain / coordinates_.value_unit);
        if (gain > best_gain_) {
            best_gain_ = gain;
            best_.x = x;
            // The next round gives that variable an axis of its own.
            if (outside) nlopt_force_stop(optimizer_);
        }
        for (std::size_t j = 0; j < gradient.size(); ++j) {
            gradient[j] =
                dot(coordinates_.axes.column(j), there_.gradient) / coordinates_.value_unit;
        }
        return -gain / coordinates_.value_unit;
    }

    /// A finite bowl above all values so far, since several algorithms break on infinity.
    [[nodiscard]] double penalty(ConstSpan u, Span gradient) const {
        for (std::size_t j = 0; j < gradient.size(); ++j) gradient[j] = u[j];
        return worst_ + 1 + squared_norm(u) / 2;
    }

    const Position& position_;
    const Coordinates& coordinates_;
    Variables limits_;
    nlopt_opt optimizer_;
    int max_evaluations_;
    Evaluation there_;
    Round best_;
    double best_gain_ = 0, worst_ = 0;
    std::exception_ptr thrown_;
};

}  // namespace

Round search(const Position& position, const Coordinates& coordinates,
             const SearchSettings& settings) {
    const std::size_t count = coordinates.origin.size();
    const Optimizer optimizer = make_optimizer(settings.algorithm, count, settings.least_step);
    Objective objective(position, coordinates, optimizer.get(), settings.max_evaluations);
    nlopt_set_min_objective(optimizer.get(), Objective::call, &objective);
    nlopt_set_lower_bounds(optimizer.get(), coordinates.lower.data());
    nlopt_set_upper_bounds(optimizer.get(), coordinates.upper.data());
    nlopt_set_maxeval(optimizer.get(), settings.max_evaluations);
    if (settings.algorithm == NLOPT_G_MLSL_LDS) {
        nlopt_set_local_optimizer(optimizer.get(),
                                  make_optimizer(NLOPT_LD_SLSQP, count, least_local_step).get());
    }
    Vector steps(count);
    for (std::size_t i = 0; i < count; ++i) {
        const double width = coordinates.upper[i] - coordinates.lower[i];
        steps[i] = width > 0 ? std::min(first_step, width / 4) : first_step;
    }
    nlopt_set_initial_step(optimizer.get(), steps.data());
    // The generator is local to this thread.
    nlopt_srand(settings.seed);

    Vector u(count);
    double value = 0;
    const nlopt_result result = nlopt_optimize(optimizer.get(), u.data(), &value);
    Round round = objective.best();
    if (result == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
    // After some evaluations, a failure is that of a line search, and the next round goes on.
    if (result < 0 && result != NLOPT_FORCED_STOP && round.iterations == 0) {
        const char* cause = nlopt_get_errmsg(optimizer.get());
        round.limit = std::string("NLopt did not start: ") +
                      (cause != nullptr ? cause : nlopt_result_to_string(result));
    }
    return round;
}

}  // namespace kinest::solvers
