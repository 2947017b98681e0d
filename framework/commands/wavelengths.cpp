#include <cmath>

#include "framework/commands/commands.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/output/text_table.hpp"
#include "framework/spectroscopy/selection.hpp"
#include "framework/spectroscopy/tables.hpp"
#include "framework/study/tasks.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Correlations = std::vector<WavelengthCorrelations>;

constexpr double tolerated_loss = 1.1;

std::size_t count_kept(const Correlations& blocks, double threshold) {
    std::size_t count = 0;
    for (const WavelengthCorrelations& block : blocks) count += block.kept(threshold).size();
    return count;
}

Node refit(const Problem& whole, Study subset) {
    subset.estimation.starts = 1;
    const Problem problem(std::move(subset), &whole);
    const Estimate found = estimate(problem);
    const Assessment assessment(found.fitted(problem), found.best(), found.free);
    Result fit = begin_result("fit", problem.study().name);
    add_parameters(fit, found, assessment);
    add_statistics(fit, found, assessment);
    Node parameters = Node::object();
    for (const std::size_t index : found.free) {
        const Node& entry = parameter_entry(fit, problem.study(), index);
        parameters.append(
            parameter_label(problem.study(), index),
            Node::object({{"value", entry["value"]}, {"standard_error", entry["standard_error"]}}));
    }
    return Node::object({{"lack_of_fit", fit.document["fit"]["lack_of_fit"]},
                         {"converged", found.best().converged},
                         {"parameters", std::move(parameters)}});
}

Node scan(const Problem& whole, const Study& study, const Correlations& blocks,
          const Vector& thresholds) {
    const auto outcomes = run_tasks(study, "Scanning", thresholds.size(), [&](std::size_t i) {
        if (count_kept(blocks, thresholds[i]) == 0) return Node();
        return refit(whole, with_wavelengths(study, blocks, thresholds[i]));
    });
    Node rows = Node::list();
    for (std::size_t i = 0; i < thresholds.size(); ++i) {
        const Node& fit = outcomes[i].result;
        Node row = Node::object({{"threshold", thresholds[i]},
                                 {"kept", count_kept(blocks, thresholds[i])},
                                 {"lack_of_fit", fit["lack_of_fit"]},
                                 {"converged", fit["converged"] == Node(true)},
                                 {"parameters", fit["parameters"]}});
        if (!outcomes[i].error.empty()) row.set("error", outcomes[i].error);
        rows.push(std::move(row));
    }
    return rows;
}

double error_in(const Node& row, const std::string& name) {
    const double error = row["parameters"][name]["standard_error"].number_or(NAN);
    return row["converged"].boolean() && !std::isnan(error) ? error : HUGE_VAL;
}

/// The highest threshold that loses little precision, else the one that loses least.
double choose_threshold(const Node& rows) {
    double chosen = rows.items().front()["threshold"].number(), least_loss = HUGE_VAL;
    for (const Node& row : rows.items()) {
        if (!row["converged"].boolean()) continue;
        double loss = tolerated_loss;
        for (const std::string& name : row["parameters"].keys())
            for (const Node& rival : rows.items())
                loss = std::fmax(loss, error_in(row, name) / error_in(rival, name));
        if (loss > least_loss) continue;
        least_loss = loss;
        chosen = row["threshold"].number();
    }
    return chosen;
}

Table scan_table(const Node& rows, const std::vector<std::string>& names) {
    Table table{.kind = "wavelength_scan",
                .header = {"threshold", "kept", "lack_of_fit"},
                .values = Matrix(rows.size(), 3 + 2 * names.size())};
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const Node& row = rows.items()[i];
        std::size_t j = 0;
        for (const std::string& key : table.header) table.values(i, j++) = row[key].number_or(NAN);
        for (const std::string& name : names)
            for (const char* key : {"value", "standard_error"})
                table.values(i, j++) = row["parameters"][name][key].number_or(NAN);
    }
    for (const std::string& name : names)
        table.header.insert(table.header.end(), {name, name + " standard_error"});
    return table;
}

