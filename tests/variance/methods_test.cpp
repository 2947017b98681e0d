#include <cmath>

#include "tests/estimation/two_steps.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const TwoSteps noisy{.model_noise = 0.006, .times = 120};
constexpr double true_device = 0.003 * 0.003, true_model = 0.006 * 0.006;
const std::vector<std::string> published{"chen", "alternate", "direct_sigmas"};

std::string of_type(const std::string& type) { return R"({"type": ")" + type + R"("})"; }

Study study_with(const std::string& variance, const DataTable& data = noisy.spectra(),
                 std::vector<std::string> overrides = {}) {
    overrides.insert(overrides.end(), {"variance=" + variance, "estimation.starts=1"});
    return two_step_study(one_spectral_run, {data}, overrides);
}

Node estimated(const std::string& variance, const DataTable& data = noisy.spectra(),
               const std::vector<std::string>& overrides = {}) {
    return run_variances(study_with(variance, data, overrides)).document;
}

double device_of(const Node& result, const std::string& run = "run") {
    return result["experiments"][run]["variances"]["device"].number();
}

double species_of(const Node& result, const std::string& name) {
    return result["experiments"]["run"]["variances"]["species"][name].number();
}

const std::vector<Node>& history_of(const Node& result) {
    return result["variance_method"]["history"].items();
}

bool is_within(double share, double value, double wanted) {
    return std::abs(value / wanted - 1) < share;
}

}  // namespace

TEST_CASE("each method finds known variances, also with missing cells") {
    DataTable gappy = noisy.spectra();
    for (std::size_t i = 0; i < gappy.values.values().size(); i += 37)
        gappy.values.values()[i] = NAN;
    for (const std::string type : {"likelihood", "chen", "alternate", "direct_sigmas"})
        for (const DataTable& data : {noisy.spectra(), gappy}) {
            CAPTURE(type);
            const Node result = estimated(of_type(type), data);
            CHECK(result["status"].text() == "converged");
            CHECK(result["variance_method"]["type"].text() == type);
            CHECK(is_within(0.2, device_of(result), true_device));
            for (const char* name : {"A", "B", "C"})
                CHECK(is_within(0.4, species_of(result, name), true_model));
        }
}

TEST_CASE("no method invents model noise, and each leads to a sound fit") {
    for (const std::string type :
         {"likelihood", "device_only", "chen", "alternate", "direct_sigmas"}) {
        CAPTURE(type);
        const Result result = run_fit(study_with(of_type(type), TwoSteps{.times = 120}.spectra()));
        check_recovery(result);
        CHECK(is_within(0.2, device_of(result.document), true_device));
        CHECK(species_of(result.document, "B") < 0.05 * true_model);
    }
}

TEST_CASE("chen records its rounds, and takes a device variance and a subset of wavelengths") {
    const Node result = estimated(of_type("chen"));
    CHECK(history_of(result).back()["change"].number() < 5e-5);
    CHECK(history_of(result).back()["iteration"] == Node(history_of(result).size()));
    CHECK(device_of(estimated(R"({"type": "chen", "device": 8e-6})")) == 8e-6);
    const Node subset =
        estimated(R"({"type": "chen", "wavelengths": [300, 320, 340, 355, 375, 390, 415]})");
    CHECK(species_of(subset, "A") != species_of(result, "A"));
    CHECK(is_within(0.5, species_of(subset, "A"), true_model));
    CHECK_CONTAINS(input_error([] {
                       run_check(study_with(R"({"type": "chen", "wavelengths": [300, 999]})"));
                   }),
                   "needs more wavelengths");
}

TEST_CASE("alternate ends at the root of its balance, or goes on to each species") {
    const Node result = estimated(of_type("alternate"));
    const Node& last = history_of(result).back();
    CHECK(std::abs(last["imbalance"].number()) < 1e-3 * true_device);
    CHECK(last["common_variance"].number() == species_of(result, "A"));
    CHECK(species_of(result, "A") == species_of(result, "C"));

    const Node each = estimated(R"({"type": "alternate", "per_species": true})");
    CHECK(history_of(each).back()["stage"].text() == "per_species");
    CHECK(species_of(each, "A") != species_of(each, "C"));
    CHECK(device_of(each) == device_of(result));
}

