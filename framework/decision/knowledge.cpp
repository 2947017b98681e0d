#include "framework/decision/knowledge.hpp"

#include <cmath>

#include "framework/analysis/uncertainty.hpp"
#include "framework/decision/information.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::decision {
namespace {

/// With this many, a probability of 95% is known to 0.4%.
constexpr std::size_t most_draws = 4000;
/// An interval this many errors wide is never cut short, so that its middle is its centre.
constexpr double uncut_factor = 100;

bool has_data(const Study& study) {
    return std::ranges::any_of(study.experiments, [](const Experiment& experiment) {
        return !experiment.values.empty() || !experiment.spectra.empty();
    });
}

}  // namespace

Fit::Fit(Study study)
    : problem_(std::move(study)),
      estimate_(kinest::estimate(problem_)),
      assessment_(estimate_.fitted(problem_), estimate_.best(), estimate_.free) {}

double prior_deviation(const Parameter& parameter) {
    return parameter.prior ? parameter.prior->deviation : HUGE_VAL;
}

Knowledge::Knowledge(const Study& study, Result& result) {
    if (!has_data(study)) {
        study_ = study;
        take_priors();
        return;
    }
    fit_ = std::make_shared<Fit>(study);
    take_fit();
    add_fit(result, fit_->estimate(), fit_->assessment());
    add_uncertainty(result, fit_->assessment(), requested_uncertainty(study),
                    fit_->estimate().optima);
    take_draws(result, "posterior");
    if (draws_.empty()) take_draws(result, "bootstrap");
}

Knowledge::Knowledge(std::shared_ptr<const Fit> fit) : fit_(std::move(fit)) { take_fit(); }

const Assessment* Knowledge::assessment() const { return fit_ ? &fit_->assessment() : nullptr; }

void Knowledge::take_fit() {
    const Assessment& fitted = fit_->assessment();
    study_ = fitted.problem().study();
    values_ = fitted.point().parameters;
    free_ = fitted.free();
    information_ = fitted.information();
    covariance_ = fitted.covariance();
    basis_ = "linearisation";
}

void Knowledge::take_priors() {
    const std::size_t count = study_.parameters.size();
    information_.reset(count, count);
    std::vector<std::size_t> uncertain;
    for (std::size_t index = 0; index < count; ++index) {
        const Parameter& parameter = study_.parameters[index];
        values_.push_back(parameter.value);
        if (parameter.fixed) continue;
        free_.push_back(index);
        information_(index, index) = std::pow(prior_deviation(parameter), -2);
        if (information_(index, index) > 0) uncertain.push_back(index);
    }
    covariance_ = Covariance(information_, diagonal(information_), uncertain);
    basis_ = "priors";
}

/// They are read from the result's table, so a prediction uses the very draws that are saved.
void Knowledge::take_draws(const Result& result, const std::string& kind) {
    const auto table = std::ranges::find(result.tables, kind, &Table::kind);
    if (table == result.tables.end()) return;
    const std::size_t rows = table->values.rows(), count = std::min(rows, most_draws);
    draws_.assign(count, values_);
    for (const std::size_t index : free_) {
        const auto column =
            std::find(table->header.rbegin(), table->header.rend(), parameter_label(study_, index));
        if (column == table->header.rend()) continue;
        const ConstSpan drawn =
            table->values.column(std::size_t(table->header.rend() - column - 1));
        const Conversion& to_base = study_.parameters[index].to_base;
        for (std::size_t i = 0; i < count; ++i)
            draws_[i][index] = to_base.factor * drawn[i * rows / count] + to_base.offset;
    }
    basis_ = kind;
}

Matrix Knowledge::information() const {
    if (!fit_ || covariance_.rank() < free_.size()) return information_;
    // The errors may have been widened beyond what the objective's curvature gives.
    const Covariance inverse(covariance_.matrix(), diagonal(covariance_.matrix()), free_);
    return inverse.rank() == free_.size() ? inverse.matrix() : information_;
}

Forecast Knowledge::forecast(double value, ConstSpan gradient,
                             const std::vector<std::size_t>& parameters) const {
    Forecast out{value, covariance_.standard_error(gradient, parameters)};
    if (!fit_ || !(out.error > 0)) return out;
    const auto [below, above] = fit_->assessment().offsets(gradient, parameters, uncut_factor);
    out.shift = (below + above) / 2;
    out.freedom = fit_->assessment().freedom();
    return out;
}

std::optional<Scatter> Knowledge::scatter(std::size_t /*parameter*/) const { return std::nullopt; }

}  // namespace kinest::decision
