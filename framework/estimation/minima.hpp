#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/start_points.hpp"

namespace kinest {

/// Deviances this close are a tie, which the user's guess decides.
constexpr double tied_deviance = 0.02;

/// How far chance alone may part the deviances of minima that explain the data equally well. A
/// drift can stand in for one of the model's components, and then absorbs other noise.
double deviance_scatter(const Problem& problem);

struct Minimum {
    FitPoint point;
    /// One per parameter; NaN where it is not determined here.
    Vector standard_errors;
    /// How many of the fits ended here.
    std::size_t hits = 1;
    /// The parameters that are on a bound, or that have run off to where they are undetermined.
    std::vector<std::size_t> lost;
    /// Most parameters have no effect here, so that fits which end together agree on nothing.
    bool on_plateau = false;
};

/// The distinct minima among the ends of local fits. Two ends are the same minimum where they agree
/// within the standard errors, so that a flat valley counts once.
class Minima {
public:
    /// `rough` says how the fits were made.
    Minima(const Problem& problem, const StartPoints& starts, std::vector<std::size_t> free,
           bool rough);

    /// Points that could not be evaluated are passed over.
    void add(std::vector<FitPoint> points);

    /// Best first, by deviance; those tied with the best, by their distance from the guess.
    [[nodiscard]] const std::vector<Minimum>& list() const { return list_; }

    /// Whether the point is one of these minima, and no better located.
    [[nodiscard]] bool knows(const FitPoint& point) const;

private:
    [[nodiscard]] Minimum assess(FitPoint point) const;
    [[nodiscard]] bool holds(const Minimum& minimum, const FitPoint& point) const;
    [[nodiscard]] bool wins_tie(const FitPoint& point, const FitPoint& other) const;
    void sort();

    const Problem* problem_;
    const StartPoints* starts_;
    std::vector<std::size_t> free_;
    bool rough_;
    double tie_;
    std::vector<Minimum> list_;
};

}  // namespace kinest
