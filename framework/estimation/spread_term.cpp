#include "framework/estimation/spread_term.hpp"

#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

/// A spread that is known to less is drawn as if to this, or its draws would have no bounds.
constexpr double least_drawn_freedom = 2;

}  // namespace

double Variation::offset(ConstSpan parameters, std::size_t run) const {
    return logarithmic ? std::log(parameters[run] / parameters[common])
                       : parameters[run] - parameters[common];
}

void Variation::add_information(ConstSpan parameters, double factor, Matrix& information) const {
    const double by_common = -slope(parameters[common]);
    for (const std::size_t run : own) {
        const double by_own = slope(parameters[run]);
        information(run, run) += factor * by_own * by_own;
        information(run, common) += factor * by_own * by_common;
        information(common, run) += factor * by_own * by_common;
        information(common, common) += factor * by_common * by_common;
    }
}

std::vector<Variation> variations(const std::vector<Parameter>& parameters) {
    std::vector<Variation> all;
    for (std::size_t index = 0; index < parameters.size(); ++index) {
        const Parameter& parameter = parameters[index];
        if (!parameter.common || !parameter.prior) continue;
        auto found = std::ranges::find(all, *parameter.common, &Variation::common);
        if (found == all.end()) {
            found =
                all.insert(found, {.common = *parameter.common,
                                   .logarithmic = parameter.prior->kind == Prior::Kind::log_normal,
                                   .spread = parameter.prior->deviation});
        }
        found->own.push_back(index);
    }
    return all;
}

double SpreadTerm::distance(const Variation& variation, ConstSpan values, std::size_t run) const {
    return (variation.offset(values, run) - (*parameters_)[run].prior->mean) / variation.spread;
}

std::optional<Fault> SpreadTerm::evaluate(const TermInput& input, TermTotals& totals) {
    for (const Variation& variation : variations_) {
        double sum = 0;
        for (const std::size_t run : variation.own)
            sum += std::pow(distance(variation, input.parameters, run), 2);
        const Parameter& common = (*parameters_)[variation.common];
        if (!std::isfinite(sum))
            return Fault{common.where, "'" + common.name + "' varies by factors, so cannot be 0"};
        totals.objective += sum;
        totals.deviance += sum;
    }
    return std::nullopt;
}

void SpreadTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    const ConstSpan values = input.parameters;
    for (const Variation& variation : variations_) {
        for (const std::size_t run : variation.own) {
            const double by_offset = 2 * distance(variation, values, run) / variation.spread;
            derivatives.by_parameter[run] += by_offset * variation.slope(values[run]);
            derivatives.by_parameter[variation.common] -=
                by_offset * variation.slope(values[variation.common]);
        }
        variation.add_information(values, 2 / std::pow(variation.spread, 2), derivatives.curvature);
    }
}

std::vector<Part> SpreadTerm::assess(const TermInput& input) {
    std::vector<Part> parts;
    for (const Variation& variation : variations_) {
        Part& part = parts.emplace_back();
        part.parameters = variation.own;
        part.parameters.push_back(variation.common);
        part.runs = double(variation.own.size());
        Matrix whole(input.parameters.size(), input.parameters.size());
        variation.add_information(input.parameters, 1 / std::pow(variation.spread, 2), whole);
        part.information = select_rows(select_columns(whole, part.parameters), part.parameters);
        for (const std::size_t index : part.parameters) part.gross.push_back(whole(index, index));
    }
    return parts;
}

/// Moving each run's centre by a draw of the spread scatters the refits as new runs would.
void SpreadTerm::redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                        Study& copy) const {
    for (std::size_t v = 0; v < variations_.size(); ++v) {
        const Variation& variation = variations_[v];
        const double freedom = std::max(parts[v].spread_freedom, least_drawn_freedom);
        const double spread =
            variation.spread * std::sqrt(freedom / chi_square_quantile(random.uniform(), freedom));
        for (const std::size_t run : variation.own) {
            copy.parameters[run].prior->mean =
                variation.offset(input.parameters, run) + spread * random.normal();
        }
    }
}

}  // namespace kinest
