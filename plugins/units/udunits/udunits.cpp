#include <dlfcn.h>
#include <udunits2.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <optional>
#include <string_view>

#include "kinest/toolkit/labels.hpp"
#include "kinest/units.hpp"

namespace kinest {
namespace {

using Unit = std::unique_ptr<ut_unit, decltype(&ut_free)>;

/// Names that UDUNITS lacks, or reads otherwise than a chemist does.
constexpr std::array<std::pair<std::string_view, const char*>, 28> spellings{{
    {"M", "mol/L"},
    {"molar", "mol/L"},
    {"mM", "mmol/L"},
    {"uM", "umol/L"},
    {"µM", "umol/L"},
    {"μM", "umol/L"},
    {"nM", "nmol/L"},
    {"pM", "pmol/L"},
    {"fM", "fmol/L"},
    {"millimolar", "mmol/L"},
    {"micromolar", "umol/L"},
    {"nanomolar", "nmol/L"},
    {"hr", "hour"},
    {"hrs", "hour"},
    {"mins", "minute"},
    {"secs", "second"},
    {"gal", "US_liquid_gallon"},
    {"cal", "4.184 J"},
    {"calorie", "4.184 J"},
    {"kcal", "4184 J"},
    {"kilocalorie", "4184 J"},
    {"oC", "degC"},
    {"delta_degC", "K"},
    {"delta_degF", "K/1.8"},
    {"lbmol", "453.59237 mol"},
    {"Da", "g/mol"},
    {"kDa", "kg/mol"},
    {"rpm", "1/minute"},
}};

/// The SI units of the first five axes of a Dimension.
constexpr std::array<std::string_view, 5> axes{"s", "m", "mol", "kg", "K"};

/// The library keeps its status and its parser in globals.
std::mutex library_mutex;

/// UDUNITS reads numbers with strtod, so that with a decimal comma 273.15 would become 273. While
/// this lives, the thread has the C locale; the process keeps its own.
class PlainNumbers {
public:
    PlainNumbers() : previous_(uselocale(plain())) {}
    PlainNumbers(const PlainNumbers&) = delete;
    PlainNumbers& operator=(const PlainNumbers&) = delete;
    ~PlainNumbers() { uselocale(previous_); }

private:
    static locale_t plain() {
        static const locale_t locale = newlocale(LC_ALL_MASK, "C", nullptr);
        return locale;
    }

    locale_t previous_;
};

/// To UDUNITS a degree is an angle, which would turn 25 degrees into 0.436.
void refuse_bare_degree(const std::string& unit, const Location& where) {
    const std::string name = lower_case(unit);
    for (const char* degree : {"degree", "degrees", "deg", "°", "º"})
        if (name == degree)
            throw InputError(where,
                             "'" + unit +
                                 "' does not say which degree. Write 'degC', 'degF' or 'K'. "
                                 R"(For an angle, set the block's "unit" to "", which takes )"
                                 "the numbers as they are.");
}

/// The database that a wheel carries. Empty where there is none, or the user has named another.
std::string carried_database() {
    static const char within_plugin = 0;
    Dl_info plugin{};
    if (secure_getenv("UDUNITS2_XML_PATH") != nullptr || dladdr(&within_plugin, &plugin) == 0)
        return "";
    const std::string library = plugin.dli_fname;
    const std::string path =
        library.substr(0, library.rfind('/') + 1) + "../../../share/kinest/udunits/udunits2.xml";
    return access(path.c_str(), R_OK) == 0 ? path : "";
}

ut_system* database() {
    static const std::unique_ptr<ut_system, decltype(&ut_free_system)> system = [] {
        ut_set_error_message_handler(ut_ignore);
        const std::string path = carried_database();
        return std::unique_ptr<ut_system, decltype(&ut_free_system)>(
            ut_read_xml(path.empty() ? nullptr : path.c_str()), ut_free_system);
    }();
    if (!system) {
        throw PluginError(
            "The UDUNITS-2 database cannot be read. Install libudunits2-data, or set "
            "UDUNITS2_XML_PATH to its udunits2.xml.");
    }
    return system.get();
}

ut_status visit_basic(const ut_unit* unit, void* target) {
    const char* symbol = ut_get_symbol(unit, UT_ASCII);
    const auto* axis = std::ranges::find(axes, symbol != nullptr ? symbol : "");
    if (axis == axes.end()) return ut_is_dimensionless(unit) != 0 ? UT_SUCCESS : UT_VISIT_ERROR;
    static_cast<Conversion*>(target)->dimension[std::size_t(axis - axes.begin())] = 1;
    return UT_SUCCESS;
}

ut_status visit_product(const ut_unit* /*unit*/, int count, const ut_unit* const* parts,
                        const int* powers, void* target) {
    Dimension& dimension = static_cast<Conversion*>(target)->dimension;
    for (int i = 0; i < count; ++i) {
        Conversion part;
        if (visit_basic(parts[i], &part) != UT_SUCCESS) return UT_VISIT_ERROR;
        dimension = times(dimension, part.dimension, powers[i]);
    }
    return UT_SUCCESS;
}

ut_status visit(const ut_unit* unit, Conversion& target);

/// A value v in such a unit is scale (v + offset) in the underlying one.
ut_status visit_scaled(const ut_unit* /*unit*/, double scale, const ut_unit* underlying,
                       double offset, void* target) {
    auto& conversion = *static_cast<Conversion*>(target);
    const ut_status status = visit(underlying, conversion);
    conversion.factor *= scale;
    conversion.offset += conversion.factor * offset;
    return status;
}

ut_status visit(const ut_unit* unit, Conversion& target) {
    static constexpr ut_visitor visitor{
        visit_basic, visit_product, visit_scaled,
        [](const ut_unit*, const ut_unit*, double, void*) { return UT_VISIT_ERROR; },
        [](const ut_unit*, double, const ut_unit*, void*) { return UT_VISIT_ERROR; }};
    return ut_accept_visitor(unit, &visitor, &target);
}

class Udunits final : public UnitDatabase {
public:
    [[nodiscard]] Conversion to_si(const std::string& unit, const Location& where) const override {
        refuse_bare_degree(unit, where);
        const auto* spelling =
            std::ranges::find_if(spellings, [&](const auto& entry) { return entry.first == unit; });
        const char* name = spelling != spellings.end() ? spelling->second : unit.c_str();

        const std::lock_guard lock(library_mutex);
        const PlainNumbers plain_numbers;
        const Unit parsed(ut_parse(database(), name, UT_UTF8), ut_free);
        Conversion conversion;
        if (parsed && visit(parsed.get(), conversion) == UT_SUCCESS && conversion.factor > 0) {
            return conversion;
        }
        if (unit == "C" || unit == "F") {
            throw InputError(
                where, "'" + unit + "' is an electrical unit. Did you mean 'deg" + unit + "'?");
        }
        const std::vector<std::string> common{"s",   "min",  "hour", "day", "L", "mL",
                                              "mol", "mmol", "M",    "mM",  "g", "kg",
                                              "kJ",  "K",    "degC", "kcal"};
        throw InputError(where, "'" + unit +
                                    "' is no known unit of time, length, amount, mass, "
                                    "energy or temperature." +
                                    did_you_mean(unit, common));
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Udunits, "udunits", "Unit names from UDUNITS-2, with the chemist's spellings")
