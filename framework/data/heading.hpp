#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kinest/reader.hpp"

namespace kinest {

/// What a column's heading says, with the heading above it. Only words whose meaning is known are
/// taken from it; all others stay in `name`.
struct Heading {
    /// In the order in which they are preferred as the data.
    enum class Role : std::uint8_t {
        value,
        replicate,
        mean,
        /// Such as "A_1", which may be a replicate or something else.
        numbered,
        standard_error,
        deviation,
        /// In percent of the value.
        relative_deviation,
        /// A count, a median and the like.
        statistic
    };
    enum class Quantity : std::uint8_t { unstated, concentration, area };

    std::string name, unit;
    Role role = Role::value;
    Quantity quantity = Quantity::unstated;
    /// The heading itself states the quantity or its source, as "Conc A" and "A (HPLC)" do.
    bool qualified = false;
    /// The label of its run, where runs stand side by side under one column of times.
    std::string run;

    [[nodiscard]] bool is_data() const { return role <= Role::numbered; }
    [[nodiscard]] bool is_spread() const { return !is_data() && role != Role::statistic; }
};

/// One for each column. A text among `names` is taken whole, whatever its words may mean.
std::vector<Heading> read_headings(const DataTable& table,
                                   const std::vector<std::string>& names = {});

}  // namespace kinest
