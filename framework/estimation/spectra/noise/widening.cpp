#include "framework/estimation/spectra/noise/widening.hpp"

#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/spectra/noise/columns.hpp"

namespace kinest {
namespace {

double step_before(ConstSpan times, std::size_t t) { return t > 0 ? times[t] - times[t - 1] : 0; }

/// What a unit of the process at each time adds to a score.
Vector influence(const NoiseComponent& disturbance, const Matrix& exposure, ConstSpan times) {
    Vector out(times.size());
    for (std::size_t d = 0; d < exposure.columns(); ++d) {
        for (std::size_t t = 0; t < out.size(); ++t)
            out[t] += exposure(t, d) * disturbance.pattern(t, d);
    }
    double later = 0;
    for (std::size_t t = out.size(); disturbance.accumulates && t-- > 0;) {
        later += out[t];
        out[t] = later * step_before(times, t);
    }
    return out;
}

/// Takes from a draw of unit variance what noisy readings of it would show.
void subtract_estimate(const NoiseComponent& disturbance, ConstSpan links, Vector& course,
                       Random& random) {
    Matrix readings = disturbance.readings, spread = readings;
    scale(readings.values(), std::sqrt(disturbance.variance));
    for (std::size_t j = 0; j < readings.columns(); ++j)
        std::ranges::copy(correlate(links, readings.column(j)), spread.column(j).begin());
    Matrix unexplained = identity(readings.columns()), noise(readings.columns(), 1);
    add_scaled(unexplained.values(), -1, cross(readings, spread).values());
    random.add_noise(noise.values(), 1);
    Matrix read = multiply(symmetric_power(unexplained, 0.5), noise);
    add_scaled(read.values(), 1, cross(readings, as_column(course)).values());
    add_scaled(course, -1, multiply(spread, read).values());
}

Matrix draw_disturbance(const NoiseComponent& disturbance, ConstSpan times, Random& random) {
    double variance = disturbance.variance;
    if (std::isfinite(disturbance.freedom))
        variance *=
            disturbance.freedom / chi_square_quantile(random.uniform(), disturbance.freedom);
    const Vector links = disturbance.memory.links(times);
    Vector course = draw_linked(links, random);
    if (!disturbance.readings.empty()) subtract_estimate(disturbance, links, course, random);
    scale(course, std::sqrt(variance));
    double sum = 0;
    for (std::size_t t = 0; disturbance.accumulates && t < course.size(); ++t)
        course[t] = sum += course[t] * step_before(times, t);
    Matrix out = disturbance.pattern;
    scale_rows(out, course);
    return out;
}

}  // namespace

Matrix score_covariance(const NoiseComponent& disturbance, const std::vector<Matrix>& exposures,
                        ConstSpan times) {
    const Vector links = disturbance.memory.links(times);
    Matrix influences(times.size(), exposures.size()), spread = influences;
    for (std::size_t a = 0; a < exposures.size(); ++a) {
        const Vector own = influence(disturbance, exposures[a], times);
        std::ranges::copy(own, influences.column(a).begin());
        add_scaled(spread.column(a), disturbance.variance, correlate(links, own));
    }
    Matrix out = cross(influences, spread);
    if (!disturbance.readings.empty()) {
        const Matrix read = cross(spread, disturbance.readings);
        add_outer(out, -1, read, read);
    }
    return out;
}

Matrix regression_covariance(const NoiseComponent& disturbance, const Matrix& profiles,
                             ConstSpan times) {
    const std::size_t coordinates = disturbance.pattern.columns();
    Matrix sum(coordinates, coordinates);
    for (std::size_t k = 0; k < profiles.columns(); ++k) {
        std::vector<Matrix> exposures(coordinates, Matrix(times.size(), coordinates));
        for (std::size_t d = 0; d < coordinates; ++d)
            std::ranges::copy(profiles.column(k), exposures[d].column(d).begin());
        add_scaled(sum.values(), 1 / double(profiles.columns()),
                   score_covariance(disturbance, exposures, times).values());
    }
    return sum;
}

Matrix draw_noise(const SpectraNoise& noise, ConstSpan times, Random& random) {
    const double device = noise.own_variance;
    Matrix drawn(times.size(), noise.basis.rows());
    for (std::size_t l = 0; l < drawn.columns(); ++l) {
        random.add_noise(drawn.column(l),
                         std::sqrt(device / (noise.weights.empty() ? 1 : noise.weights[l])));
    }
    Matrix amplitudes(times.size(), noise.processes.size());
    for (std::size_t j = noise.baselines; j < amplitudes.columns(); ++j)
        random.add_noise(amplitudes.column(j), std::sqrt(device * noise.processes[j].white));
    add_outer(drawn, 1, amplitudes, noise.directions);

    // In the coordinates that move the parameters, the measured noise takes the place of that.
    Matrix change = multiply(drawn, noise.dual);
    scale(change.values(), -1);
    for (const NoiseComponent& disturbance : noise.measured)
        add_scaled(change.values(), 1, draw_disturbance(disturbance, times, random).values());
    add_outer(drawn, 1, change, noise.basis);
    return drawn;
}

}  // namespace kinest
