#pragma once

#include <cstddef>
#include <vector>

#include "framework/identify/regression.hpp"

namespace kinest::identify {

/// Takes one experiment's concentrations apart into what each reaction has done. Whatever differs
/// from the reactor without reactions is N' x, for the extents x. Immutable.
class Decomposition {
public:
    /// `idle` is the experiment's course without reactions. The stiffness of the splines is chosen
    /// here, once.
    Decomposition(const Experiment& experiment, Course idle, Method method);

    /// `experiment` is that one, or a copy with other noise. The course has the smoothed
    /// concentrations of measured species and the rebuilt ones of others. What the data leave open
    /// is NaN.
    [[nodiscard]] Evidence evidence(const Experiment& experiment) const;

private:
    /// How far one species' amount is from that without reactions, where it was measured.
    struct Trace {
        std::vector<std::size_t> points;
        Vector changes;
    };
    /// Points of the course x measured species.
    struct Smoothed {
        Matrix changes, slopes;
    };

    [[nodiscard]] std::vector<Trace> traces(const Experiment& experiment) const;
    /// Chooses `stiffnesses` where they are empty.
    [[nodiscard]] Smoothed smooth(const std::vector<Trace>& traces, Vector& stiffnesses) const;
    /// Measured species x reactions: from changes to extents, with these species counting.
    [[nodiscard]] Matrix estimator(const std::vector<bool>& present) const;
    void plan_estimators(const std::vector<Trace>& traces);
    void rebuild(const Matrix& changes, Course& course) const;

    Course idle_;
    Method method_;
    Matrix stoichiometry_;
    std::vector<std::size_t> measured_;
    /// One over the standard deviation of each measured species, in any common unit.
    Vector weights_;
    Vector stiffnesses_;
    std::vector<std::size_t> open_extents_, open_species_;

    /// The points with any measurement, and which of the estimators serves each. The first
    /// estimator has all species.
    std::vector<std::size_t> points_, estimator_at_;
    std::vector<Matrix> estimators_;
};

}  // namespace kinest::identify
