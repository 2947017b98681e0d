#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "framework/identify/scheme.hpp"

namespace kinest::identify {

/// What a set of measured species determines: n = N' x leaves x open along the null space.
class Separation {
public:
    /// `stoichiometry` is reactions x species, and must outlive this object.
    Separation(const Matrix& stoichiometry, const std::vector<std::size_t>& measured);

    [[nodiscard]] bool has_extent(std::size_t reaction) const;
    [[nodiscard]] bool has_species(std::size_t species) const;
    /// How many independent combinations of the reactions go unseen.
    [[nodiscard]] std::size_t unseen() const { return null_space_.columns(); }

private:
    const Matrix* stoichiometry_;
    Matrix null_space_;
};

/// The species of which the experiment has a measured concentration, as indices in its description.
std::vector<std::size_t> measured_species(const Experiment& experiment);

/// Where the incremental step can be taken.
struct Applicability {
    /// The experiments whose data determine the open reactions, and all that their laws depend on.
    std::vector<std::size_t> experiments;
    /// Why the others were left out, unless it goes without saying.
    std::optional<Warning> warning;
};

/// `reactor` is Scheme::without_reactions(). Throws InputError where concentrations are all the
/// data, and too few of them were measured.
Applicability find_applicability(const Scheme& scheme, const Study& reactor);

}  // namespace kinest::identify
