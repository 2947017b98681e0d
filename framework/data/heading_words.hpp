#pragma once

#include <optional>
#include <string_view>

#include "framework/data/heading.hpp"

// The phrases of a heading whose meaning is known.
namespace kinest {

/// Of "mean", "SD", "rep 2" and the like.
std::optional<Heading::Role> role_of(std::string_view phrase);

/// Of "Conc." or "peak area".
Heading::Quantity quantity_of(std::string_view phrase);

/// Such as "measured" or "HPLC".
bool names_source(std::string_view phrase);

/// Such as "Run 2", "batch B", "25 °C" or "10 mM".
bool labels_run(std::string_view phrase);

/// Whether it is one or two digits, as the number of a replicate is.
bool is_count(std::string_view text);

/// Whether a heading such as "Model" or "Fitted values" stands over what was not measured.
bool names_calculation(std::string_view phrase);

}  // namespace kinest
