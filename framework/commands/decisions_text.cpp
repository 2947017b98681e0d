#include <cmath>

#include "framework/commands/decisions.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr int value_digits = 5, error_digits = 3;
constexpr double dispersion_by_rounding = 0.05;
/// A longer list of settled times is given by its ends.
constexpr std::size_t most_settled_times = 8;

std::string percent(const Node& probability) {
    constexpr double nearly_sure = 0.9995;
    const double value = probability.number_or(NAN);
    if (std::isnan(value)) return "not determined";
    if (value > nearly_sure) return "over 99.9%";
    return value < 1 - nearly_sure ? "under 0.1%" : to_text(std::round(1000 * value) / 10) + "%";
}

std::string unit_of(const Node& entry) {
    return entry["unit"].is_text() ? entry["unit"].text() : "";
}

/// To two digits, and without an exponent where it is large.
std::string roughly(const Node& value) { return to_text(parse_json(cell(value, 2)).number(), 9); }

std::string paragraph(const std::string& text) { return wrap(text) + "\n\n"; }

std::string parameter_text(const Node& document) {
    TextTable table({"parameter", "value", "std. error", "unit"});
    const Node& parameters = document["parameters"];
    for (const std::string& name : parameters.keys()) {
        const Node& entry = parameters[name];
        table.add({name, cell(entry["value"]), cell(entry["standard_error"], error_digits),
                   unit_of(entry)});
    }
    return parameters.size() > 0 ? table.text() + "\n" : "";
}

std::string choice_text(const Node& document, const Node& choices) {
    TextTable table({"choice", "value", "unit", "bounds", ""});
    const std::vector<std::string> on_bounds = document["optimum"]["choices_on_bounds"].texts();
    for (const std::string& name : choices.keys()) {
        const Node& given = document["settings"]["plan"]["choices"][name];
        table.add({name, cell(choices[name]), unit_of(given),
                   given.has("bounds") ? cell(given["bounds"]) : "",
                   std::ranges::count(on_bounds, name) > 0 ? "on a bound" : ""});
    }
    return choices.size() > 0 ? table.text() + "\n" : "";
}

std::string limit_text(const Node& limits) {
    TextTable table(
        {"limit", "must be", "expected", "may reach", "at time", "chance that it holds"});
    for (const std::string& name : limits.keys()) {
        for (const auto& [key, relation] : {std::pair("lower", ">= "), std::pair("upper", "<= ")}) {
            const Node& end = limits[name][key];
            if (end.is_null()) continue;
            table.add({name, relation + cell(end["bound"]), cell(end["value"]),
                       cell(end["at_confidence"]),
                       limits[name]["throughout"].boolean() ? cell(end["time"], 4) : "",
                       percent(end["probability"])});
        }
    }
    return limits.size() > 0 ? table.text() + "\n" : "";
}

std::string prediction_text(const Node& document) {
    const Node &run = document["planned_run"], &prediction = document["prediction"];
    const std::string level = to_text(100 * run["confidence"].number()) + "% interval";
    TextTable table({"at time " + cell(run["end"]), "value", "std. error", level, "next batch"});
    for (const std::string& name : prediction.keys()) {
        const Node& entry = prediction[name];
        table.add({name, cell(entry["value"], value_digits),
                   cell(entry["standard_error"], error_digits),
                   cell(entry["interval"], value_digits),
                   entry.has("next_batch") ? cell(entry["next_batch"], value_digits) : ""});
    }
    const std::string together = run.has("all_limits_hold") && document["limits"].size() > 1
                                     ? "The chance that all limits hold together is " +
                                           percent(run["all_limits_hold"]) + ".\n"
                                     : "";
    const bool of_batch =
        document["limits"].size() > 0 && prediction.items().front().has("next_batch");
    return table.text() + "\n" + limit_text(document["limits"]) + together +
           (of_batch ? "The limits are judged for the next batch.\n" : "") +
           "The intervals and chances come from the " + run["basis"].text() + ".\n";
}

/// Samples at about one time are counted, as in "6.858 (2 samples)".
std::string times_text(const Node& block) {
    const Vector times = block["times"].numbers();
    if (!block["chosen"].boolean() && times.size() > most_settled_times) {
        return std::to_string(times.size()) + " times from " + to_text(times.front()) + " to " +
               to_text(times.back());
    }
    constexpr double same_time = 2e-3;
    std::vector<std::string> parts;
    for (std::size_t first = 0, last = 0; first < times.size(); first = last) {
        while (last < times.size() &&
               times[last] - times[first] <= same_time * std::abs(times[first]))
            ++last;
        parts.push_back(
            to_text(times[first], value_digits) +
            (last - first > 1 ? " (" + std::to_string(last - first) + " samples)" : ""));
    }
    return parts.empty() ? "no time" : join(parts);
}

