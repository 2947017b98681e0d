#include <algorithm>

#include "framework/commands/commands.hpp"
#include "framework/commands/decisions.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/text.hpp"
#include "kinest/variance.hpp"

namespace kinest {
namespace {

/// A variance method finds some faults of its options only once it sees the data.
void check_variances_given(const Study& study) {
    std::vector<SpectraView> views;
    for (const Experiment& experiment : study.experiments) {
        std::vector<std::string> species = experiment.dynamics->describe().species;
        for (const std::string& dark : study.spectra.non_absorbing) std::erase(species, dark);
        for (const SpectraBlock& block : experiment.spectra)
            views.push_back(
                {experiment.name, species, block.times, block.wavelengths, block.absorbance.get()});
    }
    if (study.variance && !views.empty()) static_cast<void>(study.variance->known(views));
}

Node summarise(const DataBlock& block, const char* type, std::size_t columns) {
    return Node::object({{"type", type},
                         {"file", block.file},
                         {"times", block.times.size()},
                         {"columns", columns}});
}

Node summarise(const Experiment& experiment) {
    std::vector<Node> data(experiment.values.size() + experiment.spectra.size());
    for (const ValuesBlock& block : experiment.values)
        data.at(block.index) = summarise(block, block.area_fractions ? "area_fractions" : "values",
                                         block.columns.size());
    for (const SpectraBlock& block : experiment.spectra)
        data.at(block.index) = summarise(block, "spectra", block.wavelengths.size());
    const Description& model = experiment.dynamics->describe();
    return Node::object({{"start", experiment.conditions.start},
                         {"end", experiment.end},
                         {"species", model.species},
                         {"equations", model.equations},
                         {"data", Node::list(std::move(data))}});
}

}  // namespace

Result run_check(const Study& study) {
    check_variances_given(study);
    check_plan(study);
    Result result = begin_result("check", study);
    Node& free = result.document.member("free_parameters") = Node::list();
    for (const Parameter& parameter : study.parameters)
        if (!parameter.fixed)
            free.push(parameter.experiment
                          ? study.experiments[*parameter.experiment].name + "." + parameter.name
                          : parameter.name);
    for (const Experiment& experiment : study.experiments)
        result.document.member("experiments").append(experiment.name, summarise(experiment));
    return result;
}

std::string print_check(const Result& result) {
    const Node& experiments = result.document["experiments"];
    TextTable table({"experiment", "start", "end", "data", "file", "times", "columns"});
    for (std::size_t i = 0; i < experiments.size(); ++i) {
        const Node& run = experiments.items()[i];
        const std::string& name = experiments.keys()[i];
        if (run["data"].size() == 0)
            table.add({name, cell(run["start"]), cell(run["end"]), "none"});
        for (const Node& block : run["data"].items())
            table.add({name, cell(run["start"]), cell(run["end"]), cell(block["type"]),
                       cell(block["file"]), cell(block["times"], 9), cell(block["columns"], 9)});
    }
    const std::vector<std::string> free = result.document["free_parameters"].texts();
    return "The study '" + result.document["study"].text() + "' is valid.\n\n" + table.text() +
           "\n  " + wrap("To be fitted: " + (free.empty() ? "nothing" : join(free)), 2) + "\n";
}

}  // namespace kinest
