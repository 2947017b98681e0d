#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kinest/error.hpp"
#include "kinest/matrix.hpp"

namespace kinest {

struct ReactionEquation {
    /// One coefficient per species.
    Vector reactants, products;
    bool reversible = false;
};

/// Reads an equation such as `2 A + BH+ -> C` or `A <=> B`; either side may be empty. Throws
/// InputError at `where`.
ReactionEquation parse_reaction(std::string_view text, const std::vector<std::string>& species,
                                const Location& where);

}  // namespace kinest
