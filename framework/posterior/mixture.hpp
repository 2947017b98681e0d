#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "kinest/toolkit/random.hpp"

namespace kinest {

/// A centre and a covariance, factored.
class Ellipsoid {
public:
    /// Nothing unless the covariance is positive definite.
    static std::optional<Ellipsoid> make(Vector centre, Matrix covariance);

    [[nodiscard]] const Vector& centre() const { return centre_; }
    [[nodiscard]] const Matrix& covariance() const { return covariance_; }
    [[nodiscard]] double log_volume() const { return log_volume_; }

    /// The offset from the centre, in coordinates of unit covariance; and the way back.
    [[nodiscard]] Vector standardise(ConstSpan x) const;
    [[nodiscard]] Vector point_at(ConstSpan standard) const;
    /// A normal step with the covariance times `size` squared.
    [[nodiscard]] Vector step(double size, Random& random) const;

private:
    Vector centre_;
    Matrix covariance_, root_, inverse_root_;
    double log_volume_ = 0;
};

/// A mixture of Student's distributions that learns to imitate a posterior.
class Mixture {
public:
    struct Component {
        Ellipsoid shape;
        double weight = 1;
    };

    explicit Mixture(std::vector<Component> components);

    [[nodiscard]] std::size_t size() const { return components_.size(); }
    /// Up to a constant.
    [[nodiscard]] double log_density(ConstSpan x) const;
    [[nodiscard]] const Ellipsoid& pick(Random& random) const;
    [[nodiscard]] Vector draw(const Ellipsoid& shape, Random& random) const;

    /// Moves towards the draws, as far as their number bears out. `worth` is the share of an
    /// independent draw that each counts for.
    void learn(const std::vector<Vector>& draws, double worth);
    /// Halves the heaviest component across the axis along which the draws are least like it.
    void split(const std::vector<Vector>& draws);

private:
    /// One per component, each with its weight.
    [[nodiscard]] Vector log_densities(ConstSpan x) const;
    [[nodiscard]] Matrix memberships(const std::vector<Vector>& draws) const;
    void normalise();

    std::vector<Component> components_;
    std::size_t freedom_;
};

}  // namespace kinest
