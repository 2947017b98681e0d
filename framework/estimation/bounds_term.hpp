#pragma once

#include "framework/estimation/term.hpp"

namespace kinest {

/// The experiments' bounds on their profiles, as a steep penalty on whatever lies beyond them.
class BoundsTerm final : public Term {
public:
    /// Where a profile lies furthest beyond one bound.
    struct Excess {
        const Experiment* experiment = nullptr;
        const ProfileBounds* bounds = nullptr;
        double time = 0, value = 0;
    };

    /// `study` must outlive the term.
    explicit BoundsTerm(const Study& study);

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    /// A bound is no measurement, and tells nothing of the errors.
    std::vector<Part> assess(const TermInput& /*input*/) override { return {}; }
    void redraw(const TermInput& /*input*/, const std::vector<Part>& /*parts*/, Random& /*random*/,
                Study& /*copy*/) const override {}

    /// The bounds that the last evaluation touches or passes.
    [[nodiscard]] std::vector<Excess> active() const;

private:
    struct Item {
        const Experiment* experiment = nullptr;
        const ProfileBounds* bounds = nullptr;
        Run run;
        std::unique_ptr<Simulator> simulator;
        /// What an excess is judged against.
        double size = 1;
        Samples samples;
        /// For each time, how far the profile lies beyond a bound, in units of the allowance.
        Vector excess;
    };

    std::vector<Item> items_;
};

}  // namespace kinest
