#include <cmath>
#include <filesystem>
#include <numeric>

#include "framework/commands/commands.hpp"
#include "framework/data/bare_file.hpp"
#include "framework/spectroscopy/rank.hpp"
#include "framework/spectroscopy/tables.hpp"
#include "framework/study/overrides.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

Node summarise(const std::string& experiment, const DataBlock& block, const char* type,
               const Matrix& values) {
    long double sum = 0;
    std::size_t missing = 0;
    for (const double value : values.values()) {
        sum += std::isnan(value) ? 0 : value;
        missing += std::size_t(std::isnan(value));
    }
    return Node::object({{"experiment", experiment},
                         {"block", block.index},
                         {"type", type},
                         {"file", block.file},
                         {"reading", block.reading},
                         {"times", values.rows()},
                         {"columns", values.columns()},
                         {"time_range", Vector{block.times.front(), block.times.back()}},
                         {"missing_cells", missing},
                         {"sum", double(sum)}});
}

Node inspect_values(const std::string& experiment, const ValuesBlock& block, Result& result) {
    std::vector<std::string> header = block.columns;
    header.insert(header.begin(), "time");
    result.tables.push_back(
        block_table("processed", experiment, block, std::move(header), block.times, block.values));
    return summarise(experiment, block, block.area_fractions ? "area_fractions" : "values",
                     block.values)
        .set("names", block.columns)
        .set("singular_values", principal_components(block.values).singular_values);
}

void add_component_tables(const std::string& experiment, const SpectraBlock& block,
                          const Components& found, Result& result) {
    const std::size_t count = found.singular_values.size();
    Vector numbers(count);
    std::iota(numbers.begin(), numbers.end(), 1);
    Matrix sizes(count, 3);
    for (std::size_t k = 0; k < count; ++k) {
        sizes(k, 0) = found.singular_values[k];
        sizes(k, 1) = 100 * sizes(k, 0) * sizes(k, 0) / found.total_squares;
        sizes(k, 2) = found.autocorrelations[k];
    }
    result.tables.push_back(block_table(
        "singular_values", experiment, block,
        {"component", "singular_value", "explained_percent", "autocorrelation"}, numbers, sizes));

    // Two components of noise show what noise looks like.
    std::vector<std::size_t> shown;
    std::vector<std::string> header{"time"};
    while (shown.size() < std::min(count, found.rank + 2)) {
        shown.push_back(shown.size());
        header.push_back("PC" + std::to_string(shown.size()));
    }
    result.tables.push_back(block_table("scores", experiment, block, header, block.times,
                                        select_columns(found.scores, shown)));
    header.front() = "wavelength";
    result.tables.push_back(block_table("loadings", experiment, block, header, block.wavelengths,
                                        select_columns(found.loadings, shown)));
}

Node inspect_spectra(const std::string& experiment, const SpectraBlock& block,
                     std::optional<std::size_t> expected, Result& result) {
    const CountedComponents found = count_components(block);
    result.tables.push_back(processed_table(experiment, block));
    add_component_tables(experiment, block, found, result);
    const bool single = block.times.size() == 1;
    return summarise(experiment, block, "spectra", *block.absorbance)
        .set("wavelength_range", Vector{block.wavelengths.front(), block.wavelengths.back()})
        .set("singular_values", found.plain_singular_values)
        .set("weighted", found.weighted)
        .set("outliers", found.outliers)
        .set("noise", single ? Node() : Node(found.noise))
        .set("rank", found.rank)
        .set("expected_rank", expected ? Node(*expected) : Node())
        .set("interpretation", single ? "This is a single spectrum. It serves in a folder of "
                                        "others, or as a known spectrum."
                                      : interpret_rank(found, expected, block));
}

void add_file(const std::string& name, BareFile file, Study& study) {
    study.settings = std::move(file.entry);
    study.files = std::move(file.files);
    for (Warning& warning : file.warnings)
        if (std::ranges::count(study.warnings, warning.message, &Warning::message) == 0)
            study.warnings.push_back(std::move(warning));
    study.experiments.push_back({.name = name,
                                 .values = std::move(file.blocks.values),
                                 .spectra = std::move(file.blocks.spectra)});
}

}  // namespace

Result run_inspect(const Study& study) {
    Result result = begin_result("inspect", study);
    Node data = Node::list();
    for (const Experiment& experiment : study.experiments) {
        std::vector<Node> blocks(experiment.values.size() + experiment.spectra.size());
        for (const ValuesBlock& block : experiment.values)
            blocks.at(block.index) = inspect_values(experiment.name, block, result);
        for (const SpectraBlock& block : experiment.spectra)
            blocks.at(block.index) = inspect_spectra(
                experiment.name, block,
                experiment.dynamics ? std::optional(expected_rank(study, experiment))
                                    : std::nullopt,
                result);
        for (Node& block : blocks) data.push(std::move(block));
    }
    result.document.set("data", std::move(data));
    return result;
}

Result inspect_file(const std::string& path, const std::vector<std::string>& overrides,
                    const StudyOptions& options) {
    Node entry = Node::object({{"file", path}});
    for (const std::string& text : overrides) apply_override(entry, parse_override(text));
    const DataSources sources = data_sources(default_settings(), "", options);
    const auto whole = std::filesystem::absolute(path).lexically_normal();
    Study study{.name = (whole.has_filename() ? whole : whole.parent_path()).stem().string()};
    try {
        add_file("", read_bare_file(entry, sources), study);
    } catch (const InputError&) {
        // Runs side by side cannot be read as one, so each is shown.
        const std::vector<RunEntry> runs = list_runs(entry, sources);
        if (std::ranges::count(runs, DataTable::Place::beside, &RunEntry::place) == 0 ||
            std::ranges::count(runs, true, &RunEntry::on_sheet) > 0)
            throw;
        for (const RunEntry& run : runs)
            add_file(run.name, read_bare_file(run.entry, sources), study);
        study.settings.erase("run");
    }
    return run_inspect(study);
}

}  // namespace kinest
