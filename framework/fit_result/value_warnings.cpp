#include <cmath>

#include "framework/estimation/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/residual_checks.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

void check_value_patterns(Result& result, const Assessment& assessment) {
    const std::vector<Series>& all = assessment.problem().values().series;
    SerialCorrelation pooled;
    std::vector<std::string> names;
    double worst = 0;
    for (std::size_t s = 0; s < all.size(); ++s) {
        Vector residuals = values_term(assessment).residuals()[s];
        const double squares = squared_norm(residuals);
        if (squares <= noise_free_squares * squared_norm(all[s].measured) || squares == 0) continue;
        for (double& value : residuals) value *= std::sqrt(double(residuals.size()) / squares);
        SerialCorrelation own;
        own.add(residuals);
        pooled.add(residuals);
        if (own.notable(0.4) == 0) continue;
        worst = std::max(worst, own.notable(0.4));
        if (names.size() < 5) names.push_back(all[s].name() + " in " + all[s].block->file);
    }
    if (names.empty()) worst = pooled.notable(0.3);
    if (worst > 0) {
        warn_correlated(result, names.empty() ? "the measured values" : join(names), worst,
                        "Look for a missing reaction, another rate law or a wrong initial value.");
    }
}

void check_variances(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    double chi_square = 0;
    for (std::size_t s = 0; s < problem.values().series.size(); ++s) {
        const Series& series = problem.values().series[s];
        if (!series.pool)
            chi_square += squared_norm(values_term(assessment).residuals()[s]) /
                          corrected_variance(assessment, series);
    }
    check_chi_square(result, "the measured values", chi_square,
                     known_values_part(assessment).freedom);
    for (std::size_t p = 0; p < problem.values().pools.size(); ++p) {
        if (std::isnan(pool_part(assessment, p).correction()))
            warn_too_few(result, problem.values().pools[p].name);
    }
}

}  // namespace

void add_value_warnings(Result& result, const Assessment& assessment) {
    check_variances(result, assessment);
    check_value_patterns(result, assessment);
}

}  // namespace kinest
