#include "checking.hpp"

namespace kinest {
namespace {

using namespace conformance;

void check_known_units(const UnitDatabase& database) {
    const std::vector<std::pair<std::string, Conversion>> known{
        {"s", {1, 0, dimensions::time}},          {"min", {60, 0, dimensions::time}},
        {"L", {1e-3, 0, dimensions::volume}},     {"mM", {1, 0, dimensions::concentration}},
        {"kJ", {1e3, 0, Dimension{-2, 2, 0, 1}}}, {"degC", {1, 273.15, dimensions::temperature}},
    };
    for (const auto& [unit, expected] : known) {
        const Conversion found = database.to_si(unit, {});
        require_near(found.factor, expected.factor, 1e-12 * expected.factor,
                     "the factor of " + unit);
        require_near(found.offset, expected.offset, 1e-9, "the offset of " + unit);
        require(same_dimension(found.dimension, expected.dimension),
                unit + " has the wrong dimension");
    }
}

void check_unknown_unit(const UnitDatabase& database) {
    try {
        static_cast<void>(database.to_si("no_such_unit", {"study.json", 7}));
    } catch (const InputError& error) {
        require(error.faults().at(0).where.line == 7, "the error is not at the given place");
        return;
    }
    require(false, "'no_such_unit' was accepted");
}

}  // namespace

Checks check_unit_database(const UnitDatabase& database) {
    Checks checks;
    run(checks, "converts common units", [&] { check_known_units(database); });
    run(checks, "refuses an unknown unit", [&] { check_unknown_unit(database); });
    return checks;
}

}  // namespace kinest
