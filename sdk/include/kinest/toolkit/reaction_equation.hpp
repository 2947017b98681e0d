#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kinest/error.hpp"
#include "kinest/matrix.hpp"

namespace kinest {

struct ReactionEquation {
    /// A coefficient that is a name, or a formula in brackets.
    struct Formula {
        std::size_t species = 0;
        bool product = false;
        std::string text;
    };

    /// One coefficient per species, to which `formulas` add.
    Vector reactants, products;
    bool reversible = false;
    std::vector<Formula> formulas;
};

/// Reads an equation such as `2 A + BH+ -> C`, `A -> f B + (1 - f) C` or `A <=> B`; either side
/// may be empty. Throws InputError at `where`.
ReactionEquation parse_reaction(std::string_view text, const std::vector<std::string>& species,
                                const Location& where);

}  // namespace kinest
