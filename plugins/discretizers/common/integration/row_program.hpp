#pragma once

#include <compare>
#include <cstddef>
#include <vector>

namespace kinest::discretizers {

/// A sparse matrix, or the solution of a system with one, as a list of operations on whole rows.
/// Its numbers stand in an array of factors, so that one program serves every time step.
struct RowProgram {
    static constexpr int unscaled = -1;

    /// Row `target` becomes the sum of its terms and addends, and of itself if it `keeps`, all
    /// times the factor `scale`.
    struct Step {
        int target = 0;
        bool keeps = false;
        int scale = unscaled;
        /// One past the step's last.
        std::size_t terms_end = 0, addends_end = 0;
        auto operator<=>(const Step&) const = default;
    };
    /// A row times a factor.
    struct Term {
        int source = 0, factor = 0;
        auto operator<=>(const Term&) const = default;
    };
    /// A factor that is added in one lane.
    struct Addend {
        int lane = 0, factor = 0;
        auto operator<=>(const Addend&) const = default;
    };

    std::vector<Step> steps;
    std::vector<Term> terms;
    std::vector<Addend> addends;

    auto operator<=>(const RowProgram&) const = default;

    void clear();
    /// Gives the step all terms and addends since the last one. Drops it if it would do nothing.
    void end_step(Step step);

    /// Rows hold `width` adjacent values: 1, or a padded count. `from` and `to` may be the same.
    void run(const double* factors, const double* from, double* to, std::size_t width) const;
};

}  // namespace kinest::discretizers
