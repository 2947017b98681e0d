#pragma once

#include <vector>

#include "framework/estimation/values/noise_newton.hpp"

namespace kinest {

/// Noise with a shape, estimated by restricted maximum likelihood: the fit of the parameters takes
/// up some of the noise, and most of all its slow or shared parts.
class RestrictedNoise {
public:
    RestrictedNoise() = default;
    /// `unknowns` are those of maximum likelihood. `boxes` follow the groups, and `jacobians` the
    /// sheets.
    RestrictedNoise(const Sheets& sheets, const std::vector<SheetFit>& fits,
                    const std::vector<NoiseBox>& boxes, const std::vector<Matrix>& jacobians,
                    const Vector& unknowns, std::size_t parameter_count);

    /// Changed only for the groups with a shape.
    [[nodiscard]] const Vector& unknowns() const { return unknowns_; }
    /// Part::doubt of such a group.
    [[nodiscard]] const std::function<ShapeDoubt(ConstSpan)>& doubt(std::size_t group) const {
        return groups_[group].doubt;
    }
    /// Moves those groups' unknowns by a draw of their errors.
    void scatter(const std::vector<SheetFit>& fits, Vector& unknowns, Random& random) const;

private:
    struct Group {
        NoiseBox box;
        /// Of the unknowns' covariance.
        Matrix root;
        std::function<ShapeDoubt(ConstSpan)> doubt;
    };

    Vector unknowns_;
    std::vector<Group> groups_;
};

}  // namespace kinest
