#include "framework/posterior/spread_belief.hpp"

#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// Summed over the runs, a share of the variance that is rounding.
constexpr double least_shares = 1e-5;
/// Keeps a trace of the runs' own errors, so that the prior levels off near zero.
constexpr double largest_share = 1 - 1e-9;

}  // namespace

SpreadBelief::SpreadBelief(const Assessment& assessment, Variation variation, const Part& part)
    : variation_(std::move(variation)) {
    const Matrix answers = select_columns(assessment.response(), part.parameters);
    covariance_ = multiply(multiply(answers, part.information), transpose(answers));
    const double shares =
        part.runs - dot(select_rows(answers, part.parameters).values(), part.information.values());
    if (!(shares > least_shares)) return;
    share_ = std::min(part.spread_freedom / shares, largest_share);
    freedom_ = std::max(shares / share_, 1.0);
}

double SpreadBelief::quantile(double probability) const {
    if (!informed()) return variation_.spread;
    // The whole variance cannot lie below that of the runs' own errors.
    const double possible = chi_square_probability(freedom_ / (1 - share_), freedom_);
    const double ratio = freedom_ / chi_square_quantile((1 - probability) * possible, freedom_);
    return variation_.spread * std::sqrt(std::max(ratio - 1 + share_, 0.0) / share_);
}

double SpreadBelief::log_prior(double spread) const {
    return -std::log1p((1 / share_ - 1) * std::pow(variation_.spread / spread, 2));
}

std::vector<SpreadBelief> spread_beliefs(const Assessment& assessment) {
    const auto& term = assessment.objective().term<SpreadTerm>();
    std::vector<SpreadBelief> beliefs;
    for (std::size_t v = 0; v < term.all().size(); ++v)
        beliefs.emplace_back(assessment, term.all()[v], assessment.parts(term)[v]);
    return beliefs;
}

std::string spread_label(const Study& study, const Variation& variation) {
    return study.parameters[variation.common].name + " spread";
}

double spread_unit(const Study& study, const Variation& variation) {
    return variation.logarithmic ? 1 : study.parameters[variation.common].to_base.factor;
}

}  // namespace kinest
