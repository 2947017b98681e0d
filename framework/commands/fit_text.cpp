#include <array>
#include <cmath>
#include <filesystem>

#include "framework/commands/commands.hpp"
#include "framework/commands/decisions.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr double notable_correlation = 0.9;
constexpr std::size_t most_rows = 5;

/// Enough digits to show the first two of the error.
int digits_for(const Node& entry) {
    const double ratio =
        std::abs(entry["value"].number_or(0)) / entry["standard_error"].number_or(0);
    return std::isfinite(ratio) && ratio > 0 ? std::clamp(int(std::log10(ratio)) + 3, 4, 10) : 6;
}

std::string remark(const Node& entry) {
    if (entry["fixed"] == Node(true)) return "fixed";
    if (entry.has("lower_limit")) return "a lower limit only";
    if (entry["at_bound"] == Node(true)) return "on a bound";
    return std::isnan(entry["standard_error"].number_or(NAN)) ? "not determined" : "";
}

/// `section` is "parameters" or "constants": the study's, then each experiment's own.
std::string estimates(const Node& document, const std::string& section, const std::string& title) {
    const std::string level = to_text(100 * document["fit"]["confidence"].number()) + "% interval";
    TextTable table(
        {title, "value", "std. error", level, "profile", "bootstrap", "posterior", "unit", ""});
    std::size_t rows = 0;
    const auto add = [&](const Node& entries, const std::string& prefix) {
        for (const std::string& name : entries.keys()) {
            const Node& entry = entries[name];
            const auto optional = [&](const char* key) {
                return entry[key].is_null() ? "" : cell(entry[key], digits_for(entry));
            };
            table.add({prefix + name, cell(entry["value"], digits_for(entry)),
                       cell(entry["standard_error"], 3), cell(entry["interval"], digits_for(entry)),
                       optional("profile_interval"), optional("bootstrap_interval"),
                       optional("posterior_interval"), optional("unit"), remark(entry)});
            ++rows;
        }
    };
    add(document[section], "");
    for (const std::string& name : document["experiments"].keys())
        add(document["experiments"][name][section], name + ".");
    return rows > 0 ? table.text() + "\n" : "";
}

std::string summary(const Node& fit) {
    TextTable table;
    table.add({"observations", cell(fit["observations"], 10) + " (" +
                                   cell(fit["degrees_of_freedom"], 10) + " degrees of freedom)"});
    if (fit["missing_absorbances"].number() > 0)
        table.add(
            {"cells left out", cell(fit["missing_absorbances"], 10) + " (missing or saturated)"});
    table.add({"sum of squares", cell(fit["sum_of_squares"], 6)});
    if (!fit["chi_square"].is_null()) table.add({"chi-square", cell(fit["chi_square"], 6)});
    table.add({"lack of fit", cell(fit["lack_of_fit"], 3) + "%"});
    return table.text();
}

std::string spreads(const Node& parameters) {
    std::string text;
    for (const std::string& name : parameters.keys()) {
        const Node& entry = parameters[name];
        if (!entry.has("spread")) continue;
        const double spread = entry["spread"].number();
        const std::string size = entry["spread_of"] == Node("logarithm")
                                     ? "by " + to_text(100 * spread, 2) + "%"
                                     : "with a standard deviation of " + to_text(spread, 2);
        text += wrap(name + " varies between runs " +
                         (spread > 0 ? size : "by no more than their errors") +
                         ". One more run would have it in " +
                         cell(entry["next_run_interval"], digits_for(entry)) + ".",
                     2) +
                "\n\n";
    }
    return text;
}

/// Such as "two_component (sd 0.002, relative sd 0.04), chosen by the evidence".
std::string noise_text(const Node& entry) {
    const bool pooled = entry["pooling"] == Node("pooled");
    std::vector<std::string> sizes;
    for (std::string name : entry["sizes"].keys()) {
        const Node& size = entry["sizes"][name];
        const Node& first = size.is_object() ? size.items().front() : size;
        const bool alike = std::ranges::all_of(
            size.items(), [&](const Node& it) { return cell(it, 3) == cell(first, 3); });
        std::ranges::replace(name, '_', ' ');
        if (alike && (pooled || !size.is_object())) sizes.push_back(name + " " + cell(first, 3));
    }
    return entry["type"].text() + (pooled ? "" : ", " + entry["pooling"].text()) +
           (sizes.empty() ? "" : " (" + join(sizes) + ")") +
           (entry["chosen"] == Node(true) ? ", chosen by the evidence" : "");
}

/// A line for each noise of values that was chosen, or is not plain.
std::string noise_models(const Node& entries) {
    std::vector<std::string> kinds;
    std::vector<std::vector<std::string>> files;
    for (const Node& entry : entries.items()) {
        if (!entry.has("sizes") || (entry["chosen"] != Node(true) && entry["plain"] == Node(true)))
            continue;
        const std::string kind = noise_text(entry);
        const std::size_t place = position(kinds, kind);
        if (place == kinds.size()) kinds.push_back(kind);
        files.resize(kinds.size());
        files[place].push_back(std::filesystem::path(entry["file"].text()).filename().string());
    }
    std::string text;
    for (std::size_t k = 0; k < std::min(kinds.size(), most_rows); ++k) {
        const std::size_t others = files[k].size() - 1;
        const std::string where = " in " + files[k].front() +
                                  (others > 0 ? " and " + to_text(double(others)) + " more" : "");
        text += wrap("Noise" + (kinds.size() > 1 ? where : "") + ": " + kinds[k] + ".", 2) + "\n";
    }
    return text.empty() ? "" : "\n" + text;
}

