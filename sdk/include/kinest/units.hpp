#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>

#include "kinest/plugin.hpp"

namespace kinest {

/// Exponents of time, length, amount, mass and temperature.
using Dimension = std::array<double, 5>;

/// A value v in some unit is `factor * v + offset` in the reference units.
struct Conversion {
    double factor = 1;
    double offset = 0;
    Dimension dimension{};
};

/// Knows the names of units.
class UnitDatabase : public Plugin {
public:
    static constexpr const char* kind = "units";

    /// Throws InputError at `where` for a unit that it does not know.
    [[nodiscard]] virtual Conversion to_si(const std::string& unit,
                                           const Location& where) const = 0;
};

/// A study's base units. The database is loaded when the first unit is looked up.
class Units {
public:
    using Loader = std::function<std::shared_ptr<const UnitDatabase>()>;

    /// No base units and no database: any look-up is an error.
    Units() = default;
    /// `declared` is the study's `units` object, or null.
    Units(Node declared, Loader loader);

    /// Throws InputError where the unit is unknown, or needs a base unit that was not declared.
    [[nodiscard]] Conversion to_base(const std::string& unit, const Location& where) const;

    /// The declared "time", "volume" or "amount" unit, or "".
    [[nodiscard]] std::string base(const std::string& quantity) const;

private:
    Node declared_;
    Loader loader_;
};

}  // namespace kinest
