#include "framework/posterior/mixture.hpp"

#include <cmath>

#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// Tails must be heavier than the posterior's, but in many dimensions heavy tails waste most draws.
/// So the degrees of freedom are the dimension plus this.
constexpr std::size_t least_freedom = 5;
/// The share of the proposals that all components get evenly, so that none is forgotten.
constexpr double even_share = 0.05;
constexpr int learning_steps = 8;
/// In standard deviations, how far each half of a split component moves.
constexpr double split_distance = 0.8;

Vector normal_draws(std::size_t count, double size, Random& random) {
    Vector draws(count);
    random.add_noise(draws, size);
    return draws;
}

void add_outer(Matrix& matrix, double factor, ConstSpan vector) {
    for (std::size_t j = 0; j < vector.size(); ++j)
        add_scaled(matrix.column(j), factor * vector[j], vector);
}

/// The weighted draws' mean and covariance, with `former` counting as `prior_weight` draws more.
std::optional<Ellipsoid> blend(const Ellipsoid& former, double prior_weight,
                               const std::vector<Vector>& draws, ConstSpan weights) {
    const std::size_t size = former.centre().size();
    double total = prior_weight;
    for (const double weight : weights) total += weight;
    Vector centre(size);
    add_scaled(centre, prior_weight / total, former.centre());
    for (std::size_t i = 0; i < draws.size(); ++i) add_scaled(centre, weights[i] / total, draws[i]);

    Matrix covariance(size, size);
    add_scaled(covariance.values(), prior_weight / total, former.covariance().values());
    const auto add_spread = [&](Vector point, double weight) {
        add_scaled(point, -1, centre);
        add_outer(covariance, weight / total, point);
    };
    add_spread(former.centre(), prior_weight);
    for (std::size_t i = 0; i < draws.size(); ++i) add_spread(draws[i], weights[i]);
    return Ellipsoid::make(std::move(centre), std::move(covariance));
}

}  // namespace

/// The root is that of the correlations, so that it does not depend on the coordinates' units.
std::optional<Ellipsoid> Ellipsoid::make(Vector centre, Matrix covariance) {
    const std::size_t size = centre.size();
    Vector deviations(size);
    for (std::size_t i = 0; i < size; ++i) deviations[i] = std::sqrt(covariance(i, i));
    Matrix correlations = covariance;
    for (std::size_t j = 0; j < size; ++j) {
        for (std::size_t i = 0; i < size; ++i) correlations(i, j) /= deviations[i] * deviations[j];
    }
    if (!all_finite(correlations.values()) || !all_finite(centre)) return std::nullopt;
    const auto [values, vectors] = symmetric_eigensystem(correlations);
    if (!(values.front() > 0)) return std::nullopt;

    Ellipsoid out;
    Matrix widened = vectors, narrowed = vectors;
    for (std::size_t j = 0; j < size; ++j) {
        const double root = std::sqrt(values[j]);
        for (std::size_t i = 0; i < size; ++i) {
            widened(i, j) *= root * deviations[i];
            narrowed(i, j) /= root * deviations[i];
        }
        out.log_volume_ += std::log(root * deviations[j]);
    }
    out.root_ = multiply(widened, transpose(vectors));
    out.inverse_root_ = multiply(vectors, transpose(narrowed));
    out.centre_ = std::move(centre);
    out.covariance_ = std::move(covariance);
    return out;
}

Vector Ellipsoid::standardise(ConstSpan x) const {
    Vector offset(x.begin(), x.end());
    add_scaled(offset, -1, centre_);
    return multiply(inverse_root_, offset);
}

Vector Ellipsoid::point_at(ConstSpan standard) const {
    Vector x = multiply(root_, standard);
    add_scaled(x, 1, centre_);
    return x;
}

Vector Ellipsoid::step(double size, Random& random) const {
    return multiply(root_, normal_draws(centre_.size(), size, random));
}

Mixture::Mixture(std::vector<Component> components)
    : components_(std::move(components)),
      freedom_(least_freedom + components_.front().shape.centre().size()) {
    normalise();
}