/// One line for what the blocks of spectra showed beyond even, independent noise.
std::string spectra_noise(const Node& entries) {
    static const std::array<std::pair<const char*, const char*>, 9> words{
        {{"weights", "noise that differs by wavelength"},
         {"neighbours", "smoothing"},
         {"shared", "noise that wavelengths share"},
         {"baseline", "a moving baseline"},
         {"uneven_in_time", "noise that changes over time"},
         {"memory", "a detector with a memory"},
         {"gain", "a wandering gain"},
         {"pace", "a wandering pace"},
         {"other", "other slow patterns"}}};
    std::vector<std::string> found;
    for (const auto& word : words) {
        const auto has_it = [&](const Node& entry) {
            return entry["type"] == Node("learned") && entry["parts"].has(word.first);
        };
        if (std::ranges::any_of(entries.items(), has_it)) found.emplace_back(word.second);
    }
    if (found.empty()) return "";
    const std::string last = found.back();
    found.pop_back();
    return "\n" +
           wrap("The fit allows for " + join(found) + (found.empty() ? "" : " and ") + last + ".",
                2) +
           "\n";
}

std::string bootstrap_summary(const Node& bootstrap) {
    if (bootstrap.is_null()) return "";
    return "\nBootstrap: " + cell(bootstrap["converged"], 10) + " of " +
           cell(bootstrap["requested"], 10) + " refits converged, and " +
           cell(bootstrap["failed"], 10) + " failed.\n";
}

std::string strong_correlations(const Node& correlations) {
    const auto names = correlations["names"].texts();
    std::vector<std::pair<double, std::string>> pairs;
    for (std::size_t i = 0; i < names.size(); ++i) {
        const Vector row = correlations["matrix"].items()[i].numbers();
        for (std::size_t j = 0; j < i; ++j) {
            if (std::abs(row[j]) >= notable_correlation) {
                pairs.emplace_back(-std::abs(row[j]),
                                   names[j] + " and " + names[i] + " (" + to_text(row[j], 3) + ")");
            }
        }
    }
    std::ranges::sort(pairs);
    std::vector<std::string> shown;
    for (std::size_t i = 0; i < std::min(pairs.size(), most_rows); ++i)
        shown.push_back(pairs[i].second);
    return shown.empty() ? "" : "\n" + wrap("Strongly correlated: " + join(shown) + ".", 2) + "\n";
}

std::string search_summary(const Node& document) {
    if (document["fit"]["starts"].number() <= 1) return "";
    const auto& optima = document["optima"].items();
    std::string text = cell(document["fit"]["starts"]) + " starts found ";
    if (optima.size() == 1) return "\n" + text + "one minimum.\n";
    const double gap = optima[1]["objective"].number() - optima[0]["objective"].number();
    return "\n" + text + std::to_string(optima.size()) + " minima; the next best " +
           (gap < 0.1 ? "fits as well" : "is worse by " + to_text(gap, 3) + " in deviance") + ".\n";
}

}  // namespace

std::string print_variances(const Result& result) {
    TextTable table({"variance of", "in", "value"});
    const Node& experiments = result.document["experiments"];
    // A fit of many experiments would bury its answer under their variances.
    const std::size_t shown =
        result.document["command"] == Node("variances") ? experiments.size() : most_rows;
    struct SharedVariance {
        std::string digits;
        Node value;
        /// Empty where several have it.
        std::string experiment;
        std::vector<std::string> columns;
    };
    std::vector<SharedVariance> shared;
    for (std::size_t e = 0; e < experiments.size(); ++e) {
        const std::string& name = experiments.keys()[e];
        const Node& variances = experiments.items()[e]["variances"];
        for (const Node& block : variances["blocks"].items()) {
            if (e >= shown) break;
            const std::string where =
                variances["blocks"].size() > 1 ? name + ", block " + cell(block["block"]) : name;
            table.add({"device", where, cell(block["device"], 3)});
            for (const std::string& species : block["species"].keys()) {
                const Node& value = block["species"][species];
                if (value.number_or(1) > 0)
                    table.add({"model noise in " + species, where, cell(value, 3)});
            }
        }
        // Columns that share a variance share a row, also between experiments.
        for (const std::string& column : variances["columns"].keys()) {
            const Node& value = variances["columns"][column];
            auto row = std::ranges::find(shared, cell(value, 9), &SharedVariance::digits);
            if (row == shared.end() && e >= shown) continue;
            if (row == shared.end()) row = shared.insert(row, {cell(value, 9), value, name});
            if (row->experiment != name) row->experiment.clear();
            if (position(row->columns, column) == row->columns.size())
                row->columns.push_back(column);
        }
    }
    for (const auto& [digits, value, experiment, names] : shared) {
        table.add(
            {names.size() > most_rows + 1 ? std::to_string(names.size()) + " columns" : join(names),
             experiments.size() > 1 ? experiment : "", cell(value, 3)});
    }
    return table.text();
}

std::string print_fit(const Result& result) {
    const Node& document = result.document;
    return estimates(document, "parameters", "parameter") +
           estimates(document, "constants", "constant") + spreads(document["parameters"]) +
           summary(document["fit"]) + "\n" + print_variances(result) +
           noise_models(document["noise"]) + spectra_noise(document["noise"]) +
           strong_correlations(document["correlations"]) + search_summary(document) +
           bootstrap_summary(document["bootstrap"]) + print_posterior(document["posterior"]);
}

}  // namespace kinest
