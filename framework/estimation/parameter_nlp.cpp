#include "framework/estimation/parameter_nlp.hpp"

#include <cmath>

#include "framework/estimation/parameter_scales.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest {
namespace {

/// The knee as a share of a parameter's least typical size: where it stops mattering, and far
/// below anything that data can show.
constexpr double usual_knee = 0.3, lowest_knee = 1e-12;
/// Bounds that are closer than this factor leave nothing for a logarithm to gain.
constexpr double least_span = 10;
/// A fit is given up if, at the pace of its last evaluations, so many times as many would not do.
constexpr std::size_t pace_window = 10;
constexpr double windows_of_grace = 10;

double knee_of(const Parameter& parameter, double size, ParameterNlp::Logarithms logarithms) {
    if (logarithms == ParameterNlp::Logarithms::none || parameter.lower < 0) return 0;
    if (parameter.log_scale) return lowest_knee * size;
    const bool spans_decades = parameter.upper > least_span * parameter.lower;
    return logarithms == ParameterNlp::Logarithms::positive && spans_decades ? usual_knee * size
                                                                             : 0;
}

}  // namespace

ParameterNlp::ParameterNlp(Objective& objective, Vector start, std::vector<std::size_t> free,
                           Logarithms logarithms)
    : objective_(&objective), start_(std::move(start)), free_(std::move(free)) {
    if (logarithms == Logarithms::positive &&
        closed_form_.emplace(objective, start_, free_).empty())
        closed_form_.reset();
    const ParameterScales scales(objective.problem());
    for (const std::size_t index : free_) {
        const Parameter& parameter = objective.problem().study().parameters[index];
        const double value = std::clamp(start_[index], parameter.lower, parameter.upper);
        const double knee = knee_of(parameter, scales.typical_size(index, 0), logarithms);
        const auto variable = [&](double of) { return knee > 0 ? std::asinh(of / knee) : of; };
        knees_.push_back(knee);
        variables_.start.push_back(variable(value));
        variables_.lower.push_back(variable(parameter.lower));
        variables_.upper.push_back(variable(parameter.upper));
        variables_.typical_sizes.push_back(knee > 0 ? 1 : scales.typical_size(index, value));
    }
}

Vector ParameterNlp::parameters_at(ConstSpan x) const {
    Vector parameters = start_;
    for (std::size_t i = 0; i < free_.size(); ++i) {
        const Parameter& declared = objective_->problem().study().parameters[free_[i]];
        double value = knees_[i] > 0 ? knees_[i] * std::sinh(x[i]) : x[i];
        if (x[i] <= variables_.lower[i]) value = declared.lower;
        if (x[i] >= variables_.upper[i]) value = declared.upper;
        parameters[free_[i]] = value;
    }
    return parameters;
}

bool ParameterNlp::is_hopeless() const {
    if (!rival_ || history_.size() <= pace_window) return false;
    const double gain = history_[history_.size() - 1 - pace_window] - history_.back();
    return history_.back() - windows_of_grace * gain > *rival_;
}

bool ParameterNlp::evaluate(ConstSpan x, bool derivatives, Evaluation& out) {
    if (best_.evaluated() && (interrupted() || is_hopeless())) throw Interruption{};
    Vector parameters = parameters_at(x);
    const bool evaluated = closed_form_ ? closed_form_->evaluate(parameters, whole_)
                                        : objective_->evaluate(parameters, derivatives, whole_);
    if (evaluated && whole_.value < best_.objective) {
        best_ = objective_->point();
        if (closed_form_) start_ = std::move(parameters);
    }
    history_.push_back(best_.deviance);
    best_.iterations = int(history_.size());
    if (!evaluated) return false;
    out.value = whole_.value;
    out.precision = whole_.precision;
    if (!derivatives) return true;

    const std::size_t size = free_.size();
    Vector slopes(size, 1);
    for (std::size_t i = 0; i < size; ++i) {
        if (knees_[i] > 0) slopes[i] = knees_[i] * std::cosh(x[i]);
    }
    out.gradient.resize(size);
    out.curvature.reset(size, size);
    for (std::size_t j = 0; j < size; ++j) {
        out.gradient[j] = slopes[j] * whole_.gradient[free_[j]];
        for (std::size_t i = 0; i < size; ++i) {
            out.curvature(i, j) = slopes[i] * whole_.curvature(free_[i], free_[j]) * slopes[j];
        }
    }
    return true;
}

}  // namespace kinest