void Mixture::normalise() {
    double total = 0;
    for (const Component& component : components_) total += component.weight;
    for (Component& component : components_)
        component.weight = std::lerp(component.weight / total, 1 / double(size()), even_share);
}

Vector Mixture::log_densities(ConstSpan x) const {
    Vector out;
    for (const auto& [shape, weight] : components_) {
        const double squares = squared_norm(shape.standardise(x));
        out.push_back(std::log(weight) - shape.log_volume() -
                      double(freedom_ + x.size()) / 2 * std::log1p(squares / double(freedom_)));
    }
    return out;
}

double Mixture::log_density(ConstSpan x) const {
    const Vector parts = log_densities(x);
    const double largest = std::ranges::max(parts);
    double sum = 0;
    for (const double part : parts) sum += std::exp(part - largest);
    return largest + std::log(sum);
}

const Ellipsoid& Mixture::pick(Random& random) const {
    double left = random.uniform();
    for (const auto& [shape, weight] : components_) {
        left -= weight;
        if (left <= 0) return shape;
    }
    return components_.back().shape;
}

Vector Mixture::draw(const Ellipsoid& shape, Random& random) const {
    const double chi_square = squared_norm(normal_draws(freedom_, 1, random));
    Vector x = shape.step(std::sqrt(double(freedom_) / chi_square), random);
    add_scaled(x, 1, shape.centre());
    return x;
}

/// Draws x components; each row adds up to 1.
Matrix Mixture::memberships(const std::vector<Vector>& draws) const {
    Matrix shares(draws.size(), size());
    for (std::size_t i = 0; i < draws.size(); ++i) {
        const Vector parts = log_densities(draws[i]);
        const double whole = log_density(draws[i]);
        for (std::size_t k = 0; k < size(); ++k) shares(i, k) = std::exp(parts[k] - whole);
    }
    return shares;
}

void Mixture::learn(const std::vector<Vector>& draws, double worth) {
    const std::vector<Component> former = components_;
    // A covariance needs about as many draws as it has entries before it beats a sound guess.
    const double prior_weight = std::pow(double(draws.front().size()) + 1, 2) / 2 / worth;
    for (int step = 0; step < (size() > 1 ? learning_steps : 1); ++step) {
        const Matrix shares = memberships(draws);
        for (std::size_t k = 0; k < size(); ++k) {
            Component& component = components_[k];
            component.weight = 0;
            for (const double share : shares.column(k)) component.weight += share;
            if (auto shape = blend(former[k].shape, prior_weight, draws, shares.column(k)))
                component.shape = std::move(*shape);
        }
        normalise();
    }
}

/// The axis is that along which the far draws lie, as they do in a bent or lopsided posterior.
void Mixture::split(const std::vector<Vector>& draws) {
    const auto heaviest = std::ranges::max_element(components_, {}, &Component::weight);
    const Matrix shares = memberships(draws);
    const ConstSpan own = shares.column(std::size_t(heaviest - components_.begin()));
    const Ellipsoid whole = heaviest->shape;
    const std::size_t dimension = whole.centre().size();
    Matrix moments(dimension, dimension);
    for (std::size_t i = 0; i < draws.size(); ++i) {
        const Vector standard = whole.standardise(draws[i]);
        add_outer(moments, own[i] * std::sqrt(squared_norm(standard)), standard);
    }
    if (!all_finite(moments.values())) return;
    const Matrix axes = symmetric_eigensystem(moments).vectors;
    Vector offset = whole.point_at(axes.column(dimension - 1));
    add_scaled(offset, -1, whole.centre());

    Matrix covariance = whole.covariance();
    add_outer(covariance, -split_distance * split_distance, offset);
    Vector left = whole.centre(), right = left;
    add_scaled(left, -split_distance, offset);
    add_scaled(right, split_distance, offset);
    const auto first = Ellipsoid::make(left, covariance),
               second = Ellipsoid::make(right, covariance);
    if (!first || !second) return;
    *heaviest = {*first, heaviest->weight / 2};
    components_.push_back({*second, heaviest->weight});
}

}  // namespace kinest
