#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "framework/data/bare_file.hpp"

namespace kinest {

/// What a file says of a run's conditions, in its label, in a column or above its table.
struct RunConditions {
    struct Amount {
        double value = 0;
        /// "degC", "degF" or "K" for a temperature. For a charge, an amount per volume or "".
        std::string unit;
    };
    std::optional<Amount> temperature;
    /// It was read from a label such as "25C", which may mean something else if it is alone.
    bool temperature_unsure = false;
    /// The initial concentrations, by species.
    std::map<std::string, Amount> charges;

    [[nodiscard]] double kelvin() const;
};

RunConditions conditions_in(const BareFile& file, const std::vector<std::string>& species);

}  // namespace kinest
