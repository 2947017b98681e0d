#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/study/study.hpp"

namespace kinest::identify {

/// What goes on in one experiment's reactor, on a grid fine enough to integrate a rate over.
struct Course {
    /// From the start to the last sample, with a point on either side of each event. Empty where
    /// the experiment has no data.
    Vector times;
    /// The points at which anything was measured, and those just after a dose.
    std::vector<std::size_t> samples, doses;
    /// Times x course_columns().
    Matrix values;
    /// Times x reactions.
    Matrix rates;
    /// The volume that makes an amount of a concentration: 1 in a model without dilution.
    Vector volume;
    /// The share of the contents that leaves per time.
    Vector washout;
    /// The share of a concentration that dilution leaves over from the point before.
    Vector kept;

    /// The point at `time`, which must be one of `times`.
    [[nodiscard]] std::size_t point_at(double time) const;

    /// Turns a rate at every point into the concentration that it has built up: the extent per
    /// volume, from dx/dt = V r - w x.
    void integrate(Span rate) const;
};

/// All that a rate law may depend on, besides time: the species, then states and logged inputs.
std::vector<std::string> course_columns(const Experiment& experiment);

/// Whether more than reactions and flows moves the concentrations, or moves them in time: fast
/// equilibria, fitted yields, events, or a start that is not the plain one.
bool hides_extents(const Experiment& experiment);

/// One per experiment, at the parameters' given values. Throws InputError.
std::vector<Course> simulate_courses(const Study& study);

}  // namespace kinest::identify
