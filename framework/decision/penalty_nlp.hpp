#pragma once

#include <optional>

#include "framework/decision/choice_search.hpp"
#include "kinest/solver.hpp"

namespace kinest::decision {

/// What makes the loss and each limit's excess about 1 in size.
struct Scales {
    double loss = 1;
    Vector excesses;
};

/// A choice problem as a solver sees it: the augmented Lagrangian over the unit box, with slopes by
/// differences and the Lagrangian's curvature by damped BFGS updates. An object serves one thread.
class PenaltyNlp : public Nlp {
public:
    /// A scaled trial. `shares` say how far through its bounds each choice lies.
    struct Point {
        Vector shares;
        double loss = 0;
        Vector excesses;
        /// Empty until needed. `excess_slopes` is choices x limits.
        Vector loss_slopes;
        Matrix excess_slopes;

        /// The largest excess, or 0.
        [[nodiscard]] double violation() const;
    };

    PenaltyNlp(const ChoiceProblem& problem, Scales scales, Vector start, Probe probe);

    [[nodiscard]] const Variables& variables() const override { return variables_; }
    bool evaluate(ConstSpan x, bool derivatives, Evaluation& out) override;

    /// Alternates minimisations with updates of the multipliers. True once both have settled.
    bool solve(const Solver& solver);
    /// Puts choices that have stopped just short of a bound onto it, where that costs nothing.
    void settle_on_bounds();
    /// Nothing where the start could not be judged.
    [[nodiscard]] const std::optional<Point>& best() const { return best_; }

private:
    std::optional<Point> try_at(ConstSpan shares, Probe probe);
    bool add_slopes(Point& point);
    [[nodiscard]] double force(const Point& point, std::size_t limit) const;
    [[nodiscard]] double merit(const Point& point) const;
    [[nodiscard]] Vector slopes(const Point& point, const Point& forces_at) const;
    void learn_curvature(const Point& point);
    [[nodiscard]] double unrest() const;

    const ChoiceProblem* problem_;
    Score score_;
    Scales scales_;
    Probe probe_;
    Variables variables_;
    /// Limits are aimed at from this far inside, and met once they are within it of that aim.
    double tolerance_;
    double magnification_, noise_, penalty_;
    Vector multipliers_;
    Matrix curvature_;
    std::optional<Point> best_;
};

}  // namespace kinest::decision
