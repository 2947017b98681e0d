#include "framework/commands/command_table.hpp"

#include "framework/commands/commands.hpp"
#include "framework/commands/decisions.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {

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

        {.name = "identify",
         .summary = "Choose a rate law for each reaction",
         .examples = {"kinest identify study.json",
                      "kinest identify study.json --set identification.method=rate",
                      "kinest identify study.json --set identification.half_orders=true"},
         .run = run_identify,
         .print = print_identify,
         .needs = Needs::fit},

        {.name = "wavelengths",
         .summary = "Correlate wavelengths with concentrations, and refit on a subset",
         .examples = {"kinest wavelengths study.json",
                      "kinest wavelengths study.json --set wavelengths.threshold=0.6"},
         .run = run_wavelengths,
         .print = print_wavelengths,
         .needs = Needs::fit},

        {.name = "inspect",
         .summary = "Show how data was read, and how many components it holds",
         .examples = {"kinest inspect spectra.csv", "kinest inspect study.json",
                      "kinest inspect runs.xlsx --set reader.sheet=2"},
         .run = run_inspect,
         .print = print_inspect,
         .needs = Needs::data,
         .arguments = "STUDY... or FILE"},

        {.name = "init",
         .summary = "Write a starter study for a data file",
         .examples = {R"(kinest init data.csv --reactions "A -> B; B -> C")",
                      R"(kinest init ir.csv --reactions "A + B -> C" --initial A=0.5,B=0.8)",
                      R"(kinest init runs.xlsx --set reader.sheet=2 --out run2.json)"},
         .needs = Needs::data,
         .arguments = "FILE",
         .flags = {{"reactions", "SCHEME",
                    "equations parted by ';' (default: a first-order chain)"},
                   {"initial", "A=1,B=2", "the initial concentrations that are known"},
                   {"force", "", "replace the study: study.json, or what --out names"}}},

        {.name = "import",
         .summary = "Write a study for a PEtab problem or an SBML model",
         .examples = {"kinest import problem.yaml", "kinest import model.xml --out my_model"},
         .needs = Needs::simulation,
         .arguments = "FILE",
         .flags = {{"force", "", "replace the files that are there"}}},

        {.name = "estimability",
         .summary = "Rank the parameters, choose which to fit, and fit those",
         .examples = {"kinest estimability study.json",
                      "kinest estimability study.json --set estimability.type=reduced_hessian"},
         .run = run_estimability,
         .print = print_estimability,
         .needs = Needs::fit},

        {.name = "compare",
         .summary = "Rank rival mechanisms on the same data",
         .examples = {"kinest compare one_step.json two_steps.json"},
         .print = print_compare,
         .arguments = "STUDY STUDY..."},

        {.name = "predict",
         .summary = "Predict a planned run, and the chance that it meets its limits",
         .examples = {"kinest predict study.json",
                      "kinest predict study.json --set plan.experiment.end=90",
                      "kinest predict study.json --set uncertainty.posterior=4000"},
         .run = run_predict,
         .print = print_predict},

        {.name = "optimize",
         .summary = "Choose the conditions with the best outcome within the limits",
         .examples = {"kinest optimize study.json",
                      "kinest optimize study.json --set estimation.confidence=0.99"},
         .run = run_optimize,
         .print = print_optimize},

        {.name = "design",
         .summary = "Choose the conditions and sample times of the next runs",
         .examples = {"kinest design study.json", "kinest design study.json --set plan.runs=2",
                      "kinest design study.json --set plan.criterion=k2"},
         .run = run_design,
         .print = print_design},

        {.name = "check",
         .summary = "Validate a study and its files without solving",
         .examples = {"kinest check study.json"},
         .run = run_check,
         .print = print_check,
         .saves = false},

        {.name = "report",
         .summary = "Make report.html again from a saved result",
         .examples = {"kinest report results/study"},
         .arguments = "DIR..."},

        {.name = "warnings",
         .summary = "Say what a warning means, and what to do about it",
         .examples = {"kinest warnings multiple_optima", "kinest warnings"},
         .arguments = "[CODE]..."},

        {.name = "plugins",
         .summary = "List the plugins and their options",
         .examples = {"kinest plugins", "kinest plugins solver", "kinest plugins collocation",
                      "kinest plugins --check study.json"},
         .arguments = "[KIND or NAME]...",
         .flags = {{"schema", "", "print the JSON Schema of a study, for editors"},
                   {"check", "", "run the conformance checks on them, or on those of a STUDY"}}},
    };
    return table;
}

const Command& find_command(const std::string& name) {
    std::vector<std::string> names;
    for (const Command& command : commands()) {
        if (command.name == name) return command;
        names.push_back(command.name);
    }
    const std::string hint = name.ends_with(".json") ? " Did you mean 'kinest fit " + name + "'?"
                                                     : did_you_mean(name, names);
    throw InputError(
        {}, "There is no command '" + name + "'." + hint + " Commands: " + join(names) + ".");
}

}  // namespace kinest
