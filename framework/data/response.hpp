#pragma once

#include "framework/data/blocks.hpp"
#include "kinest/options.hpp"

namespace kinest {

/// The name by which the centre of a response follows the wavelength.
inline constexpr const char* wavelength_name = "wavelength";

/// The key `response` of a block.
Option response_option();

/// Whether the block has a response whose centre moves with the wavelength.
bool is_chirped(const DataBlock& block);

/// Whether any formula within `node` uses that name. Text that is no formula uses none.
bool uses_name(const Node& node, const std::string& name);

}  // namespace kinest
