#pragma once

#include <memory>

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/values/noise_choice.hpp"
#include "framework/output/result.hpp"

namespace kinest {

/// Whether the residuals show no sign at all of noise that is not plain, nor of an outlier. This
/// takes one pass over the residuals, where trying the noise models takes longer than the fit.
bool has_white_residuals(const Assessment& assessment, const BlockFilter& screened);

/// What `auto` would have made of the blocks that the study has not left to it.
struct SecondOpinion {
    NoiseChoice choice;
    /// Of its fit; null where it would change nothing.
    std::unique_ptr<Assessment> assessment;

    explicit SecondOpinion(const Assessment& given);

    /// Whether it gives some noise a memory, which would explain patterns and offsets alike.
    [[nodiscard]] bool has_memory() const;
    /// The parameters that it changes most, as "k = 0.3 ± 0.01 in place of 0.2 ± 0.05".
    [[nodiscard]] std::string changes(const Assessment& given) const;
};

/// `noise` of each block of values, `uneven_noise`, `borrowed_variance` and `undefined_cells`.
/// `other_cause` is what else the fit has found that could look like uneven noise, or "".
void add_value_noise(Result& result, const Assessment& assessment, const SecondOpinion& opinion,
                     const std::string& other_cause);

/// `outliers`, and their warning.
void add_value_outliers(Result& result, const Assessment& assessment, const SecondOpinion& opinion);

/// `runs_disagree`. True if they do.
bool add_run_warnings(Result& result, const Assessment& assessment, const SecondOpinion& opinion);

}  // namespace kinest
