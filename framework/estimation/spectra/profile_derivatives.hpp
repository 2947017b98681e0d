#pragma once

#include <map>

#include "framework/estimation/spectra/block_fit.hpp"
#include "framework/estimation/term.hpp"

namespace kinest {

/// `jacobian` receives its derivatives by SpectraSource::path_parameters, where it has any.
double path_length(const SpectraSource& source, ConstSpan parameters, Matrix* jacobian = nullptr);

/// The derivative of a block's profiles, path length included, by each parameter that moves them.
std::map<std::size_t, Matrix> profile_derivatives(const BlockFit& block, const TermInput& input);

}  // namespace kinest
