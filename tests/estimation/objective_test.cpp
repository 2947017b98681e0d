#include "framework/estimation/objective.hpp"

#include <cmath>

#include "framework/estimation/estimate.hpp"
#include "framework/estimation/spectra/spectra_term.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "two_steps.hpp"

namespace kinest::testing {
namespace {

/// Near the truth, where the inner problem has one minimum.
void check_gradient(const Study& study, const NoiseModel& noise) {
    const Problem problem(study);
    FitPoint point = initial_point(problem);
    point.parameters[0] = 1.02 * true_k1;
    point.parameters[1] = 0.98 * true_k2;
    point.noise = noise;
    Objective objective(problem, point);
    Evaluation here, above, below;
    REQUIRE(objective.evaluate(point.parameters, true, here));
    for (const std::size_t index : problem.free_parameters()) {
        const double step = 1e-4 * point.parameters[index];
        Vector moved = point.parameters;
        moved[index] += step;
        REQUIRE(objective.evaluate(moved, false, above));
        moved[index] -= 2 * step;
        REQUIRE(objective.evaluate(moved, false, below));
        CHECK(here.gradient[index] ==
              doctest::Approx((above.value - below.value) / (2 * step)).epsilon(3e-3).scale(10));
    }
}

DataTable with_gaps(DataTable table) {
    for (std::size_t i = 0; i < table.values.rows(); i += 3)
        table.values(i, (5 * i) % table.values.columns()) = std::nan("");
    return table;
}

TEST_CASE("the gradient agrees with differences under every noise model") {
    const Variances known{1e-5, {1e-4, 0, 4e-5}};
    NoiseModel noise;
    SUBCASE("device noise") { noise = {.estimate_device = true}; }
    SUBCASE("estimated model noise") {
        noise = {.estimate_device = true, .estimate_species = true};
    }
    SUBCASE("known model noise") { noise = {.blocks = {known, known}, .estimate_device = false}; }
    SUBCASE("least squares") {
        noise = {.blocks = {known, known}, .estimate_device = false, .least_squares = true};
    }
    const TwoSteps first{.model_noise = 0.01};
    const TwoSteps second{
        .b = 0.5, .model_noise = 0.01, .path_length = 2, .first_wavelength = 6, .seed = 2};
    check_gradient(two_step_study(one_spectral_run, {first.spectra()}), noise);
    check_gradient(two_step_study(one_spectral_run, {with_gaps(first.spectra())}), noise);
    check_gradient(two_step_study(one_spectral_run, {TwoSteps{.drift = 0.3}.spectra()},
                                  {"experiments.0.data.0.unwanted=drift"}),
                   noise);
    check_gradient(two_step_study(R"([
        {"name": "a", "data": [{"type": "spectra", "file": "0"}, {"type": "values", "file": "2"}]},
        {"name": "b", "initial": {"B": 0.5},
         "data": [{"type": "spectra", "file": "1", "path_length": "path"}]}])",
                                  {first.spectra(), second.spectra(), first.values(0.02)},
                                  {R"(parameters.path={"value": 2.02})"}),
                   noise);
}

TEST_CASE("the likelihood is that of normal rows with the full covariance") {
    const DataTable data = with_gaps(TwoSteps{.model_noise = 0.01, .wavelengths = 12}.spectra());
    const Variances known{1e-5, {1e-4, 0, 4e-5}};
    const Problem problem(two_step_study(one_spectral_run, {data}));
    const FitPoint point{{true_k1, true_k2}, {.blocks = {known}, .estimate_device = false}};
    Objective objective(problem, point);
    Evaluation evaluation;
    REQUIRE(objective.evaluate(point.parameters, false, evaluation));

    const Matrix means = multiply(TwoSteps{}.values(0).values,
                                  transpose(objective.term<SpectraTerm>().block(0).spectra()));
    double expected = 0;
    for (std::size_t i = 0; i < means.rows(); ++i) {
        std::vector<std::size_t> measured;
        Vector residual;
        for (std::size_t l = 0; l < means.columns(); ++l) {
            if (std::isnan(data.values(i, l))) continue;
            measured.push_back(l);
            residual.push_back(data.values(i, l) - means(i, l));
        }
        Matrix loadings = select_rows(objective.term<SpectraTerm>().block(0).spectra(), measured);
        for (std::size_t k = 0; k < 3; ++k) {
            for (double& value : loadings.column(k)) value *= std::sqrt(known.species[k]);
        }
        Matrix covariance = multiply(loadings, transpose(loadings));
        add_scaled(covariance.values(), known.device, identity(measured.size()).values());
        Cholesky factor;
        REQUIRE(factor.factor(covariance));
        expected += dot(residual, multiply(factor.inverse(), residual)) + factor.log_determinant();
    }
    CHECK(evaluation.value == doctest::Approx(expected).epsilon(1e-7));
}

}  // namespace
}  // namespace kinest::testing
