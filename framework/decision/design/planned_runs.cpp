#include <cmath>

#include "framework/decision/design/design_search.hpp"
#include "framework/decision/optimization.hpp"
#include "framework/decision/prediction.hpp"
#include "framework/output/result_folder.hpp"
#include "framework/runtime/tasks.hpp"
#include "framework/simulation/trajectory.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

constexpr const char* experiments_file = "planned_experiments.json";
/// Enough to tell a sample just before a dose from one after it.
constexpr int written_digits = 6;

double rounded(double value) { return parse_json(to_text(value, written_digits)).number(); }

void write_stated_noise(Node& out, const std::string& name, const ColumnNoise& noise,
                        const Study& study) {
    if (noise.relative > 0) {
        if (out["sd"].is_boolean()) out.erase("sd");
        out.member("sd").set(name, "sqrt(" + to_text(noise.variance, written_digits) + " + (" +
                                       to_text(noise.relative, written_digits) + "*value)^2)");
    } else {
        out.member("variance").set(name, rounded(noise.variance));
    }
    if (study.settings["estimation"].has("noise")) out.set("noise", "constant");
}

/// As the block of that series was told its noise.
void write_fitted_noise(Node& out, const std::string& name, const Series& series,
                        const Study& study) {
    const ValuesBlock& block = *series.block;
    const Node& entry =
        study.experiments[series.experiment].conditions.experiment["data"].items().at(block.index);
    for (const char* key : {"noise", "variance_group"}) {
        if (entry.has(key)) out.set(key, entry[key]);
    }
    const ValuesNoise& noise = noise_of(block);
    if (!std::isnan(block.variances[series.column]))
        out.member("variance").set(name, rounded(block.variances[series.column]));
    if (noise.uses_deviations && !out.has("sd")) out.set("sd", true);
    if (!noise.formulas.empty() && !noise.formulas[series.column].is_null() &&
        !out["sd"].is_boolean())
        out.member("sd").set(name, noise.formulas[series.column]);
}

/// The measurement as a block of `data`, with the noise and the treatment that the design assumed.
Node data_block(const Measurement& block, const Study& study, const std::string& stem) {
    Node out = Node::object({{"type", block.settings["type"]}, {"file", stem + ".csv"}});
    if (block.kind == Measurement::Kind::spectra) {
        for (const Node& experiment : study.settings["experiments"].items()) {
            for (const Node& earlier : experiment["data"].items()) {
                if (earlier["type"] != block.settings["type"]) continue;
                for (const char* key : {"preprocess", "unwanted", "path_length"}) {
                    out.erase(key);
                    if (earlier.has(key)) out.set(key, earlier[key]);
                }
            }
        }
        return out;
    }
    for (std::size_t k = 0; k < block.columns.size(); ++k) {
        const auto& [name, response_factor] = block.columns[k];
        const ColumnNoise& noise = block.noise.columns()[k];
        if (block.kind == Measurement::Kind::area_fractions && response_factor != 1)
            out.member("response_factors").set(name, response_factor);
        if (noise.series != nullptr) {
            write_fitted_noise(out, name, *noise.series, study);
        } else {
            write_stated_noise(out, name, noise, study);
        }
    }
    return out;
}

/// The plan's experiment, with each choice as a constant, or as a fixed parameter where it stands
/// in for one of the study's.
Node as_experiment(const DesignModel& model, const Study& study, const Node& planned) {
    const PlannedRun& run = model.run();
    const std::string& name = planned["name"].text();
    Node out = Node::object({{"name", name}});
    const Node& given = run.plan()["experiment"];
    for (const std::string& key : given.keys()) {
        if (key != "name") out.set(key, given[key]);
    }
    for (const Parameter& choice : run.choices()) {
        Node value = Node::object({{"value", rounded(planned["choices"][choice.name].number())}});
        if (!choice.unit.empty()) value.set("unit", choice.unit);
        if (study.settings["parameters"].has(choice.name))
            out.member("parameters").set(choice.name, value.set("fixed", true));
        else
            out.member("constants").set(choice.name, choice.unit.empty() ? value["value"] : value);
    }
    std::vector<std::string> notes;
    if (given.has("description")) notes.push_back(given["description"].text());
    for (std::size_t b = 0; b < model.measurements().size(); ++b) {
        const Measurement& block = model.measurements()[b];
        const std::string stem = safe_file_name(name) + "_" + block.settings["type"].text() +
                                 (b > 0 ? std::to_string(b + 1) : "");
        out.member("data").push(data_block(block, study, stem));
        std::vector<std::string> times;
        for (const double time : planned["measure"].items()[b]["times"].numbers())
            times.push_back(to_text(time, written_digits));
        notes.push_back("Sample times for " + stem + ".csv: " + join(times) + ".");
    }
    return out.set("description", join(notes, " "));
}

