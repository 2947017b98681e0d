#include <cmath>
#include <numbers>

#include "framework/estimation/objective.hpp"
#include "framework/simulation/observed.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/reactors/studies.hpp"

namespace kinest::testing {
namespace {

/// A decay that begins at time zero, convolved with a Gaussian.
double blurred_decay(double t, double k, double width) {
    const double z = (k * width - t / width) / std::numbers::sqrt2;
    if (z < 20) return std::exp(k * (k * width * width / 2 - t)) * std::erfc(z) / 2;
    return std::exp(-std::pow(t / width, 2) / 2) * std::numbers::inv_sqrtpi / (2 * z) *
           (1 - 1 / (2 * z * z) + 3 / (4 * std::pow(z, 4)));
}

const std::string observed_series = R"("species": {"A": 1, "B": 0},
    "reactions": [{"equation": "A -> B", "k": "k1"}, {"equation": "B ->", "k": "k2"}])";

TEST_CASE("a decay of any speed is convolved as the closed form says") {
    const Vector times{-3, 0.6, 0.9, 1, 1.05, 1.3, 1.8, 2.5, 9, 400};
    for (const double k : {1e-3, 1.0, 30.0, 1e4}) {
        for (const std::string discretizer : discretizers) {
            const Study study =
                study_from(study_of(observed_series, R"("end": 1)",
                                    R"("constants": {"k2": 0, "k1": )" + to_json(k) + "}"),
                           {.overrides = {"discretizer.type=" + discretizer}});
            const Matrix a =
                observed_values(study, study.experiments[0],
                                parse_json(R"({"center": 1, "width": 0.1})"), times, {"A"});
            for (std::size_t i = 0; i < times.size(); ++i) {
                CAPTURE(k);
                CAPTURE(times[i]);
                CHECK(std::abs(a(i, 0) - blurred_decay(times[i] - 1, k, 0.1)) <
                      1e-6 * blurred_decay(0, k, 0.1));
            }
        }
    }
}

TEST_CASE("an oscillation is damped by the response, however many periods it has") {
    const Study study = study_from(study_of(
        R"("type": "equations", "states": {"x": 1, "y": 0}, "derivatives": {"x": "-5*y", "y": "5*x"})"));
    const Matrix x =
        observed_values(study, study.experiments[0], parse_json(R"({"center": 0, "width": 0.3})"),
                        {4, 77.7}, {"x"});
    CHECK(x(0, 0) == near(std::exp(-1.125) * std::cos(20), 1e-6));
    CHECK(x(1, 0) == near(std::exp(-1.125) * std::cos(388.5), 1e-6));
}

constexpr double k1 = 2.5, k2 = 0.3, t0 = 0.2, width = 0.1;

/// Spectra of the series in closed form, with one cell missing.
std::shared_ptr<const DataTable> spectra(double chirp, double noise, std::uint64_t seed = 1) {
    Random random(seed);
    Vector times;
    for (int i = 0; i < 40; ++i) times.push_back(i < 25 ? -0.5 + 0.08 * i : 1.5 + 0.6 * (i - 25));
    std::vector<std::string> headers;
    Matrix values(times.size(), 6);
    for (std::size_t l = 0; l < values.columns(); ++l) {
        const auto x = double(l);
        headers.push_back(to_json(x));
        for (std::size_t i = 0; i < times.size(); ++i) {
            const double t = times[i] - t0 - chirp * x, a = blurred_decay(t, k1, width);
            const double b = k1 / (k1 - k2) * (blurred_decay(t, k2, width) - a);
            values(i, l) = (1 - 0.2 * x) * a + (0.2 + 0.15 * x) * b + noise * random.normal();
        }
    }
    values(12, 2) = NAN;
    return table_of(times, headers, values);
}

std::string block(const std::string& file, const std::string& center,
                  const std::string& more = "") {
    return R"({"type": "spectra", "file": ")" + file + R"(", "response": {"center": ")" + center +
           R"(", "width": "w"})" + more + "}";
}

