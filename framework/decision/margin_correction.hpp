#pragma once

#include <optional>

#include "framework/decision/outlook.hpp"

namespace kinest::decision {

/// Makes a limit's linearised margin, from its value to its reach, into the one that draws give.
class MarginCorrection {
public:
    explicit MarginCorrection(const Limit& limit) : side_(limit.side) {}

    /// What to add to the excess of a linearised standing.
    [[nodiscard]] double at(const Standing& linear) const;

    /// Follows the two standings at the latest choices. True if it already agreed with them.
    bool follow(const Standing& linear, const Standing& drawn);

private:
    struct Step {
        double log_factor = 0, miss = 0;
    };

    double side_;
    /// A factor serves margins that shrink with the value. A sum serves where there is no ratio.
    double log_factor_ = 0, added_ = 0;
    std::optional<Step> last_;
};

}  // namespace kinest::decision
