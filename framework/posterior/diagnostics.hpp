#pragma once

#include <cstddef>

#include "kinest/matrix.hpp"

namespace kinest {

/// Whether chains have mixed, as Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) judge it.
struct Mixing {
    /// The spread of all draws over that within half a chain, by their ranks. Near 1 once mixed.
    double rhat = 0;
    /// The independent draws that these are worth, for the bulk or for a 5% tail, whichever is
    /// less.
    double effective_size = 0;
};

/// `draws` are those of one parameter, one equally long chain after the other. NaN where the chains
/// are too short or never move.
Mixing judge_mixing(ConstSpan draws, std::size_t chains);

}  // namespace kinest
