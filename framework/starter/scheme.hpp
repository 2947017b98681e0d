#pragma once

#include <string>
#include <vector>

#include "kinest/toolkit/reaction_equation.hpp"

namespace kinest {

/// Reactions as typed on a command line, with the species that they name.
struct Scheme {
    std::vector<std::string> species, equations;
    std::vector<ReactionEquation> reactions;

    /// Which species must be there at the start, for every reaction to take place.
    [[nodiscard]] std::vector<bool> starting_materials() const;
};

/// From equations parted by ';', such as "A -> B; 2 B <=> C". A chain "A -> B -> C" is one
/// reaction per arrow. Throws InputError.
Scheme parse_scheme(const std::string& text);

}  // namespace kinest
