#include "framework/posterior/funnel.hpp"

#include <Eigen/Cholesky>
#include <cmath>

#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/helpers.hpp"

namespace kinest {

Funnel::Funnel(Vector centre, Matrix precision)
    : centre_(std::move(centre)), precision_(std::move(precision)), factor_(precision_) {
    view(factor_) = Eigen::LLT<Eigen::MatrixXd>(view(precision_)).matrixU();
}

void Funnel::add_spread(const Variation& variation, ConstSpan parameters,
                        const std::vector<std::size_t>& free, ConstSpan slopes) {
    const std::size_t count = free.size();
    Offsets offsets{variation.spread, Matrix(count, count), Vector(count)};
    for (const std::size_t run : variation.own) {
        Vector by_coordinate(count);
        for (const auto& [index, sign] : {std::pair(run, 1), std::pair(variation.common, -1)}) {
            const std::size_t a = position(free, index);
            by_coordinate[a] = sign * variation.slope(parameters[index]) * slopes[a];
        }
        view(offsets.curvature) += view(by_coordinate) * view(by_coordinate).transpose();
        view(offsets.gradient) += variation.offset(parameters, run) * view(by_coordinate);
    }
    spreads_.push_back(std::move(offsets));
}

std::optional<Funnel::Moved> Funnel::move(ConstSpan x) const {
    const ConstSpan place = x.first(centre_.size()), log_spreads = x.last(spreads_.size());
    Moved out{{place.begin(), place.end()}};
    if (spreads_.empty()) return out;
    Eigen::MatrixXd precision = view(precision_);
    Eigen::VectorXd pull = Eigen::VectorXd::Zero(precision.rows());
    for (std::size_t v = 0; v < spreads_.size(); ++v) {
        const double added =
            std::exp(-2 * log_spreads[v]) - std::pow(spreads_[v].fitted_spread, -2);
        precision += added * view(spreads_[v].curvature);
        pull -= added * view(spreads_[v].gradient);
    }
    const Eigen::LLT<Eigen::MatrixXd> factored(precision);
    if (factored.info() != Eigen::Success) return std::nullopt;
    const Eigen::VectorXd standard = view(factor_) * (view(place) - view(centre_));
    view(out.x) = view(centre_) + factored.solve(pull) + factored.matrixU().solve(standard);
    out.log_growth =
        (view(factor_).diagonal().array() / factored.matrixLLT().diagonal().array()).log().sum();
    return out;
}

}  // namespace kinest
