#include "framework/cli/command.hpp"
#include "framework/commands/commands.hpp"

namespace kinest::cli {

const std::vector<Command>& commands() {
    static const std::vector<Command> table{
        {.name = "fit",
         .summary = "Estimate parameters, spectra and variances, with intervals",
         .examples = {"kinest fit study.json",
                      "kinest fit study.json --set uncertainty.profile=true",
                      "kinest fit plate/*.json"},
         .run = run_fit,
         .print = print_fit,
         .needs = Needs::fit},

        {.name = "simulate",
         .summary = "Profiles and sensitivities at the given values, and synthetic data",
         .examples = {"kinest simulate study.json",
                      "kinest simulate study.json --set parameters.k1.value=0.5",
                      R"(kinest simulate study.json --set 'simulation.data=[{"type":"values"}]')"},
         .run = run_simulate,
         .print = print_simulate,
         .needs = Needs::simulation},

        {.name = "variances",
         .summary = "Estimate the variances of the noise alone",
         .examples = {"kinest variances study.json --set variance.type=chen"},
         .run = run_variances,
         .print = print_variances,
         .needs = Needs::fit},

        {.name = "check",
         .summary = "Validate a study and its files without solving",
         .examples = {"kinest check study.json"},
         .run = run_check,
         .print = print_check,
         .saves = false},

        {.name = "report",
         .summary = "Make report.html again from a saved result",
         .examples = {"kinest report results/study"},
         .main = remake_reports,
         .arguments = "DIR..."},

        {.name = "plugins",
         .summary = "List the plugins and their options",
         .examples = {"kinest plugins", "kinest plugins solver", "kinest plugins collocation",
                      "kinest plugins --check study.json"},
         .main = list_plugins,
         .arguments = "[KIND or NAME]...",
         .flags = {{"schema", "", "print the JSON Schema of a study, for editors"},
                   {"check", "", "run the conformance checks on them, or on those of a STUDY"}}},
    };
    return table;
}

}  // namespace kinest::cli
