#pragma once

#include <array>
#include <string_view>

#include "kinest/options.hpp"

namespace kinest {

/// A section of a study that chooses a method by `type`, and the kind of plugin that it names.
struct MethodSection {
    const char* key;
    const char* kind;
    const char* description;
};

inline constexpr std::array<MethodSection, 6> method_sections{{
    {"discretizer", "discretizer", "How the equations are integrated."},
    {"solver", "solver", "How the objective is minimised."},
    {"variance", "variance", "How the noise of spectra is estimated."},
    {"estimability", "estimability", "How parameters are ranked and selected."},
    {"executor", "executor", "Where independent tasks run."},
    {"unit_database", "units", "What knows the names of units."},
}};

bool is_method_section(std::string_view key);

/// All that a study may hold. A plugin's section is any object here: the plugin checks it.
const Shape& study_shape();

/// The shape of one key of a record.
const Shape& field_shape(const Shape& record, std::string_view key);

/// Whether a value that validate() returned can be used: its only faults were unknown keys.
bool is_sound(const Node& validated, const Shape& shape);

}  // namespace kinest
