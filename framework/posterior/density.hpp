#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/posterior/coordinates.hpp"
#include "framework/posterior/mixture.hpp"

namespace kinest {

/// The posterior of a fit's free parameters, in coordinates without bounds. Immutable, and shared
/// between threads.
class Posterior {
public:
    /// The surroundings of one minimum.
    struct Basin {
        FitPoint point;
        /// By linearisation, as the objective alone has it.
        Ellipsoid shape;
        /// The same where disturbances widen the errors.
        std::optional<Ellipsoid> widened;
        /// What the bounds on the spectra cost here, where they have since been lifted.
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

    [[nodiscard]] std::size_t basin_of(ConstSpan x) const;
    /// All of Study::parameters.
    [[nodiscard]] Vector parameters_at(ConstSpan x) const;
    /// A draw, moved out from its minimum as far as disturbances widen the errors.
    [[nodiscard]] Vector widen(const Vector& x) const;

private:
    void add_basin(const Assessment& assessment, double bounded_deviance);
    [[nodiscard]] double integrate_out(const Objective& objective, double value,
                                       ConstSpan parameters) const;

    const Assessment* best_;
    std::vector<Coordinate> coordinates_;
    std::vector<Basin> basins_;
    /// For each set of spectra, the share of its cells that the pure spectra use up.
    Vector used_shares_;
};

}  // namespace kinest
