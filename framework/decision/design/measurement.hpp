#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "framework/decision/design/planned_noise.hpp"
#include "framework/decision/planned_run.hpp"

namespace kinest::decision {

/// One block of the plan's `measure`, in base units.
struct Measurement {
    enum class Kind { values, area_fractions, spectra };

    struct Column {
        std::string name;
        double response_factor = 1;
    };

    /// When samples can be taken.
    struct Window {
        double from = 0, to = 0;
        /// The least distance of two chosen samples, as a share of the window.
        double spacing = 0;

        [[nodiscard]] double at(double share) const { return from + share * (to - from); }
    };

    Kind kind = Kind::values;
    /// As the plan gives it.
    Node settings;
    /// Empty for spectra.
    std::vector<Column> columns;
    PlannedNoise noise;
    /// How many times are to be chosen; 0 where they are settled.
    std::size_t samples = 0;
    std::optional<ChoiceFormula> start, end, spacing;

    /// Nothing where these choices leave no time for it.
    [[nodiscard]] std::optional<Window> window(const PlannedRun& run, ConstSpan choices) const;
    /// Those of the settled times that lie within the window.
    [[nodiscard]] Vector settled_times(const Window& window) const;
};

/// The plan's `measure`. Throws InputError, also where there is none.
std::vector<Measurement> read_measurements(const PlannedRun& run, const Knowledge& knowledge);

}  // namespace kinest::decision
