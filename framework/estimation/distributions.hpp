#pragma once

namespace kinest {

/// The multiple of a standard error that gives a two-sided interval of this confidence: Student's,
/// or the normal one where `freedom` is infinite. NaN without any degree of freedom.
double interval_factor(double confidence, double freedom);

/// The probability of a chi-square of at most `value`.
double chi_square_probability(double value, double freedom);

/// The chi-square that has this probability of not being exceeded.
double chi_square_quantile(double probability, double freedom);

/// The probability of a chi-square above `value`.
double chi_square_tail(double value, double freedom);

/// The probability of a ratio of mean squares above `ratio`, by Fisher's distribution.
double variance_ratio_tail(double ratio, double upper_freedom, double lower_freedom);

}  // namespace kinest
