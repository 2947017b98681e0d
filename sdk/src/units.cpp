#include "kinest/units.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <optional>

#include "kinest/toolkit/text.hpp"
#include "unit_expression.hpp"

namespace kinest {
namespace {

enum Axis : std::size_t {
    time_axis,
    length_axis,
    amount_axis,
    mass_axis,
    temperature_axis,
    energy_axis
};

struct BaseQuantity {
    const char* key;
    Axis axis;
    /// The power of the axis that it is.
    double power;
    /// The unit where none is declared, or null where the study's own units decide.
    const char* usual;
};

constexpr std::array<BaseQuantity, 5> base_quantities{{{"time", time_axis, 1, nullptr},
                                                       {"volume", length_axis, 3, nullptr},
                                                       {"amount", amount_axis, 1, nullptr},
                                                       {"mass", mass_axis, 1, "g"},
                                                       {"energy", energy_axis, 1, "J"}}};

constexpr double rounding = 1e-9;
/// Exponents such as 1/3 may be written with a few digits only.
constexpr double exponent_slack = 1e-6;
/// The relative error that a factor gets from passing through its logarithm.
constexpr double logarithm_rounding = 1e-14;

}  // namespace

bool same_dimension(const Dimension& a, const Dimension& b) {
    return std::ranges::equal(a, b,
                              [](double x, double y) { return std::abs(x - y) < exponent_slack; });
}

Dimension times(Dimension a, const Dimension& b, double exponent) {
    for (std::size_t i = 0; i < a.size(); ++i) a[i] += exponent * b[i];
    return a;
}

std::string describe(const Dimension& dimension) {
    std::vector<std::string> above;
    std::vector<std::string> below;
    const auto add = [&](const std::string& name, double exponent) {
        const double size = std::abs(exponent);
        if (size < exponent_slack) return;
        (exponent > 0 ? above : below)
            .push_back(std::abs(size - 1) < exponent_slack ? name : name + "^" + to_text(size));
    };
    add("energy", dimension[energy_axis]);
    add("mass", dimension[mass_axis]);
    add("amount", dimension[amount_axis]);
    const double length = dimension[length_axis];
    const bool volumes =
        std::abs(std::remainder(length, 3)) < exponent_slack || length != std::round(length);
    add(volumes ? "volume" : "length", volumes ? length / 3 : length);
    add("temperature", dimension[temperature_axis]);
    add("time", dimension[time_axis]);
    if (above.empty() && below.empty()) return "a pure number";
    return (above.empty() ? "1" : join(above, "*")) + (below.empty() ? "" : "/" + join(below, "/"));
}

/// What the copies of a study's Units share.
class Units::Converter {
public:
    Converter(Node declared, Loader loader)
        : declared_(std::move(declared)), loader_(std::move(loader)) {}

    [[nodiscard]] const Node& declared() const { return declared_; }

    Conversion convert(const std::string& unit, const Location& where) {
        const std::lock_guard lock(mutex_);
        if (const auto known = known_.find(unit); known != known_.end()) return known->second;
        if (!database_) load();
        const std::vector<UnitFactor> factors = split_unit(unit, where);
        Conversion result;
        for (const UnitFactor& factor : factors) {
            const Conversion part =
                factor.name.empty() ? Conversion{factor.number} : to_base(factor.name, where);
            result.factor *= std::pow(part.factor, factor.exponent);
            result.dimension = times(result.dimension, part.dimension, factor.exponent);
            // Within a product, as in degC/min, a degree is a difference.
            if (factors.size() == 1 && factor.exponent == 1) result.offset = part.offset;
        }
        if (!std::isnormal(result.factor)) {
            throw InputError(where, "The unit '" + unit + "' is too large or too small.");
        }
        return known_[unit] = result;
    }

    std::vector<std::string> assumed() {
        const std::lock_guard lock(mutex_);
        return assumed_names_;
    }

private:
    /// Energy is a dimension of its own, so that J and g can both be base units.
    [[nodiscard]] static Conversion to_reference(const UnitDatabase& database,
                                                 const std::string& name, const Location& where) {
        Conversion si = database.to_si(name, where);
        if (const double energy = si.dimension[mass_axis]; si.dimension[time_axis] != 0) {
            si.dimension = times(si.dimension, {2, -2, 0, -1, 0, 1}, energy);
        }
        return si;
    }

