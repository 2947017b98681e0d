#include "framework/decision/knowledge.hpp"

#include <cmath>

#include "framework/analysis/uncertainty.hpp"
#include "framework/decision/information.hpp"
#include "framework/estimation/distributions.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/posterior/rival_minima.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::decision {
namespace {

/// Keeps these draws apart from others with the same seed.
constexpr std::uint64_t spread_seed_mask = 0x5b7e'ad00'0000'0000U;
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
    if (!parameter.prior) return HUGE_VAL;
    const bool relative = parameter.prior->kind == Prior::Kind::log_normal;
    return parameter.prior->deviation * (relative ? parameter.value : 1);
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
                    judged_minima(fit_->estimate()));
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
    spreads_ = spread_beliefs(fitted);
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
    // A parameter may have the name of a column that counts the draws.
    const auto column = [&](const std::string& label) {
        const auto found = std::find(table->header.rbegin(), table->header.rend(), label);
        const auto after = std::size_t(table->header.rend() - found);
        return after > 0 ? table->values.column(after - 1) : ConstSpan();
    };
    draws_.assign(count, {values_});
    for (const std::size_t index : free_) {
        const ConstSpan drawn = column(parameter_label(study_, index));
        const Conversion& to_base = study_.parameters[index].to_base;
        for (std::size_t i = 0; i < count && !drawn.empty(); ++i)
            draws_[i].parameters[index] = to_base.factor * drawn[i * rows / count] + to_base.offset;
    }
    Random random(study_.estimation.seed ^ spread_seed_mask);
    for (const SpreadBelief& spread : spreads_) {
        const ConstSpan drawn = column(spread_label(study_, spread.variation()));
        const double unit = spread_unit(study_, spread.variation());
        for (std::size_t i = 0; i < count; ++i) {
            draws_[i].spreads.push_back(drawn.empty() ? spread.quantile(random.uniform())
                                                      : unit * drawn[i * rows / count]);
        }
    }
    basis_ = kind;
}

/// The errors may have been widened beyond what the objective's curvature I gives, to C. On the
/// combinations that are determined, I inv(I C I) I is the inverse of C.
Matrix Knowledge::information() const {
    if (!fit_) return information_;
    if (covariance_.rank() == free_.size()) {
        const Covariance inverse(covariance_.matrix(), diagonal(covariance_.matrix()), free_);
        if (inverse.rank() == free_.size()) return inverse.matrix();
    }
    if (widening(fit_->assessment()) == 1) return information_;
    const auto between = [&](const Matrix& inner) {
        return multiply(multiply(information_, inner), information_);
    };
    const Matrix scores = between(covariance_.matrix());
    Vector gross = diagonal(scores);
    for (const std::size_t index : free_) {
        // Scaled by its own diagonal, rounding would pass for information.
        for (const Part& part : fit_->assessment().parts()) {
            const std::size_t place = position(part.parameters, index);
            if (place < part.gross.size()) gross[index] = std::max(gross[index], part.gross[place]);
        }
    }
    return between(Covariance(scores, gross, free_).matrix());
}

Forecast Knowledge::forecast(double value, ConstSpan gradient,
                             const std::vector<std::size_t>& parameters) const {
    Forecast out{value, covariance_.standard_error(gradient, parameters)};
    if (!fit_ || !(out.error > 0)) return out;
    const auto [below, above] = fit_->assessment().offsets(gradient, parameters, uncut_factor);
    out.shift = (below + above) / 2;
    out.freedom = fit_->assessment().freedom(gradient, parameters);
    return out;
}

std::vector<Vector> Knowledge::alternatives() const {
    if (!fit_) return {};
    const double reach = std::pow(interval_factor(study_.estimation.confidence, HUGE_VAL), 2);
    const std::vector<FitPoint> minima = judged_minima(fit_->estimate());
    std::vector<Vector> found;
    for (const FitPoint& rival : minima | std::views::drop(1)) {
        if (rival.converged && rival.parameters.size() == values_.size() &&
            lag_behind(fit_->assessment(), minima.front().deviance, rival) < reach)
            found.push_back(rival.parameters);
    }
    return found;
}

}  // namespace kinest::decision
