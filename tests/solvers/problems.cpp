#include "problems.hpp"

#include <cmath>
#include <limits>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::testing {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The residuals `term(x, 1)` to `term(x, count)`.
Residuals series(int count, const std::function<Complex(const Numbers&, double)>& term) {
    return [=](const Numbers& x) {
        Numbers result;
        for (int i = 1; i <= count; ++i) result.push_back(term(x, i));
        return result;
    };
}

Residuals curve(const Vector& times, const Vector& data,
                const std::function<Complex(const Numbers&, double)>& model) {
    return series(int(times.size()), [=](const Numbers& x, double i) {
        return model(x, times[std::size_t(i) - 1]) - data[std::size_t(i) - 1];
    });
}

Numbers rosenbrock(const Numbers& x) { return {10. * (x[1] - x[0] * x[0]), 1. - x[0]}; }

Numbers powell_singular(const Numbers& x) {
    const Complex a = x[1] - 2. * x[2];
    const Complex b = x[0] - x[3];
    return {x[0] + 10. * x[1], std::sqrt(5.) * (x[2] - x[3]), a * a, std::sqrt(10.) * b * b};
}

Numbers brown_badly_scaled(const Numbers& x) { return {x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.}; }

Numbers powell_badly_scaled(const Numbers& x) {
    return {1e4 * x[0] * x[1] - 1., exp(-x[0]) + exp(-x[1]) - 1.0001};
}

Complex jennrich_sampson(const Numbers& x, double i) {
    return 2 + 2 * i - exp(i * x[0]) - exp(i * x[1]);
}

Complex brown_dennis(const Numbers& x, double i) {
    const double t = i / 5;
    const Complex a = x[0] + t * x[1] - std::exp(t);
    const Complex b = x[2] + x[3] * std::sin(t) - std::cos(t);
    return a * a + b * b;
}

Complex box_3d(const Numbers& x, double i) {
    const double t = i / 10;
    return exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (std::exp(-t) - std::exp(-10 * t));
}

Residuals meyer() {
    return curve({50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125},
                 {34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147,
                  4427, 3820, 3307, 2872},
                 [](const Numbers& x, double t) { return x[0] * exp(x[1] / (t + x[2])); });
}

Residuals box_bod() {
    return curve({1, 2, 3, 5, 7, 10}, {109, 149, 149, 191, 213, 224},
                 [](const Numbers& x, double t) { return x[0] * (1. - exp(-x[1] * t)); });
}

Residuals kowalik_osborne() {
    return curve(
        {4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625},
        {0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246},
        [](const Numbers& x, double u) {
            return x[0] * (u * u + u * x[1]) / (u * u + u * x[2] + x[3]);
        });
}

}  // namespace

LeastSquares::LeastSquares(Residuals residuals, Vector start, double variance)
    : residuals_(std::move(residuals)), variance_(variance) {
    limits.lower.assign(start.size(), -infinity);
    limits.upper.assign(start.size(), infinity);
    for (const double value : start)
        limits.typical_sizes.push_back(value == 0 ? 1 : std::abs(value));
    limits.start = std::move(start);
}

double LeastSquares::squares(ConstSpan x) const {
    double sum = 0;
    for (const Complex r : residuals_(Numbers(x.begin(), x.end()))) sum += r.real() * r.real();
    return sum;
}

bool LeastSquares::evaluate(ConstSpan x, bool /*derivatives*/, Evaluation& out) {
    ++evaluations;
    constexpr double step = 1e-60;
    Vector residuals;
    Matrix jacobian;
    for (std::size_t j = 0; j < x.size(); ++j) {
        Numbers point(x.begin(), x.end());
        point[j] += Complex(0, step);
        const Numbers values = residuals_(point);
        if (j == 0) jacobian.reset(values.size(), x.size());
        residuals.resize(values.size());
        for (std::size_t i = 0; i < values.size(); ++i) {
            residuals[i] = values[i].real();
            jacobian(i, j) = values[i].imag() / step;
        }
    }
    const double sum = squared_norm(residuals) + 1e-26;
    const auto count = double(residuals.size());
    const double weight = variance_ > 0 ? 2 / variance_ : 2 * count / sum;
    out.value = variance_ > 0 ? sum / variance_ : count * std::log(sum);
    out.gradient = multiply(transpose(jacobian), residuals);
    out.curvature = cross(jacobian, jacobian);
    for (double& value : out.gradient) value *= weight;
    for (double& value : out.curvature.values()) value *= weight;
    return std::isfinite(out.value);
}

std::vector<ClassicProblem> classic_problems() {
    return {
        {"Rosenbrock", rosenbrock, {-1.2, 1}, 0},
        {"Powell singular", powell_singular, {3, -1, 0, 1}, 0},
        {"Powell badly scaled", powell_badly_scaled, {0, 1}, 0},
        {"Brown badly scaled", brown_badly_scaled, {1, 1}, 0},
        {"Box 3D", series(10, box_3d), {0, 10, 20}, 0},
        {"Jennrich and Sampson", series(10, jennrich_sampson), {0.3, 0.4}, 124.362182},
        {"Brown and Dennis", series(20, brown_dennis), {25, 5, -5, -1}, 85822.2016},
        {"Meyer", meyer(), {0.02, 4000, 250}, 87.9458552},
        {"BoxBOD, far", box_bod(), {1, 1}, 1168.0088766},
        {"BoxBOD, near", box_bod(), {100, 0.75}, 1168.0088766},
        {"Kowalik and Osborne", kowalik_osborne(), {0.25, 0.39, 0.415, 0.39}, 3.0750560385e-4},
        {"Kowalik and Osborne, far", kowalik_osborne(), {25, 39, 41.5, 39}, 3.0750560385e-4},
    };
}

}  // namespace kinest::testing
