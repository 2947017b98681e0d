#include "dense_problem.hpp"

namespace kinest::solvers {

DenseProblem::DenseProblem(const Position& position) : position_(position) {
    structure_.variables = position.variables();
    for (int row = 0; row < int(position.x().size()); ++row) {
        for (int column = 0; column <= row; ++column) structure_.curvature.push_back({row, column});
    }
}

bool DenseProblem::evaluate(ConstSpan x, bool derivatives, Point& out) {
    if (std::ranges::equal(x, position_.x())) {
        evaluation_ = position_.here();
    } else if (!position_.problem().evaluate(x, derivatives, evaluation_)) {
        return false;
    }
    out.value = evaluation_.value;
    out.precision = evaluation_.precision;
    if (!derivatives) return true;
    out.gradient = evaluation_.gradient;
    out.curvature.clear();
    for (const auto [row, column] : structure_.curvature) {
        out.curvature.push_back(evaluation_.curvature(std::size_t(row), std::size_t(column)));
    }
    return true;
}

}  // namespace kinest::solvers
