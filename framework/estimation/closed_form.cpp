#include "framework/estimation/closed_form.hpp"

#include <cmath>

#include "framework/estimation/values/values_sheets.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// A scale gives its output back to rounding; a parameter of any other kind misses by far more.
constexpr double scale_mismatch = 1e-11;
/// In deviance, well below what a search tells apart.
constexpr double settled_gain = 1e-4;
constexpr int most_inner_steps = 12, most_inner_halvings = 4;
/// Keeps the factorisation going where a scale and an offset act alike.
constexpr double inner_ridge = 1e-12;
/// In one step, a variance falls to no less than this share.
constexpr double steepest_fall = 1e-12;

/// Marks the parameters that stand in a pattern of this run.
void mark(const Run& run, const Pattern& pattern, bool value, std::vector<bool>& marks) {
    const Layout& layout = run.system->layout();
    for (const Entry& entry : pattern) {
        const std::size_t place = std::size_t(entry.column) - layout.states.size();
        if (place < layout.parameters.size()) marks[run.parameters[place]] = value;
    }
}

std::vector<bool> only_in_outputs(const Problem& problem) {
    std::vector<bool> marks(problem.study().parameters.size());
    for (const Run& run : problem.runs()) {
        if (run.system) mark(run, run.system->layout().output_jacobian, /*value=*/true, marks);
    }
    for (const Run& run : problem.runs()) {
        if (run.system) mark(run, run.system->layout().jacobian, /*value=*/false, marks);
    }
    return marks;
}

std::vector<bool> only_in_noise(const Problem& problem) {
    std::vector<bool> marks(problem.study().parameters.size());
    for (const Sheet& sheet : problem.values().sheets->all) {
        for (const std::size_t index : sheet.parameters) marks[index] = true;
    }
    for (const Run& run : problem.runs()) {
        for (const std::size_t index : run.parameters) marks[index] = false;
    }
    return marks;
}

bool is_constantly(ConstSpan values, double constant) {
    return std::ranges::all_of(values, [&](double value) { return value == constant; });
}

bool factor_block(const Matrix& curvature, const std::vector<std::size_t>& at, Cholesky& factor) {
    Matrix block = select_rows(select_columns(curvature, at), at);
    for (std::size_t k = 0; k < at.size(); ++k) block(k, k) *= 1 + inner_ridge;
    return !at.empty() && factor.factor(block);
}

}  // namespace

ClosedForm::ClosedForm(Objective& objective, const Vector& start, std::vector<std::size_t>& free)
    : objective_(&objective), is_scale_(start.size()) {
    const Problem& problem = objective.problem();
    if (problem.has_spectra()) return;
    const std::vector<bool> in_outputs = only_in_outputs(problem);
    is_noise_ = only_in_noise(problem);
    std::vector<bool> usable(start.size());
    for (const std::size_t index : free) {
        const Parameter& declared = problem.study().parameters[index];
        usable[index] = in_outputs[index] && !declared.prior && !declared.varies;
        if (is_noise_[index] && !declared.prior && !declared.varies && start[index] > 0)
            inner_.push_back(index);
    }
    if (std::ranges::count(usable, true) > 0 && objective.simulate(start, /*sensitivities=*/true)) {
        find_outputs(start, usable);
        std::ranges::copy_if(free, std::back_inserter(inner_),
                             [&](std::size_t index) { return usable[index]; });
    }
    if (inner_.size() == free.size()) inner_.clear();
    std::erase_if(free, [&](std::size_t index) { return std::ranges::count(inner_, index) > 0; });
}

/// Each pass may find a parameter unusable, on which an output of an earlier one had counted.
void ClosedForm::find_outputs(const Vector& start, std::vector<bool>& usable) {
    const std::vector<Run>& runs = objective_->problem().runs();
    for (std::vector<bool> before; before != usable;) {
        before = usable;
        outputs_.clear();
        for (std::size_t e = 0; e < runs.size(); ++e) {
            const Samples& samples = objective_->samples()[e];
            for (std::size_t k = 0; k < samples.values.columns(); ++k) {
                Output output{e, k};
                for (std::size_t a = 0; a < runs[e].parameters.size(); ++a) {
                    const ConstSpan slopes = samples.sensitivities[a].column(k);
                    if (!usable[runs[e].parameters[a]] || is_constantly(slopes, 0)) continue;
                    auto& role = is_constantly(slopes, 1) ? output.offset : output.scale;
                    if (role) usable[runs[e].parameters[a]] = false;
                    role = role.value_or(a);
                }
                if (output.scale && !is_scaled(output, start))
                    usable[runs[e].parameters[*output.scale]] = false;
                if (output.scale || output.offset) outputs_.push_back(output);
            }
        }
    }
    for (const Output& output : outputs_) {
        if (output.scale) is_scale_[runs[output.experiment].parameters[*output.scale]] = true;
    }
    // What moves no output at the start has shown nothing of its kind.
    std::vector<bool> seen = is_scale_;
    for (const Output& output : outputs_) {
        if (output.offset) seen[runs[output.experiment].parameters[*output.offset]] = true;
    }
    usable = seen;
}

