#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/identify/candidates.hpp"
#include "framework/identify/course.hpp"
#include "kinest/toolkit/formula_program.hpp"

namespace kinest::identify {

/// A candidate, compiled to be evaluated along a course. Its unknowns are its own constants, then
/// the free parameters of the study that it uses. Immutable.
class Law {
public:
    /// One per candidate. Throws InputError.
    static std::vector<Law> compile(const Study& study, const OpenReaction& reaction);

    [[nodiscard]] std::size_t constants() const { return linear_.size(); }
    /// As indices into Study::parameters.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const { return parameters_; }
    [[nodiscard]] std::size_t unknowns() const { return constants() + parameters_.size(); }
    /// Whether a constant is among those that the rate is linear in, all at once.
    [[nodiscard]] bool is_linear(std::size_t constant) const { return linear_[constant]; }
    /// Whether the rate depends on that column of the experiment's course.
    [[nodiscard]] bool reads(std::size_t experiment, std::size_t column) const;

    /// `out` becomes points x (the rate, then its derivative by each unknown).
    void evaluate(std::size_t experiment, const Course& course, ConstSpan unknowns,
                  Matrix& out) const;

    /// The order in each of the first `species` columns, where the rate is a power law of them.
    [[nodiscard]] std::optional<Vector> orders(std::size_t experiment, const Course& course,
                                               std::size_t species, ConstSpan unknowns) const;

private:
    class Compiler;

    /// The registers are time, `columns`, then `unknowns`; the results are the rate, then its
    /// derivative by each of `unknowns`.
    struct Compiled {
        formula::Program program;
        std::vector<std::size_t> columns, unknowns;
    };

    std::vector<bool> linear_;
    std::vector<std::size_t> parameters_;
    std::vector<Compiled> experiments_;
};

}  // namespace kinest::identify
