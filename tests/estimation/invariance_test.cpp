#include <numeric>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"
#include "two_steps.hpp"

namespace kinest::testing {
namespace {

constexpr const char* two_runs = R"([
    {"name": "a", "data": [{"type": "spectra", "file": "0"}, {"type": "values", "file": "2"}]},
    {"name": "b", "initial": {"B": 0.5}, "data": [{"type": "spectra", "file": "1"}]}])";

std::vector<DataTable> two_runs_of_data(std::uint64_t seed) {
    const TwoSteps first{.model_noise = 0.005, .seed = seed};
    const TwoSteps second{.b = 0.5, .model_noise = 0.005, .seed = seed + 100};
    return {first.spectra(), second.spectra(), TwoSteps{.times = 6, .seed = seed}.values(0.02)};
}

std::vector<std::size_t> permutation(std::size_t size, Random& random) {
    std::vector<std::size_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = 1; i < size; ++i) std::swap(order[i], order[random.index(i + 1)]);
    return order;
}

DataTable shuffled(const DataTable& table, Random& random) {
    const auto rows = permutation(table.times.size(), random);
    const auto columns = permutation(table.headers.size(), random);
    DataTable out{.values = select_columns(select_rows(table.values, rows), columns)};
    for (const std::size_t i : rows) out.times.push_back(table.times[i]);
    for (const std::size_t l : columns) out.headers.push_back(table.headers[l]);
    return out;
}

TEST_CASE("a fit does not depend on the scale of the concentrations") {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        const auto fits = [&](double scale) {
            const TwoSteps data{.scale = scale, .model_noise = 0.005, .seed = seed};
            const std::string initial = "model.species.A=" + to_text(scale);
            return std::pair{
                run_fit(two_step_study(one_spectral_run, {data.spectra()}, {initial})),
                run_fit(two_step_study(one_run_of_values, {data.values(0.02)}, {initial}))};
        };
        const auto usual = fits(1);
        for (const double scale : {1e-9, 1e3}) {
            const auto scaled = fits(scale);
            check_same_fit(usual.first, scaled.first);
            check_same_fit(usual.second, scaled.second);
        }
    }
}

TEST_CASE("a fit does not depend on the scale of time or of absorbance") {
    const DataTable data = TwoSteps{.model_noise = 0.005}.spectra();
    const Result usual = run_fit(two_step_study(one_spectral_run, {data}));
    DataTable scaled = data;
    for (double& time : scaled.times) time *= 1e6;
    for (double& value : scaled.values.values()) value *= 1e5;
    check_same_fit(usual, run_fit(two_step_study(
                              one_spectral_run, {scaled},
                              {"model.reactions.0.k=1e-6*k1", "model.reactions.1.k=1e-6*k2"})));
}

TEST_CASE("a fit does not depend on the order of species, rows, columns or experiments") {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
        std::vector<DataTable> tables = two_runs_of_data(seed);
        const Result usual = run_fit(two_step_study(two_runs, tables));
        check_recovery(usual);

        const Node runs = parse_json(two_runs);
        const std::string reversed = to_json(Node::list({runs.items()[1], runs.items()[0]}));
        check_same_fit(usual, run_fit(two_step_study(reversed, tables)));
        check_same_fit(usual, run_fit(two_step_study(two_runs, tables,
                                                     {R"(model.species={"C":0,"A":1,"B":0})"})));
        Random random(seed);
        for (DataTable& table : tables) table = shuffled(table, random);
        check_same_fit(usual, run_fit(two_step_study(two_runs, tables)));
    }
}

TEST_CASE("a fit is the same to the last bit for any number of threads") {
    const Result one = run_fit(two_step_study(two_runs, two_runs_of_data(1), {}, 1));
    for (const std::size_t threads : {2, 5}) {
        const Result many = run_fit(two_step_study(two_runs, two_runs_of_data(1), {}, threads));
        CHECK(many.document["parameters"] == one.document["parameters"]);
        CHECK(many.document["optima"] == one.document["optima"]);
    }
}

}  // namespace
}  // namespace kinest::testing
