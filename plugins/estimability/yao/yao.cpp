#include <cmath>

#include "kinest/estimability.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A pivot this small beside its whole column is rounding, and such a column beside the first.
constexpr double negligible_share = 1e-5;
/// One more fitted parameter cannot raise the objective by more than the solver's error.
constexpr double objective_tolerance = 0.01;

struct Ranking {
    PivotedColumns pivots;
    /// Each candidate's scaled sensitivity, before anything was projected out of it.
    Vector lengths;
};

Ranking rank_at(EstimabilityService& service, const Vector& guess) {
    Matrix scaled = service.sensitivities(guess);
    Vector lengths;
    for (std::size_t index = 0; index < guess.size(); ++index) {
        const Candidate& candidate = service.candidates()[index];
        for (double& value : scaled.column(index))
            value *= candidate.uncertainty.value_or(candidate.size / 2);
        lengths.push_back(std::sqrt(squared_norm(scaled.column(index))));
    }
    return {pivot_columns(scaled), std::move(lengths)};
}

/// The fits of the first one, two... of `order`, with the rest at their guesses.
std::vector<SubsetFit> nested_fits(EstimabilityService& service,
                                   const std::vector<std::size_t>& order, const Vector& guess) {
    std::vector<Subset> subsets;
    for (auto last = order.begin(); last != order.end(); ++last)
        subsets.push_back({.fitted = {order.begin(), last + 1}, .start = guess, .search = true});
    std::vector<SubsetFit> fits = service.fit(subsets);
    for (std::size_t k = 1; k < fits.size(); ++k) {
        if (!(fits[k].objective > fits[k - 1].objective + objective_tolerance)) continue;
        SubsetFit again =
            service.fit({{.fitted = subsets[k].fitted, .start = fits[k - 1].parameters}}).front();
        if (again.objective < fits[k].objective) fits[k] = std::move(again);
    }
    return fits;
}

/// Wu's critical ratios: raw, truncated for bias, and corrected.
struct Ratios {
    double raw = NAN, truncated = NAN, corrected = 0;
};

Ratios critical_ratios(double excess, std::size_t held, std::size_t observations) {
    if (held == 0) return {};
    const double raw = excess / double(held);
    const double truncated = std::max(raw - 1, 2 * raw / double(held + 2));
    return {raw, truncated, double(held) * (truncated - 1) / double(observations)};
}

std::string reason(const Ranking& ranking, std::size_t rank) {
    const auto& [order, magnitudes] = ranking.pivots;
    const double length = ranking.lengths[order[rank]];
    if (length <= negligible_share * std::min(magnitudes.front(), 1.0))
        return "at the guess, nothing that was measured depends on it";
    if (magnitudes[rank] <= negligible_share * length)
        return "the parameters ranked above it can imitate its effect exactly";
    const std::string gain = "fitting it would add more variance than it removes bias";
    if (length < 1) return "within its uncertainty it acts less than the noise, and " + gain;
    if (magnitudes[rank] < 1)
        return "the parameters ranked above it can imitate its effect within the noise, and " +
               gain;
    return "the data do not contradict its guess, so " + gain;
}

class Yao : public EstimabilityAnalyzer {
public:
    [[nodiscard]] Selection select(EstimabilityService& service) const override {
        Vector guess;
        for (const Candidate& candidate : service.candidates()) guess.push_back(candidate.guess);
        const std::size_t count = guess.size();
        const Ranking ranking = rank_at(service, guess);
        const std::vector<SubsetFit> fits = nested_fits(service, ranking.pivots.order, guess);

        Selection out{.ranking = ranking.pivots.order, .selected = count};
        Node criterion = Node::list();
        std::vector<std::string> doubtful;
        double least = 0;
        for (std::size_t k = 1; k <= count; ++k) {
            const SubsetFit& fit = fits[k - 1];
            const Ratios ratios = critical_ratios(fit.objective - fits.back().objective, count - k,
                                                  service.observations());
            if (std::isfinite(ratios.corrected) && ratios.corrected < least) {
                least = ratios.corrected;
                out.selected = k;
            }
            if (!fit.converged) doubtful.push_back(std::to_string(k));
            criterion.push(
                Node::object({{"count", k},
                              {"parameter", service.candidates()[out.ranking[k - 1]].name},
                              {"objective", fit.objective},
                              {"r_c", ratios.raw},
                              {"r_ckub", ratios.truncated},
                              {"r_cc", ratios.corrected}}));
        }
        out.parameters = fits[out.selected - 1].parameters;
        out.reasons.resize(count);
        for (std::size_t rank = out.selected; rank < count; ++rank)
            out.reasons[out.ranking[rank]] = reason(ranking, rank);
        out.details = Node::object(
            {{"magnitudes", ranking.pivots.magnitudes}, {"criterion", std::move(criterion)}});
        if (!doubtful.empty()) {
            out.warnings.push_back({"subset_not_converged",
                                    "The fit of the first " + join(doubtful, " or ") +
                                        " parameters did not converge, so Wu's criterion may have "
                                        "chosen the wrong number. Try better guesses."});
        }
        return out;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Yao, "yao", "Yao's ranking by orthogonalisation, then Wu's criterion")
