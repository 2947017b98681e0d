#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kinest/plugin.hpp"

namespace kinest {

/// Exponents of time, length, amount, mass, temperature and energy. Energy counts apart from mass,
/// so that a study can work in both J and g.
using Dimension = std::array<double, 6>;

namespace dimensions {
inline constexpr Dimension time{1}, volume{0, 3}, amount{0, 0, 1}, mass{0, 0, 0, 1},
    temperature{0, 0, 0, 0, 1}, energy{0, 0, 0, 0, 0, 1}, concentration{0, -3, 1},
    density{0, -3, 0, 1};
}  // namespace dimensions

bool same_dimension(const Dimension& a, const Dimension& b);
/// The dimension of a b^exponent.
Dimension times(Dimension a, const Dimension& b, double exponent = 1);
/// Such as "volume/amount/time".
std::string describe(const Dimension& dimension);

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

    /// `unit` is one name, such as "mM"; the dimension is SI's, without energy. Throws InputError
    /// at `where` for a name that it does not know.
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

    /// The shape of the study's `units`.
    static Shape shape();

    /// Throws InputError where the unit is unknown. One that needs a base unit that was not
    /// declared is taken as written, and is an error once another unit disagrees with it.
    [[nodiscard]] Conversion to_base(const std::string& unit, const Location& where) const;

    /// The declared "time", "volume" or "amount" unit, or "".
    [[nodiscard]] std::string base(const std::string& quantity) const;

    /// Says which units have so far been taken as written.
    [[nodiscard]] std::vector<Warning> warnings() const;

private:
    class Converter;
    std::shared_ptr<Converter> converter_;
};

}  // namespace kinest