std::string runs_text(const Node& document) {
    std::string text;
    for (const Node& run : document["design"]["runs"].items()) {
        text += "Run '" + run["name"].text() + "', until time " + cell(run["end"]) + ":\n\n" +
                choice_text(document, run["choices"]);
        for (const Node& block : run["measure"].items()) {
            const std::string what =
                block.has("columns") ? "Measure " + join(block["columns"].texts()) : "Take spectra";
            text += "  " + wrap(what + " at " + times_text(block) + ".", 4) + "\n";
        }
        text += "\n" + limit_text(run["limits"]);
    }
    return text;
}

std::string paste_advice(const Node& design) {
    return wrap("Once the data are measured, paste " + design["file"].text() +
                " into the study's experiments.") +
           "\n";
}

bool chooses_times(const Node& design) {
    return std::ranges::any_of(design["measure"].items(),
                               [](const Node& block) { return block["chosen"].boolean(); });
}

}  // namespace

std::string print_predict(const Result& result) {
    const Node& document = result.document;
    return parameter_text(document) + choice_text(document, document["choices"]) +
           prediction_text(document);
}

std::string print_optimize(const Result& result) {
    const Node &document = result.document, &optimum = document["optimum"];
    const bool greatest = optimum.has("maximize");
    std::string answer = "No choices meet the limits. These come nearest.";
    if (optimum["feasible"].boolean()) {
        answer = std::string(greatest ? "The greatest " : "The least ") +
                 optimum[greatest ? "maximize" : "minimize"].text() + " is " +
                 cell(optimum["value"], value_digits) + ".";
        if (optimum["binding_limits"].size() > 0)
            answer +=
                " It is held back by " + join(optimum["binding_limits"].texts(), " and ") + ".";
    }
    return parameter_text(document) + paragraph(answer) +
           choice_text(document, document["choices"]) + prediction_text(document);
}

std::string print_design(const Result& result) {
    const Node& design = result.document["design"];
    TextTable table({"std. error of", "value", "today", "with even samples", "as designed"});
    const auto error = [&](const char* key, const std::string& name) {
        return std::isnan(design[key][name].number_or(NAN)) ? "not determined"
                                                            : cell(design[key][name], error_digits);
    };
    for (const std::string& name : design["values"].keys()) {
        table.add({name, cell(design["values"][name]), error("standard_errors_today", name),
                   chooses_times(design) ? error("standard_errors_even", name) : "",
                   error("standard_errors", name)});
    }
    const bool comparable =
        std::ranges::none_of(design["standard_errors_even"].items(),
                             [](const Node& it) { return std::isnan(it.number_or(NAN)); });
    const std::string gain = chooses_times(design) && comparable
                                 ? "By the criterion " + design["criterion"].text() +
                                       ", even samples would leave errors " +
                                       cell(design["gain_over_even"], error_digits) +
                                       " times as large.\n"
                                 : "";
    return runs_text(result.document) + table.text() + "\n" + gain + paste_advice(design);
}

std::string print_compare(const Result& result) {
    const Node& document = result.document;
    TextTable table({"study", "fitted", "log likelihood", "AICc", "behind", "weight"});
    for (const Node& entry : document["ranking"].items()) {
        table.add({entry["study"].text(), cell(entry["fitted"]), cell(entry["log_likelihood"], 7),
                   cell(entry["aicc"], 7), to_text(std::round(10 * entry["behind"].number()) / 10),
                   to_text(std::round(1000 * entry["weight"].number()) / 1000)});
    }
    const double dispersion = document["comparison"]["dispersion"].number();
    const std::string scaled =
        dispersion > 1 + dispersion_by_rounding
            ? "How far each is behind allows for a dispersion of " + roughly(dispersion) + ".\n\n"
            : "";
    std::string text = table.text() + "\n" + scaled +
                       paragraph(document["comparison"]["verdict"].text()) + "The fit of " +
                       document["ranking"].items().front()["study"].text() + ":\n\n" +
                       parameter_text(document);
    const Node& design = document["design"];
    if (design.is_null()) return text.substr(0, text.size() - 1);
    text += paragraph("To tell " + join(design["between"].texts(), " from ") +
                      ", make this run. Their deviances should then part by about " +
                      roughly(design["expected_evidence"]) +
                      (chooses_times(design) ? " (with even samples, " +
                                                   roughly(design["expected_evidence_even"]) + ")"
                                             : "") +
                      "; 10 decides.");
    return text + runs_text(document) + paste_advice(design);
}

std::string print_posterior(const Node& posterior) {
    if (posterior.is_null()) return "";
    return "\nPosterior: " + cell(posterior["draws"], 10) + " draws in " +
           cell(posterior["chains"]) + " chains, worth at least " +
           cell(std::round(posterior["least_effective_size"].number_or(NAN)), 10) +
           " independent ones. R-hat is at most " + cell(posterior["largest_rhat"], 4) + ".\n";
}

}  // namespace kinest
