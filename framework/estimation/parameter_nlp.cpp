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
constexpr std::size_t pace_window = 6;
constexpr double windows_of_grace = 12;
/// A tethered fit only finds a new start, so gains below this share of its pull do not count.
constexpr double slack_of_tether = 0.01;
/// In deviance. Steps converge fast, so the one after a smaller gain may be nearly the last.
constexpr double hasty_gain = 100;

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
        const std::size_t place = knees_.size();
        knees_.push_back(knee);
        variables_.start.push_back(variable(place, value));
        variables_.lower.push_back(variable(place, parameter.lower));
        variables_.upper.push_back(variable(place, parameter.upper));
        variables_.typical_sizes.push_back(knee > 0 ? 1 : scales.typical_size(index, value));
    }
}

double ParameterNlp::variable(std::size_t place, double value) const {
    return knees_[place] > 0 ? std::asinh(value / knees_[place]) : value;
}

void ParameterNlp::tether(const Vector& parameters, double pull) {
    anchor_.clear();
    for (std::size_t i = 0; i < free_.size(); ++i)
        anchor_.push_back(variable(i, parameters[free_[i]]));
    double squares = 1;
    for (std::size_t i = 0; i < free_.size(); ++i)
        squares += std::pow((variables_.start[i] - anchor_[i]) / variables_.typical_sizes[i], 2);
    tether_weight_ = pull / squares;
    tether_slack_ = slack_of_tether * pull;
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

void ParameterNlp::hasten() {
    hasty_ = true;
    objective_->coarsen();
}

bool ParameterNlp::evaluate_whole(Vector& parameters, bool derivatives) {
    if (closed_form_) return closed_form_->evaluate(parameters, whole_);
    if (hasty_) {
        if (last_gain_ > hasty_gain * (1 + precision_) &&
            objective_->evaluate(parameters, derivatives, whole_)) {
            last_gain_ = std::abs(least_value_ - whole_.value);
            return true;
        }
        hasty_ = false;
        objective_->refine();
        // A coarse value may lie below the true minimum.
        least_value_ += 2 * precision_;
    }
    return objective_->evaluate(parameters, derivatives, whole_);
}

bool ParameterNlp::evaluate(ConstSpan x, bool derivatives, Evaluation& out) {
    if (best_.evaluated() && (interrupted() || is_hopeless())) throw Interruption{};
    Vector parameters = parameters_at(x);
    const bool evaluated = evaluate_whole(parameters, derivatives);
    out.value = whole_.value;
    for (std::size_t i = 0; i < anchor_.size(); ++i)
        out.value +=
            tether_weight_ * std::pow((x[i] - anchor_[i]) / variables_.typical_sizes[i], 2);
    if (evaluated && out.value < least_value_) {
        least_value_ = out.value;
        precision_ = whole_.precision;
        best_ = objective_->point();
        if (closed_form_) start_ = std::move(parameters);
    }
    history_.push_back(best_.deviance);
    best_.iterations = int(history_.size());
    if (!evaluated) return false;
    out.precision = whole_.precision + tether_slack_;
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
    for (std::size_t i = 0; i < anchor_.size(); ++i) {
        const double stiffness = 2 * tether_weight_ / std::pow(variables_.typical_sizes[i], 2);
        out.gradient[i] += stiffness * (x[i] - anchor_[i]);
        out.curvature(i, i) += stiffness;
    }
    return true;
}

}  // namespace kinest
