#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/posterior/coordinates.hpp"
#include "framework/posterior/funnel.hpp"
#include "framework/posterior/mixture.hpp"
#include "framework/posterior/spread_belief.hpp"

namespace kinest {

/// The posterior of a fit, in coordinates without bounds: one for each free parameter, and then the
/// logarithm of each of spreads(). Immutable, and shared between threads.
class Posterior {
public:
    /// The surroundings of one minimum.
    struct Basin {
        FitPoint point;
        /// By linearisation, as the objective alone has it.
        Ellipsoid shape;
        Funnel funnel;
        /// The same where disturbances widen the errors.
        std::optional<Ellipsoid> widened;
        /// Added to the objective here, so that the minima rank as the fit has judged them.
        double handicap = 0;
    };

    /// Evaluates the density for one thread.
    class Density {
    public:
        explicit Density(const Posterior& posterior);
        /// The logarithm, up to a constant. Minus infinity where the model fails.
        double operator()(ConstSpan x);

    private:
        const Posterior* posterior_;
        /// One per basin, since each starts the spectra from those of its minimum.
        std::vector<std::unique_ptr<Objective>> objectives_;
    };

    /// `best` must outlive this. `minima` are those of the fit, best first.
    Posterior(const Assessment& best, const std::vector<FitPoint>& minima);

    [[nodiscard]] const Study& study() const { return best_->problem().study(); }
    /// Empty where the data and the bounds leave some direction without limit.
    [[nodiscard]] const std::vector<Basin>& basins() const { return basins_; }
    /// The parameters along which the density never falls, as indices into Study::parameters.
    [[nodiscard]] std::vector<std::size_t> unlimited() const;
    /// The spreads between runs that are drawn too.
    [[nodiscard]] const std::vector<SpreadBelief>& spreads() const { return spreads_; }

    [[nodiscard]] std::size_t basin_of(ConstSpan x) const;
    /// All of Study::parameters.
    [[nodiscard]] Vector parameters_at(ConstSpan x) const;
    [[nodiscard]] double spread_at(ConstSpan x, std::size_t spread) const;
    /// A draw, moved out from its minimum as far as disturbances widen the errors.
    [[nodiscard]] Vector widen(const Vector& x) const;

private:
    void add_rivals(const std::vector<FitPoint>& minima);
    /// `lag` is how far in deviance it is to stand behind the best.
    void add_basin(const Assessment& assessment, double lag);
    [[nodiscard]] std::optional<Ellipsoid> with_spreads(Vector centre,
                                                        const Matrix& covariance) const;
    /// `places` are the arguments of the parameters' coordinates.
    [[nodiscard]] Vector parameters_from(ConstSpan places) const;
    /// The logarithm of what the spreads in x change in exp(-objective/2), with their priors.
    [[nodiscard]] double weigh_spreads(ConstSpan x, ConstSpan parameters) const;
    [[nodiscard]] double used_by_spectra(const Objective& objective) const;

    const Assessment* best_;
    std::vector<Coordinate> coordinates_;
    std::vector<SpreadBelief> spreads_;
    std::vector<Basin> basins_;
    /// For each set of spectra, the share of its cells that the pure spectra use up.
    Vector used_shares_;
};

}  // namespace kinest
