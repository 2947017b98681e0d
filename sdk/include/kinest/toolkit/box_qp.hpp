#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {

/// Minimises x' G x / 2 - b' x within bounds, for many b and one small positive semi-definite G.
/// The factor of each set of free variables is kept. Where G is singular, the least x is preferred.
class BoxQp {
public:
    /// G restricted to the variables that are off their bounds.
    class Face {
    public:
        [[nodiscard]] const std::vector<std::size_t>& free() const { return free_; }
        /// Solves for the free variables in place, and sets the others to zero.
        void solve(Span right_side) const;

    private:
        friend class BoxQp;
        std::vector<std::size_t> free_;
        /// L of L D L', row by row, with 1/D on the diagonal.
        Vector factor_;
    };

    explicit BoxQp(Matrix gram);

    [[nodiscard]] const Matrix& gram() const { return gram_; }

    /// `x` holds a guess and receives the solution. The face lasts as long as this object.
    const Face& solve(ConstSpan b, ConstSpan lower, ConstSpan upper, Span x);

    /// The face on which every variable with lower < upper is free.
    const Face& interior(ConstSpan lower, ConstSpan upper);
    const Face& face_at(ConstSpan x, ConstSpan lower, ConstSpan upper);

private:
    const Face& current_face();
    bool step_to_minimum(const Face& face, ConstSpan b, ConstSpan lower, ConstSpan upper, Span x);
    bool release_one(ConstSpan b, ConstSpan lower, ConstSpan upper, ConstSpan x);

    Matrix gram_;
    std::deque<Face> faces_;
    const Face* last_ = nullptr;
    std::vector<std::size_t> free_;
    Vector target_;
};

}  // namespace kinest