bool ClosedForm::is_scaled(const Output& output, const Vector& parameters) const {
    if (!output.scale) return true;
    const Samples& samples = objective_->samples()[output.experiment];
    const std::vector<std::size_t>& own =
        objective_->problem().runs()[output.experiment].parameters;
    const double scale = parameters[own[*output.scale]];
    const double offset = output.offset ? parameters[own[*output.offset]] : 0;
    for (std::size_t i = 0; i < samples.values.rows(); ++i) {
        const double scaled = scale * samples.sensitivities[*output.scale](i, output.column);
        if (!(std::abs(scaled + offset - samples.values(i, output.column)) <=
              scale_mismatch * (std::abs(scaled) + std::abs(offset))))
            return false;
    }
    return scale > 0;
}

std::vector<std::size_t> ClosedForm::movable(const Vector& parameters, const Evaluation& at) const {
    std::vector<std::size_t> indices = inner_;
    std::erase_if(indices, [&](std::size_t index) {
        const Parameter& declared = objective_->problem().study().parameters[index];
        const double bound = at.gradient[index] > 0 ? declared.lower : declared.upper;
        return parameters[index] == bound || !(at.curvature(index, index) > 0);
    });
    return indices;
}

std::optional<Vector> ClosedForm::improved(const Vector& parameters, const Evaluation& at) const {
    const std::vector<Parameter>& declared = objective_->problem().study().parameters;
    std::vector<std::size_t> moving = movable(parameters, at);
    Vector step;
    for (std::size_t count = 0; count != moving.size();) {
        Cholesky factor;
        if (!factor_block(at.curvature, moving, factor)) return std::nullopt;
        step = gather(at.gradient, moving);
        factor.solve(step);
        count = moving.size();
        // One that the others would push through its bound is held there.
        std::size_t k = 0;
        std::erase_if(moving, [&](std::size_t index) {
            return parameters[index] ==
                   (step[k++] > 0 ? declared[index].lower : declared[index].upper);
        });
    }
    if (moving.empty() || dot(step, gather(at.gradient, moving)) / 2 < settled_gain)
        return std::nullopt;
    Vector next = parameters;
    for (std::size_t k = 0; k < moving.size(); ++k) {
        const std::size_t index = moving[k];
        const double value = parameters[index], share = -step[k] / value;
        // For a deviation this is the root of the mean square, and so exact.
        if (is_noise_[index]) {
            next[index] = value * std::sqrt(std::max(1 + 2 * share, steepest_fall));
        } else if (is_scale_[index] && share <= -1) {
            next[index] = value * std::max(std::exp(share - 1), steepest_fall);
        } else {
            next[index] = value - step[k];
        }
        next[index] = std::clamp(next[index], declared[index].lower, declared[index].upper);
    }
    return next;
}

bool ClosedForm::move(Vector& parameters, const Vector& to, Evaluation& out) {
    for (const auto& [experiment, column, scale, offset] : outputs_) {
        Samples& samples = objective_->samples()[experiment];
        const std::vector<std::size_t>& own = objective_->problem().runs()[experiment].parameters;
        const Span values = samples.values.column(column);
        if (!scale) {
            for (double& value : values) value += to[own[*offset]] - parameters[own[*offset]];
            continue;
        }
        std::ranges::fill(values, offset ? to[own[*offset]] : 0);
        add_scaled(values, to[own[*scale]], samples.sensitivities[*scale].column(column));
        const double ratio = to[own[*scale]] / parameters[own[*scale]];
        for (std::size_t a = 0; a < own.size(); ++a) {
            if (a == scale || a == offset) continue;
            for (double& slope : samples.sensitivities[a].column(column)) slope *= ratio;
        }
    }
    parameters = to;
    return objective_->score(parameters, /*derivatives=*/true, out);
}

bool ClosedForm::evaluate(Vector& parameters, Evaluation& out) {
    if (!objective_->evaluate(parameters, /*derivatives=*/true, out)) return false;
    const auto holds = [&](const Output& output) { return is_scaled(output, parameters); };
    if (!std::ranges::all_of(outputs_, holds)) return true;
    for (int round = 0; round < most_inner_steps; ++round) {
        std::optional<Vector> next = improved(parameters, out);
        if (!next) break;
        const Vector from = parameters;
        const double value = out.value;
        int halvings = 0;
        for (; !(move(parameters, *next, out) && out.value < value); ++halvings) {
            if (halvings == most_inner_halvings) return move(parameters, from, out);
            for (const std::size_t index : inner_)
                (*next)[index] = (from[index] + (*next)[index]) / 2;
        }
    }
    eliminate(parameters, out);
    return true;
}

/// The Schur complement.
void ClosedForm::eliminate(const Vector& parameters, Evaluation& out) const {
    const std::vector<std::size_t> moving = movable(parameters, out);
    Cholesky factor;
    if (!factor_block(out.curvature, moving, factor)) return;
    const Matrix coupling = select_rows(out.curvature, moving);
    Matrix solved = coupling;
    for (std::size_t j = 0; j < solved.columns(); ++j) factor.solve(solved.column(j));
    add_scaled(out.curvature.values(), -1, cross(coupling, solved).values());
}

}  // namespace kinest