std::string with_blocks(const std::string& blocks, const std::string& parameters = "") {
    return study_of(observed_series, R"("data": [)" + blocks + "]",
                    R"("estimation": {"starts": 1}, "parameters": {"k1": 2, "k2": 0.2, "t0": 0.1,
                       "w": {"value": 0.15, "bounds": [0.01, 1]})" +
                        parameters + "}");
}

double value_of(const Node& result, const std::string& name, const char* key = "value") {
    return result["parameters"][name][key].number();
}

TEST_CASE("chirped spectra give the kinetics, the chirp and the width") {
    const Setup setup{.tables = {{"s", spectra(0.05, 1e-6)}}};
    const Result result =
        run_fit(study_from(with_blocks(block("s", "t0 + c*wavelength"), R"(, "c": 0.02)"), setup));
    for (const auto& [name, truth] :
         {std::pair{"k1", k1}, {"k2", k2}, {"t0", t0}, {"c", 0.05}, {"w", width}})
        CHECK(value_of(result.document, name) == near(truth, 1e-4));
    const auto pure = std::ranges::find(result.tables, "spectra", &Table::kind);
    REQUIRE(pure != result.tables.end());
    CHECK(pure->values(2, 2) == near(0.5, 1e-4));
    CHECK(result.document["fit"]["observations"].number() == 239);
}

TEST_CASE("the errors of chirped spectra hold under a baseline that jumps from shot to shot") {
    const std::string study = with_blocks(block("s", "t0 + c*wavelength"), R"(, "c": 0.02)");
    constexpr int runs = 20;
    double squares = 0;
    for (int seed = 1; seed <= runs; ++seed) {
        auto table = std::make_shared<DataTable>(*spectra(0.05, 1e-3, std::uint64_t(seed)));
        Random random(std::uint64_t(100 + seed));
        for (std::size_t i = 0; i < table->times.size(); ++i) {
            const double jump = 5e-3 * random.normal();
            for (std::size_t l = 0; l < table->values.columns(); ++l) table->values(i, l) += jump;
        }
        const Node fit = run_fit(study_from(study, {.tables = {{"s", table}}})).document;
        CHECK(warns(fit, "correlated_residuals"));
        squares += std::pow((value_of(fit, "k2") - k2) / value_of(fit, "k2", "standard_error"), 2);
    }
    // Errors for white noise would give about 4.
    CHECK(squares / runs < 2);
    CHECK(squares / runs > 0.4);
}

TEST_CASE("a faulty spectrum among chirped ones is named, and the advice leaves it out") {
    auto table = std::make_shared<DataTable>(*spectra(0.05, 1e-4));
    for (std::size_t l = 0; l < table->values.columns(); ++l) table->values(25, l) += 0.1;
    const auto fit = [&](const std::string& more) {
        return run_fit(
                   study_from(with_blocks(block("s", "t0 + c*wavelength", more), R"(, "c": 0.02)"),
                              {.tables = {{"s", table}}}))
            .document;
    };
    CHECK_CONTAINS(to_json(fit("")["warnings"]), "spectrum at time 1.5 ");
    const Node mended = fit(R"(, "exclude": [1.5])");
    CHECK(mended["warnings"].size() == 0);
    CHECK(value_of(mended, "k2") == near(k2, 1e-3));
}