    void load() {
        const std::shared_ptr<const UnitDatabase> database = loader_();
        Faults faults;
        sizes_[temperature_axis] = 0;
        for (const auto& [key, axis, power, usual] : base_quantities) {
            const Node& given = declared_[key];
            if (given.is_null() && usual == nullptr) continue;
            const std::string unit = given.is_null() ? usual : given.text();
            double size = 0;
            Dimension dimension{};
            const bool known = faults.attempt([&] {
                for (const UnitFactor& factor : split_unit(unit, given.where())) {
                    const Conversion part =
                        factor.name.empty() ? Conversion{factor.number}
                                            : to_reference(*database, factor.name, given.where());
                    size += factor.exponent * std::log(part.factor);
                    dimension = times(dimension, part.dimension, factor.exponent);
                }
            });
            Dimension expected{};
            expected[axis] = power;
            if (known && !same_dimension(dimension, expected)) {
                faults.add(given.where(), "'" + unit + "' in 'units' is no unit of " + key + ".");
            }
            sizes_[axis] = size / power;
        }
        faults.raise();
        database_ = database;
    }

    Conversion to_base(const std::string& name, const Location& where) {
        Conversion result = to_reference(*database_, name, where);
        double size = std::log(result.factor);
        Dimension undeclared{};
        for (std::size_t axis = 0; axis < sizes_.size(); ++axis) {
            if (sizes_[axis]) {
                size -= result.dimension[axis] * *sizes_[axis];
            } else {
                undeclared[axis] = result.dimension[axis];
            }
        }
        if (!same_dimension(undeclared, {})) {
            assume(name, undeclared, size, where);
            size = 0;
        }
        result.factor = rounded(std::exp(size));
        return result;
    }

    /// Without the logarithms' rounding, so that 60 s is exactly 1 min.
    static double rounded(double factor) {
        const auto whole = [](double x) {
            return std::abs(x - std::round(x)) < logarithm_rounding * x;
        };
        if (whole(factor)) return std::round(factor);
        return whole(1 / factor) ? 1 / std::round(1 / factor) : factor;
    }

    /// Where a base unit is not declared, a unit is taken as written. That holds only as long as
    /// one choice of base units leaves all of them unconverted, which elimination shows.
    void assume(const std::string& name, Dimension dimension, double size, const Location& where) {
        std::vector<std::string> keys;
        for (const BaseQuantity& base : base_quantities) {
            if (dimension[base.axis] != 0) keys.push_back(std::string("units.") + base.key);
        }
        std::vector<std::string> rivals;
        for (const Assumption& earlier : assumptions_) {
            const double share = dimension[earlier.axis] / earlier.dimension[earlier.axis];
            if (std::abs(share) < rounding) continue;
            dimension = times(dimension, earlier.dimension, -share);
            size -= share * earlier.size;
            rivals.push_back("'" + earlier.name + "'");
        }
        const auto* pivot =
            std::ranges::find_if(dimension, [](double x) { return std::abs(x) > rounding; });
        if (pivot != dimension.end()) {
            assumptions_.push_back({name, dimension, size, std::size_t(pivot - dimension.begin())});
            assumed_names_.push_back(name);
        } else if (std::abs(size) > rounding) {
            throw InputError(where, "The study uses '" + name + "' beside " +
                                        join(rivals, " and ") +
                                        ", so it is not clear what numbers without a unit are in. "
                                        "Declare " +
                                        join(keys, " and ") + ".");
        }
    }

    struct Assumption {
        std::string name;
        Dimension dimension;
        double size;
        std::size_t axis;
    };

    Node declared_;
    Loader loader_;
    std::mutex mutex_;
    std::shared_ptr<const UnitDatabase> database_;
    /// The logarithm of each base unit's size in SI.
    std::array<std::optional<double>, std::tuple_size_v<Dimension>> sizes_;
    std::vector<Assumption> assumptions_;
    std::vector<std::string> assumed_names_;
    std::map<std::string, Conversion> known_;
};

Units::Units(Node declared, Loader loader)
    : converter_(std::make_shared<Converter>(std::move(declared), std::move(loader))) {}

Shape Units::shape() {
    return Shape::record({
        {"time", Shape::text(), "The unit of time in the model, and in data without a unit."},
        {"volume", Shape::text(), "The unit of volume."},
        {"amount", Shape::text(), "The unit of amount; concentrations are amount per volume."},
        {"mass", Shape::text(), "The unit of mass; g by default."},
        {"energy", Shape::text(), "The unit of energy; J by default."},
    });
}

Conversion Units::to_base(const std::string& unit, const Location& where) const {
    if (!converter_) throw InputError(where, "The unit '" + unit + "' cannot be looked up here.");
    return converter_->convert(unit, where);
}

std::string Units::base(const std::string& quantity) const {
    if (!converter_) return "";
    const Node& unit = converter_->declared()[quantity];
    return unit.is_null() ? "" : unit.text();
}

std::vector<Warning> Units::warnings() const {
    const std::vector<std::string> assumed =
        converter_ ? converter_->assumed() : std::vector<std::string>{};
    if (assumed.empty()) return {};
    return {{"assumed_units",
             "The study does not declare all its base `units`, so numbers without a unit are taken "
             "to be in those that it uses elsewhere: " +
                 join(assumed) +
                 ". Declare `units` (time, volume, amount) to confirm or change that."}};
}

}  // namespace kinest
