#include "tests/estimation/two_steps.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// Every pair, from one start, against the default pair.
void check_pairs(const std::string& experiments, const std::vector<DataTable>& tables) {
    const Result wanted = run_fit(two_step_study(experiments, tables));
    check_recovery(wanted);
    for (const std::string discretizer : {"shooting", "collocation", "multiple_shooting"})
        for (const std::string solver : {"trust_region", "ipopt", "nlopt"}) {
            CAPTURE(discretizer);
            CAPTURE(solver);
            const Result found =
                run_fit(two_step_study(experiments, tables,
                                       {"estimation.starts=1", "discretizer.type=" + discretizer,
                                        "solver.type=" + solver}));
            CHECK(found.document["status"].text() == "converged");
            check_same_fit(wanted, found);
        }
}

Finished fit_example(const std::string& flags, const std::string& before = "") {
    const TemporaryFolder folder;
    return run_shell(before + "kinest fit '" + source_path("examples/units/study.json") +
                         "' --json --no-report --set discretizer.type=collocation "
                         "--set solver.type=ipopt " +
                         flags,
                     folder.path());
}

}  // namespace

TEST_CASE("every discretizer works with every solver on values") {
    check_pairs(one_run_of_values, {TwoSteps{}.values(0.01)});
}

TEST_CASE("every discretizer works with every solver on spectra") {
    check_pairs(one_spectral_run, {TwoSteps{.model_noise = 0.003}.spectra()});
}

TEST_CASE("every discretizer works with every solver on spectra and values of two experiments") {
    check_pairs(R"([{"data": [{"type": "spectra", "file": "0"}]},
                    {"parameters": {"b0": 0.3}, "initial": {"B": "b0"},
                     "data": [{"type": "values", "file": "1"}]}])",
                {TwoSteps{}.spectra(), TwoSteps{.b = 0.5, .times = 12}.values(0.01)});
}

TEST_CASE("Ipopt gives the same numbers beside other threads") {
    const auto fit = [](std::size_t threads) {
        return run_fit(two_step_study(one_run_of_values, {TwoSteps{.times = 12}.values(0.01)},
                                      {"discretizer.type=multiple_shooting", "solver.type=ipopt",
                                       "estimation.starts=12", "uncertainty.bootstrap=20"},
                                      threads))
            .document["parameters"];
    };
    CHECK(to_json(fit(4)) == to_json(fit(1)));
}

TEST_CASE("Ipopt is silent unless asked, and reads no ipopt.opt") {
    const Finished quiet = fit_example("", "printf 'print_level 5\\nmax_iter 0\\n' > ipopt.opt; ");
    CHECK(quiet.status == 0);
    CHECK(parse_json(quiet.out)["status"].text() == "converged");
    CHECK_FALSE(contains(quiet.err, "Ipopt"));

    const Finished loud = fit_example("--set solver.options.print_level=5");
    CHECK(parse_json(loud.out)["status"].text() == "converged");
    // The simultaneous form reaches Ipopt with its constraints.
    const std::string line = "Total number of equality constraints.................:";
    bool constrained = false;
    for (std::size_t at = 0; (at = loud.err.find(line, at)) != std::string::npos;)
        constrained = std::stoi(loud.err.substr(at += line.size(), 12)) > 0 || constrained;
    CHECK(constrained);
}