TEST_CASE("direct_sigmas goes on with the likeliest row of its scan") {
    const Node result = estimated(R"({"type": "direct_sigmas", "points": 5})");
    const std::vector<Node>& rows = history_of(result);
    REQUIRE(rows.size() == 5);
    const Node& best = *std::ranges::min_element(
        rows, {}, [](const Node& row) { return row["deviance"].number(); });
    for (const Node& row : rows) CHECK(row["selected"].boolean() == (&row == &best));
    CHECK(best["device"].number() == device_of(result));

    const Node single =
        estimated(R"({"type": "direct_sigmas", "device": )" + to_json(best["device"]) + "}");
    CHECK(is_within(1e-3, species_of(single, "B"), best["variance_B"].number()));
}

TEST_CASE("direct_sigmas warns where it misses model noise that is there") {
    const auto result_at = [](double model_noise) {
        return estimated(of_type("direct_sigmas"),
                         TwoSteps{.model_noise = model_noise, .times = 120}.spectra());
    };
    const Node missed = result_at(0.0015);
    REQUIRE(species_of(missed, "B") == 0);
    CHECK(warns(missed, "variance_mismatch"));
    CHECK_FALSE(warns(result_at(0), "variance_mismatch"));
}

TEST_CASE("a method that runs out of iterations says so") {
    for (const std::string& type : published) {
        CAPTURE(type);
        const Node result =
            estimated(R"({"max_iterations": 1, "tolerance": 1e-12, "type": ")" + type + R"("})");
        CHECK(result["status"].text() == "not_converged");
        CHECK_FALSE(result["variance_method"]["converged"].boolean());
        CHECK(warns(result, "variance_not_converged"));
    }
}

TEST_CASE("chen says so where it drifts, as it does where spectra overlap") {
    CHECK_FALSE(warns(estimated(of_type("chen")), "variance_drift"));
    CHECK(warns(estimated(of_type("chen"), TwoSteps{.times = 120, .wavelengths = 8}.spectra()),
                "variance_drift"));
}

TEST_CASE("sub-fits run through any solver and discretizer") {
    const DataTable data = TwoSteps{.model_noise = 0.006}.spectra();
    for (const std::string& type : published) {
        const double wanted = species_of(estimated(of_type(type), data), "B");
        for (const std::vector<std::string>& pair :
             {std::vector<std::string>{"solver.type=ipopt", "discretizer.type=collocation"},
              {"solver.type=nlopt", "discretizer.type=multiple_shooting"}}) {
            CAPTURE(type);
            CAPTURE(pair.front());
            CHECK(is_within(0.01, species_of(estimated(of_type(type), data, pair), "B"), wanted));
        }
    }
}

TEST_CASE("each experiment has variances of its own") {
    for (const std::string& type : published) {
        CAPTURE(type);
        const Node result =
            run_variances(
                two_step_study(
                    R"([{"data": [{"type": "spectra", "file": "0"}]},
                                  {"data": [{"type": "spectra", "file": "1"}]}])",
                    {noisy.spectra(), TwoSteps{.device_noise = 0.009, .seed = 2}.spectra()},
                    {"variance=" + of_type(type)}))
                .document;
        CHECK(is_within(0.25, device_of(result, "run1"), true_device));
        CHECK(is_within(0.25, device_of(result, "run2"), 9 * true_device));
    }
}

TEST_CASE("fixed variances are used as given, and checked against the residuals") {
    const Result right =
        run_fit(study_with(R"({"type": "fixed", "device": 9e-6, "species": 3.6e-5})"));
    check_recovery(right);
    CHECK(species_of(right.document, "C") == 3.6e-5);
    CHECK_FALSE(warns(right.document, "variance_mismatch"));
    CHECK(warns(run_fit(study_with(R"({"type": "fixed", "device": 9e-6})")).document,
                "variance_mismatch"));
    CHECK_CONTAINS(
        input_error([] {
            run_check(study_with(R"({"type": "fixed", "device": 1, "species": {"X": 1}})"));
        }),
        "no absorbing species");
}

TEST_CASE("the kipet preset runs the published procedure") {
    const Result result =
        run_fit(two_step_study(one_spectral_run, {noisy.spectra()}, {"extends=kipet"}));
    check_recovery(result);
    const Node& settings = result.document["settings"];
    CHECK(settings["discretizer"]["type"].text() == "collocation");
    CHECK(settings["solver"]["type"].text() == "ipopt");
    CHECK(settings["estimation"]["objective"].text() == "least_squares");
    CHECK(result.document["variance_method"]["type"].text() == "chen");
    CHECK(result.document["fit"]["starts"] == Node(1));
}
