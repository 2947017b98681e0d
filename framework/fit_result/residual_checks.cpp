#include "framework/fit_result/residual_checks.hpp"

#include <algorithm>
#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// In standard errors: chance gives as much in one trace of some thousands.
constexpr double beyond_chance = 3.5;
/// The tail of chi-square that counts as a mismatch.
constexpr double rare_tail = 0.001;
/// With many cells any variance is off significantly; it must also be off enough to matter.
constexpr double notable_ratio = 1.2;

}  // namespace

void SerialCorrelation::add(ConstSpan trace) {
    if (trace.size() < 2) return;
    products_ += dot(trace.first(trace.size() - 1), trace.last(trace.size() - 1));
    squares_ += squared_norm(trace);
    pairs_ += double(trace.size() - 1);
}

void SerialCorrelation::add_with_gaps(ConstSpan trace) {
    Vector measured;
    std::ranges::copy_if(trace, std::back_inserter(measured),
                         [](double value) { return !std::isnan(value); });
    add(measured);
}

double SerialCorrelation::notable(double least) const {
    const double value = products_ / squares_;
    return value > least && value * std::sqrt(pairs_) > beyond_chance ? value : 0;
}

void warn_correlated(Result& result, const std::string& what, double correlation,
                     const std::string& advice) {
    result.warn({"correlated_residuals", "The residuals of " + what +
                                             " follow a pattern in time (serial correlation " +
                                             to_text(correlation, 2) +
                                             "). The model misses something, so the values may be "
                                             "biased and the errors are too small. " +
                                             advice});
}

void check_chi_square(Result& result, const std::string& what, double chi_square, double freedom) {
    if (std::round(freedom) < 1) return;
    const double ratio = chi_square / freedom,
                 probability = chi_square_probability(chi_square, freedom);
    if (std::min(probability, 1 - probability) > rare_tail ||
        std::abs(std::log(ratio)) < std::log(notable_ratio))
        return;
    result.warn({"variance_mismatch",
                 "The scatter of " + what + " is " + to_text(ratio, 3) +
                     " times the variance given (chi-square " + to_text(chi_square, 5) + " on " +
                     to_text(std::round(freedom), 9) +
                     " degrees of freedom), so the errors are too " +
                     (ratio > 1 ? "small, or the model is wrong" : "large") +
                     ". Correct the variance, or leave it out to have it estimated."});
}

void warn_too_few(Result& result, const std::string& what) {
    result.warn({"too_few_data", "The parameters use up all the data of " + what +
                                     ", so its variance cannot be estimated and it yields no "
                                     "errors. Give its variance, or more samples."});
}

}  // namespace kinest