TEST_CASE("a chirp of zero gives the values and errors of a plain response") {
    const Setup setup{.tables = {{"s", spectra(0, 2e-3)}, {"u", spectra(0, 6e-3, 2)}},
                      .overrides = {"variance.type=device_only", "spectra.nonnegative=false"}};
    const auto fit = [&](const std::string& center) {
        const std::string background = R"(, "unwanted": "constant")";
        return run_fit(study_from(
                           with_blocks(block("s", center, background) + "," + block("u", center)),
                           setup))
            .document;
    };
    const Node plain = fit("t0"), chirped = fit("t0 + 0*wavelength");
    for (const char* name : {"k1", "k2", "t0", "w"}) {
        CHECK(value_of(chirped, name) == near(value_of(plain, name), 1e-5));
        CHECK(value_of(chirped, name, "standard_error") ==
              near(value_of(plain, name, "standard_error"), 0.01));
    }
    for (const char* key : {"log_likelihood", "aic", "degrees_of_freedom", "lack_of_fit"})
        CHECK(chirped["fit"][key].number() == near(plain["fit"][key].number(), 1e-5));
}

TEST_CASE("the gradient of chirped spectra is exact, with bounds and a path length") {
    const Problem problem(study_from(
        with_blocks(
            block("s", "t0 + c*wavelength") + "," + block("u", "t0", R"(, "path_length": "L")"),
            R"(, "c": 0.02, "L": 1.2)"),
        {.tables = {{"s", spectra(0.05, 1e-2)}, {"u", spectra(0.01, 3e-2, 2)}},
         .overrides = {"experiments.0.data.1.response.center=t0 + 0.01*wavelength"}}));
    Objective objective(problem, {problem.guess()});
    Evaluation exact, up, down;
    REQUIRE(objective.evaluate(problem.guess(), true, exact));
    for (std::size_t a = 0; a < exact.gradient.size(); ++a) {
        Vector moved = problem.guess();
        const double step = 1e-4 * moved[a];
        moved[a] += step;
        REQUIRE(objective.evaluate(moved, false, up));
        moved[a] -= 2 * step;
        REQUIRE(objective.evaluate(moved, false, down));
        CHECK(exact.gradient[a] == near((up.value - down.value) / (2 * step), 1e-4));
    }
}

TEST_CASE("each block of values has its own response, or none") {
    std::string blurred = "time,A\n", sharp = "time,A\n";
    for (int i = 0; i < 15; ++i) {
        const double t = -0.3 + 0.1 * i;
        blurred += to_json(t) + "," + to_json(blurred_decay(t - t0, k1, width)) + "\n";
        sharp += to_json(t) + "," + to_json(std::exp(-k1 * std::max(t, 0.0))) + "\n";
    }
    const std::string blocks = R"({"type": "values", "file": "s.csv", "variance": 1e-6},
        {"type": "values", "file": "b.csv", "variance": 1e-6, "response": {"center": "t0", "width": "w"}})";
    const Node result =
        run_fit(study_from(with_blocks(blocks),
                           {.files = {{"b.csv", blurred}, {"s.csv", sharp}},
                            .overrides = {R"(parameters.k2={"value": 1, "fixed": true})"}}))
            .document;
    CHECK(value_of(result, "k1") == near(k1, 1e-5));
    CHECK(value_of(result, "t0") == near(t0, 1e-5));
    CHECK(value_of(result, "w") == near(width, 1e-5));
}

TEST_CASE("a faulty response is refused with its cause") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"experiments.0.data.0.response.width=0", "must be positive"},
        {"experiments.0.data.0.response.width=wavelength", "only the 'center'"},
        {"experiments.0.data.0.response.center=A", "Unknown name 'A'"},
        {"experiments.0.data.0.response.center=100", "Every sample"},
        {"experiments.0.start=t0", "cannot be fitted too"},
        {"experiments.0.data.0.unwanted=drift", "drift"},
        {R"(model.events=[{"when": "A < 0.1", "set": {"A": 1}}])", "`events`"},
    };
    for (const auto& entry : cases) {
        const Setup setup{.tables = {{"s", spectra(0, 1e-3)}}, .overrides = {entry.first}};
        CHECK_CONTAINS(input_error([&] {
                           run_fit(study_from(with_blocks(block("s", "t0 + 0*wavelength")), setup));
                       }),
                       entry.second);
    }
}

}  // namespace
}  // namespace kinest::testing
