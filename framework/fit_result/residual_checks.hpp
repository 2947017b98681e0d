#pragma once

#include <string>

#include "framework/output/result.hpp"

// What the checks of values and of spectra have in common.
namespace kinest {

/// Residuals this small beside the data are rounding and errors of integration, which are smooth.
constexpr double noise_free_squares = 1e-12;

/// The correlation of each residual with the next in time, over any number of traces.
class SerialCorrelation {
public:
    void add(ConstSpan trace);
    /// For a trace in which NaN marks what was not measured.
    void add_with_gaps(ConstSpan trace);

    /// The correlation where it is both beyond chance and at least `least`; else zero.
    [[nodiscard]] double notable(double least) const;

private:
    double products_ = 0, squares_ = 0, pairs_ = 0;
};

void warn_correlated(Result& result, const std::string& what, double correlation,
                     const std::string& advice);

/// Warns where the scatter of `what` does not agree with the variance that was given.
void check_chi_square(Result& result, const std::string& what, double chi_square, double freedom);

void warn_too_few(Result& result, const std::string& what);

}  // namespace kinest
