#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/parameter_scales.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {

/// Proposes parameter values to start local fits from. Draws are seeded by the parameters' names,
/// so that the order in which a study lists things changes nothing.
class StartPoints {
public:
    StartPoints(const Problem& problem, std::vector<std::size_t> free);

    /// `from` with two like constants exchanged, at most `limit` times over. Consecutive steps give
    /// nearly the same data when swapped, and no descent leads from the one to the other.
    [[nodiscard]] std::vector<Vector> swaps(const Vector& from, std::size_t limit) const;

    /// Draw number `index`: by turns across the bounds and time scales, and around the guess.
    [[nodiscard]] Vector draw(std::size_t index) const;

    /// `from` with new draws for `lost` and, by chance, for a few others.
    [[nodiscard]] Vector redraw(const Vector& from, const std::vector<std::size_t>& lost,
                                std::size_t index) const;

    /// `from` with every value moved by chance, positive ones by a factor of about exp(`spread`).
    [[nodiscard]] Vector shake(const Vector& from, double spread, std::size_t index) const;

    /// That share of the way, on the logarithms of positive values.
    [[nodiscard]] Vector between(const Vector& from, const Vector& to, double share) const;

    /// `from` with about that share of its values taken from `other`.
    [[nodiscard]] Vector mix(const Vector& from, const Vector& other, double share,
                             std::size_t index) const;

    /// How far `parameters` lie from the user's guess, in factors or in typical sizes.
    [[nodiscard]] double distance_from_guess(const Vector& parameters) const;

private:
    [[nodiscard]] Random generator(std::size_t parameter, std::size_t index) const;
    [[nodiscard]] double draw_value(std::size_t parameter, bool near_guess, Random& random) const;
    [[nodiscard]] bool alike(std::size_t first, std::size_t second) const;
    [[nodiscard]] double carry_over(double value, std::size_t from, std::size_t to) const;

    const Study* study_;
    /// Spectra do not say which species is which, so steps of any order may change places.
    bool anonymous_species_;
    ParameterScales scales_;
    std::vector<std::size_t> free_;
    Vector guess_;
    std::vector<std::uint64_t> name_seeds_;
};

}  // namespace kinest
