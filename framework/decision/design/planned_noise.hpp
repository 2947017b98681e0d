#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "framework/estimation/values/values_assessment.hpp"

namespace kinest::decision {

/// The noise that one column of a planned block would have, in base units.
struct ColumnNoise {
    /// The noise's scale at a value m is the root of `variance` + (`relative` m)^2, unless the
    /// sheet has a formula.
    double variance = 0, relative = 0;

    // The rest describes noise that is taken from a fit.

    /// The measured column that it is like, and the sheet of that; null where the noise is given.
    const Series* series = nullptr;
    const SheetFit* sheet = nullptr;
    /// The model's shape, and the arguments of the sheet's formula.
    Vector shape, arguments;
    /// The data show nothing of the noise of smaller values, so those count as this one.
    double least_value = 0;
    /// Values below this would be censored; NaN where none were.
    double limit = std::numeric_limits<double>::quiet_NaN();
    /// It stands in for a species that was not measured.
    bool borrowed = false;
    /// The fit leaves it out, since it follows from other columns.
    bool redundant = false;

    [[nodiscard]] double scale(double value) const;
};

/// The noise of that column in the data, or else of another of `species` if it is one of them.
std::optional<ColumnNoise> fitted_noise(const Assessment& fit, const std::string& column,
                                        bool area_fractions,
                                        const std::vector<std::string>& species);

/// What a block of values would show at one time.
struct Reading {
    double time = 0;
    Vector values;
    /// Unknowns x columns.
    Matrix gradients;
};

/// Weighs the readings of a planned block of values. The fit must outlive it.
class PlannedNoise {
public:
    PlannedNoise() = default;
    explicit PlannedNoise(std::vector<ColumnNoise> columns);

    [[nodiscard]] const std::vector<ColumnNoise>& columns() const { return columns_; }
    /// Whether the noise ties different times together, so that their information does not add up.
    [[nodiscard]] bool has_memory() const;

    /// Of one reading alone.
    [[nodiscard]] Matrix rows(const Reading& reading) const;
    /// Of several together, which are in order of time.
    [[nodiscard]] Matrix information(const std::vector<const Reading*>& readings) const;

private:
    /// The columns that depend on one another.
    using Bundle = std::vector<std::size_t>;

    [[nodiscard]] Matrix bundle_information(const Bundle& bundle,
                                            const std::vector<const Reading*>& readings,
                                            Matrix jacobian) const;

    std::vector<ColumnNoise> columns_;
    std::vector<Bundle> bundles_;
};

}  // namespace kinest::decision
