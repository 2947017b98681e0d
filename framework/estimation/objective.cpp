#include "framework/estimation/objective.hpp"

#include <cmath>

#include "framework/estimation/integration_fault.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// The relative errors of integration that the discretizers aim at, and that of a sum of doubles.
constexpr double coarse_accuracy = 1e-4, rough_accuracy = 1e-6, full_accuracy = 1e-10,
                 rounding = 1e-15;

/// Adds one experiment's share, from the derivatives by its samples.
void chain_experiment(const Samples& samples, const Matrix& by_sample, const Matrix& weights,
                      const std::vector<std::size_t>& parameters, Evaluation& out) {
    // Outputs that nothing measures may be NaN, so only the stretches of others are touched.
    const ConstSpan slopes = by_sample.values(), squares = weights.values();
    std::vector<std::pair<std::size_t, std::size_t>> stretches;
    Vector roots;
    bool weighed = false;
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        if (slopes[i] == 0 && squares[i] == 0) continue;
        if (stretches.empty() || stretches.back().second != i) stretches.emplace_back(i, i);
        ++stretches.back().second;
        roots.push_back(squares[i] != 0 ? std::sqrt(squares[i]) : 0);
        weighed = weighed || squares[i] != 0;
    }
    Matrix jacobian(weighed ? roots.size() : 0, parameters.size());
    for (std::size_t a = 0; a < parameters.size(); ++a) {
        const double* sensitivity = samples.sensitivities[a].data();
        std::size_t row = 0;
        for (const auto& stretch : stretches) {
            const std::size_t first = stretch.first, count = stretch.second - first;
            out.gradient[parameters[a]] +=
                dot(slopes.subspan(first, count), {sensitivity + first, count});
            if (!weighed) continue;
            double* column = &jacobian(row, a);
#pragma omp simd
            for (std::size_t i = 0; i < count; ++i)
                column[i] = roots[row + i] * sensitivity[first + i];
            row += count;
        }
    }
    if (weighed) add_at(out.curvature, 1, cross(jacobian, jacobian), parameters);
}

}  // namespace

Objective::Objective(const Problem& problem, const FitPoint& start, bool rough)
    : problem_(&problem),
      rough_(rough),
      noise_(start.noise),
      samples_(problem.runs().size()),
      terms_(make_terms(problem, start)),
      least_objective_(std::numeric_limits<double>::infinity()) {
    for (const Run& run : problem.runs())
        simulators_.push_back(run.system ? make_simulator(problem.study(), run) : nullptr);
}

bool Objective::fail(Fault fault) {
    fault_ = std::move(fault);
    return false;
}

bool Objective::evaluate(ConstSpan parameters, bool derivatives, Evaluation& out) {
    return simulate(parameters, derivatives) && score(parameters, derivatives, out);
}

bool Objective::simulate(ConstSpan parameters, bool sensitivities) {
    for (std::size_t e = 0; e < simulators_.size(); ++e) {
        if (!simulators_[e]) continue;
        const auto failure =
            simulators_[e]->simulate(gather(parameters, problem_->runs()[e].parameters),
                                     {sensitivities, rough_, coarse_}, samples_[e]);
        if (failure) return fail(integration_fault(problem_->study().experiments[e], *failure));
    }
    return true;
}

void Objective::start_derivatives() {
    derivatives_.by_sample.resize(samples_.size());
    derivatives_.sample_curvature.resize(samples_.size());
    for (std::size_t e = 0; e < samples_.size(); ++e) {
        const Matrix& values = samples_[e].values;
        derivatives_.by_sample[e].reset(values.rows(), values.columns());
        derivatives_.sample_curvature[e].reset(values.rows(), values.columns());
    }
    derivatives_.by_parameter.assign(parameters_.size(), 0);
    derivatives_.curvature.reset(parameters_.size(), parameters_.size());
}

bool Objective::chain_derivatives(Evaluation& out) const {
    out.gradient = derivatives_.by_parameter;
    out.curvature = derivatives_.curvature;
    for (std::size_t e = 0; e < samples_.size(); ++e) {
        chain_experiment(samples_[e], derivatives_.by_sample[e], derivatives_.sample_curvature[e],
                         problem_->runs()[e].parameters, out);
    }
    return all_finite(out.gradient) && all_finite(out.curvature.values());
}

bool Objective::score(ConstSpan parameters, bool derivatives, Evaluation& out) {
    parameters_.assign(parameters.begin(), parameters.end());
    totals_ = {};
    for (const auto& term : terms_) {
        if (auto fault = term->evaluate(input(), totals_)) return fail(std::move(*fault));
    }
    const Location& model = problem_->study().settings["model"].where();
    if (!std::isfinite(totals_.objective)) return fail({model, "the model's values overflow"});
    if (derivatives) {
        start_derivatives();
        for (const auto& term : terms_) term->add_derivatives(input(), derivatives_);
        if (!chain_derivatives(out)) {
            return fail({model, "the model's derivatives by the parameters are not finite"});
        }
    }
    if (totals_.objective < least_objective_) {
        least_objective_ = totals_.objective;
        for (const auto& term : terms_) term->keep();
    }
    const double integration_error = (coarse_  ? coarse_accuracy
                                      : rough_ ? rough_accuracy
                                               : full_accuracy) *
                                     std::sqrt(totals_.signal);
    out.value = totals_.objective;
    out.precision = integration_error * (2 + integration_error) + rounding * std::abs(out.value) +
                    totals_.shortfall;
    return true;
}

FitPoint Objective::point() const {
    FitPoint point{parameters_, noise_, {}, totals_.objective, totals_.deviance};
    for (const auto& term : terms_) term->store(point);
    return point;
}

}  // namespace kinest
