#include "framework/estimation/hops.hpp"

#include <array>

// docs/methods.md, "The search for the best minimum", gives the reasons for these hops.
namespace kinest {
namespace {

struct Hop {
    enum class Kind {
        /// `size` is the spread, as a natural logarithm.
        shake,
        /// `size` is the share of the way to the guess.
        recentre,
        /// `size` is the share of the values that come from a new draw, or from another minimum.
        redraw,
        cross,
        /// Towards a new draw, near the guess or anywhere. `size` is the pull, as a share of the
        /// residuals' squares.
        pull_in,
        pull_out
    };
    Kind kind;
    double size;
};

using enum Hop::Kind;
constexpr std::array<Hop, 12> hops{{{shake, 2},
                                    {pull_in, 0.5},
                                    {cross, 0.4},
                                    {recentre, 0.4},
                                    {shake, 4},
                                    {pull_out, 0.2},
                                    {redraw, 0.3},
                                    {recentre, 0.15},
                                    {shake, 1.5},
                                    {pull_in, 0.15},
                                    {cross, 0.4},
                                    {redraw, 0.12}}};

/// The spread of the shake that goes with a whole step to the guess.
constexpr double recentring_shake = 2.2;

/// The data hold what they determine, so a pull moves the rest: along the floor of the valley.
FitPoint pulled(const SearchState& search, const Foothold& from, Vector anchor, double share) {
    LocalFitOptions options = search.far_fit();
    options.tether = {std::move(anchor), share * from.squares};
    return fit_locally(search.problem, from.point, options);
}

FitPoint leave(const SearchState& search, const Foothold& from, std::size_t index) {
    const StartPoints& starts = search.starts;
    const Vector& at = from.point.parameters;
    const auto [kind, size] = hops[index % hops.size()];
    switch (kind) {
        case shake:
            return {starts.shake(at, size, index)};
        case recentre:
            return {starts.shake(starts.between(at, search.problem.guess(), size),
                                 size * recentring_shake, index)};
        case redraw:
            return {starts.mix(at, starts.draw(2 * index), size, index)};
        case cross:
            return {starts.mix(at, from.partners[Random(index).index(from.partners.size())], size,
                               index)};
        default:
            return pulled(search, from, starts.draw(2 * index + (kind == pull_out ? 1 : 0)), size);
    }
}

}  // namespace

FitPoint hop(const SearchState& search, const Foothold& from, std::size_t index) {
    FitPoint away = leave(search, from, index);
    FitPoint end = search.explore(std::move(away.parameters), from.point.deviance - same_level);
    end.iterations += away.iterations;
    return end;
}

}  // namespace kinest