Node add_block(const WavelengthCorrelations& found, const std::string& experiment, double threshold,
               Result& result) {
    const Vector& wavelengths = found.block->wavelengths;
    Matrix values(wavelengths.size(), 2 + found.species.size());
    std::ranges::copy(found.largest, values.data());
    for (const std::size_t l : found.kept(threshold)) values(l, 1) = 1;
    std::ranges::copy(found.by_species.values(), values.data() + 2 * wavelengths.size());
    std::vector<std::string> header{"wavelength", "correlation", "kept"};
    header.insert(header.end(), found.species.begin(), found.species.end());
    result.tables.push_back(block_table("wavelength_correlations", experiment, *found.block,
                                        std::move(header), wavelengths, values));
    return Node::object({{"experiment", experiment},
                         {"block", found.block->index},
                         {"keep", gather(wavelengths, found.kept(threshold))}});
}

}  // namespace

Result run_wavelengths(const Study& study) {
    const Node& section = study.settings["wavelengths"];
    const Vector thresholds = scan_thresholds(section);
    const Problem whole(study);
    if (!whole.has_spectra())
        throw InputError(study.settings["experiments"].where(),
                         "'wavelengths' needs spectra without a chirp, and this study has none.");
    const Estimate first = estimate(whole);
    const Correlations blocks =
        correlate_wavelengths(Assessment(first.fitted(whole), first.best(), first.free));

    Study warm = study;
    for (const std::size_t index : first.free)
        warm.parameters[index].value = first.best().parameters[index];
    const Node rows = scan(whole, warm, blocks, thresholds);
    const double threshold = section["threshold"].number_or(choose_threshold(rows));
    if (count_kept(blocks, threshold) == 0)
        throw InputError(section.where(), "No wavelength has a correlation of " +
                                              to_text(threshold) +
                                              " or more. Lower the threshold.");

    const Problem subset(with_wavelengths(warm, blocks, threshold), &whole);
    const Estimate found = estimate(subset);
    Result result = begin_result("wavelengths", study);
    add_fit(result, found, Assessment(found.fitted(subset), found.best(), found.free));
    result.tables.push_back(scan_table(rows, parameter_labels(study, first.free)));
    Node kept = Node::list();
    std::size_t total = 0;
    for (const WavelengthCorrelations& block : blocks) {
        kept.push(add_block(block, study.experiments[block.experiment].name, threshold, result));
        total += block.largest.size();
    }
    result.document.set("wavelengths", Node::object({{"scan", rows},
                                                     {"threshold", threshold},
                                                     {"automatic", section["threshold"].is_null()},
                                                     {"kept", count_kept(blocks, threshold)},
                                                     {"total", total},
                                                     {"blocks", std::move(kept)}}));
    return result;
}

std::string print_wavelengths(const Result& result) {
    constexpr std::size_t most_parameters = 4;
    const Node& found = result.document["wavelengths"];
    std::vector<std::string> names = result.document["correlations"]["names"].texts();
    names.resize(std::min(names.size(), most_parameters));
    std::vector<std::string> header{"threshold", "kept", "lack of fit, %"};
    for (const std::string& name : names) header.insert(header.end(), {name, "std. error"});
    header.emplace_back();
    TextTable table(header);
    for (const Node& row : found["scan"].items()) {
        std::vector cells{cell(row["threshold"]), cell(row["kept"], 9),
                          cell(row["lack_of_fit"], 4)};
        for (const std::string& name : names)
            cells.insert(cells.end(), {cell(row["parameters"][name]["value"]),
                                       cell(row["parameters"][name]["standard_error"], 3)});
        cells.emplace_back(row["threshold"] == found["threshold"] ? "chosen"
                           : row["converged"].boolean()           ? ""
                           : row["kept"] == Node(0)               ? "nothing left"
                                                                  : "not converged");
        table.add(std::move(cells));
    }
    return table.text() + "\n" +
           wrap(
               "The fit on the " + cell(found["kept"], 9) + " of " + cell(found["total"], 9) +
               " wavelengths with a correlation of at least " + cell(found["threshold"]) +
               (found["automatic"].boolean() ? " (set wavelengths.threshold for another):" : ":")) +
           "\n\n" + print_fit(result);
}

}  // namespace kinest