Node measure_node(const DesignModel& model, const std::vector<Vector>& times) {
    Node list = Node::list();
    for (std::size_t b = 0; b < times.size(); ++b) {
        const Measurement& block = model.measurements()[b];
        Node entry = Node::object({{"type", block.settings["type"]}, {"times", times[b]}});
        entry.set("chosen", block.samples > 0);
        for (const Measurement::Column& column : block.columns)
            entry.member("columns").push(column.name);
        list.push(std::move(entry));
    }
    return list;
}

/// With two rivals, each column is named after its study too.
Table course_table(const DesignModel& model, const std::vector<Contender>& rivals,
                   ConstSpan choices, const std::vector<Vector>& samples) {
    std::vector<std::string> header;
    Vector times, columns;
    for (const Contender& rival : rivals) {
        const std::vector<std::string> names = model.measured_outputs(rival);
        const Forecaster forecaster(*rival.run, *rival.knowledge, names);
        if (times.empty()) {
            times = forecaster.course_times(choices);
            for (const Vector& own : samples) times.insert(times.end(), own.begin(), own.end());
            times = distinct_times(std::move(times));
        }
        Fault fault;
        const std::optional<Samples> course = forecaster.sample(choices, times, &fault);
        if (!course) throw InputError({fault});
        columns.insert(columns.end(), course->values.values().begin(),
                       course->values.values().end());
        for (const std::string& name : names)
            header.push_back(rivals.size() > 1 ? name + " (" + rival.knowledge->study().name + ")"
                                               : name);
    }
    Matrix values(times.size(), header.size());
    std::ranges::copy(columns, values.data());
    Table table = with_axis("time", times, std::move(header), values);
    table.kind = "planned_course";
    return table;
}

void warn_of_limits(Result& result, const Outlook& outlook) {
    if (std::ranges::none_of(outlook.standings,
                             [](const Standing& standing) { return std::isnan(standing.risk); }))
        return;
    result.warn(
        {"undetermined_prediction",
         "The data so far do not determine whether the planned run keeps its limits. They "
         "are held at the fitted values alone, so leave a margin where safety is at stake."});
}

}  // namespace

void add_planned_runs(Result& result, const DesignModel& model, const Design& design,
                      const Judge& judge, const std::vector<Contender>& rivals) {
    const PlannedRun& run = model.run();
    Node runs = Node::list(), experiments = Node::list();
    for (std::size_t index = 0; index < model.runs(); ++index) {
        const ConstSpan choices = choices_of(model, design.chosen.choices, index);
        const std::vector<Vector> times =
            sample_times(model, design.chosen.choices, design.schedule, index).value();
        const std::string name =
            run.experiment().name + (model.runs() > 1 ? std::to_string(index + 1) : "");
        const Outlook outlook = judge.outlook(choices).value();
        Node planned = Node::object({{"name", name},
                                     {"choices", choices_node(run, choices)},
                                     {"end", run.end(choices)},
                                     {"measure", measure_node(model, times)},
                                     {"limits", limits_node(run, outlook)}});
        experiments.push(as_experiment(model, rivals.front().knowledge->study(), planned));
        runs.push(planned.set("experiment", experiments.items().back()));
        result.tables.push_back(course_table(model, rivals, choices, times));
        result.tables.back().experiment = name;
        warn_of_limits(result, outlook);
        if (!design.chosen.feasible && !interrupted()) explain_infeasible(result, judge, choices);
    }
    const Node& first = runs.items().front();
    result.document.set("choices", first["choices"]).set("limits", first["limits"]);
    result.document.member("design").set("measure", first["measure"]);
    result.document.member("design").set("runs", std::move(runs)).set("file", experiments_file);
    result.files.emplace_back(experiments_file, to_json(experiments, 2) + "\n");
}

}  // namespace kinest::decision
