#include <algorithm>
#include <cmath>

#include "framework/commands/commands.hpp"
#include "framework/output/csv.hpp"
#include "framework/output/text_table.hpp"
#include "framework/runtime/tasks.hpp"
#include "framework/simulation/doubts.hpp"
#include "framework/simulation/synthetic.hpp"
#include "framework/simulation/trajectory.hpp"
#include "framework/study/simulation.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t usual_points = 201;
/// As a share of an output's largest value.
constexpr double tolerable_mesh_error = 1e-4;
/// Times this close, as a share of the experiment, are one.
constexpr double rounding_share = 1e-12;

/// The times asked for, or an even grid with the doses and the measured values' times. The end is
/// always among them.
Vector profile_times(const Node& asked, const Experiment& experiment,
                     const Trajectory& trajectory) {
    Vector times{experiment.end};
    if (asked.is_null()) {
        for (const Event& dose : trajectory.doses()) {
            if (dose.time > experiment.conditions.start && dose.time < experiment.end) {
                times.push_back(dose.time);
            }
        }
        for (const ValuesBlock& block : experiment.values) {
            if (!block.response) times.insert(times.end(), block.times.begin(), block.times.end());
        }
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());

    const Vector exact = times;
    const double rounding = rounding_share * (experiment.end - experiment.conditions.start);
    for (const double time : read_times(asked, experiment, usual_points)) {
        const auto near = std::ranges::lower_bound(exact, time - rounding);
        if (near == exact.end() || *near > time + rounding) times.push_back(time);
    }
    std::ranges::sort(times);
    return times;
}

/// One experiment's part of the result.
class ExperimentRun {
public:
    ExperimentRun(const Study& study, const Experiment& experiment, Result& result)
        : study_(study),
          experiment_(experiment),
          result_(result),
          settings_(study.settings["simulation"]),
          outputs_(all_outputs(experiment)),
          trajectory_(study, experiment, outputs_),
          times_(profile_times(settings_["times"], experiment, trajectory_)) {}

    void run() {
        check_size(times_.size(), outputs_.size(), settings_.where());
        const Matrix values = trajectory_.sample(times_, /*sensitivities=*/false).values;
        check_mesh();
        check_defined(values);
        add_table("profiles", with_axis("time", times_, outputs_, values));
        warn_of_profiles(result_, experiment_, result_.tables.back(), trajectory_.doses());

        Node& entry = result_.document.member("experiments").member(experiment_.name);
        entry.set("start", experiment_.conditions.start).set("end", experiment_.end);
        const auto last = std::size_t(std::ranges::find(times_, experiment_.end) - times_.begin());
        for (std::size_t k = 0; k < outputs_.size(); ++k) {
            entry.member("final").set(outputs_[k], values(last, k));
        }
        if (settings_["sensitivities"] != Node(false) && !trajectory_.parameters().empty()) {
            add_sensitivities();
        }
    }

private:
    void add_table(const std::string& kind, Table content) {
        Table& table = result_.tables.emplace_back(std::move(content));
        table.kind = kind;
        table.experiment = experiment_.name;
    }

    void check_mesh() {
        const double error = trajectory_.mesh_error().value_or(0);
        if (error <= tolerable_mesh_error) return;
        result_.warn({"coarse_mesh", "The given mesh makes errors of up to " +
                                         to_text(100 * error, 2) + "% in '" + experiment_.name +
                                         "'. Use more elements, or leave 'elements' out."});
    }

    void check_defined(const Matrix& values) {
        for (std::size_t k = 0; k < outputs_.size(); ++k) {
            const ConstSpan column = values.column(k);
            const auto bad =
                std::ranges::find_if_not(column, [](double x) { return std::isfinite(x); });
            if (bad == column.end()) continue;
            result_.warn({"undefined_output",
                          "'" + outputs_[k] + "' has no value (such as 0/0) at time " +
                              to_text(times_[std::size_t(bad - column.begin())], 6) + " in '" +
                              experiment_.name + "'. Such cells are left empty."});
        }
    }

    /// By each parameter in its own unit. The profiles stand even where these fail.
    void add_sensitivities() {
        const std::vector<std::size_t>& parameters = trajectory_.parameters();
        Samples samples;
        try {
            check_size(times_.size(), outputs_.size() * parameters.size(), {});
            samples = trajectory_.sample(times_, /*sensitivities=*/true);
        } catch (const InputError& error) {
            result_.warn({"no_sensitivities", "No sensitivities are written for '" +
                                                  experiment_.name + "'. " +
                                                  error.faults().front().message});
            return;
        }
        add_table("sensitivities", trajectory_.sensitivity_table(times_, outputs_, samples));
    }

    const Study& study_;
    const Experiment& experiment_;
    Result& result_;
    const Node& settings_;
    std::vector<std::string> outputs_;
    Trajectory trajectory_;
    Vector times_;
};

void add_parameters(const Study& study, Node& document) {
    for (const Parameter& parameter : study.parameters) {
        const Conversion& unit = parameter.to_base;
        Node entry = Node::object(
            {{"value", (parameter.value - unit.offset) / unit.factor}, {"fixed", parameter.fixed}});
        if (!parameter.unit.empty()) entry.set("unit", parameter.unit);
        Node& owner = parameter.experiment
                          ? document.member("experiments")
                                .member(study.experiments[*parameter.experiment].name)
                          : document;
        owner.member("parameters").set(parameter.name, std::move(entry));
    }
}

void add_synthetic_data(const Study& study, Result& result) {
    for (SyntheticData& data : synthesize(study, study.settings["simulation"])) {
        result.document.member("synthetic")
            .push(Node::object({{"experiment", data.table.experiment},
                                {"type", data.table.kind},
                                {"file", data.file},
                                {"times", data.table.values.rows()},
                                {"columns", data.table.values.columns() - 1}}));
        result.files.emplace_back(data.file, to_csv(data.table));
        if (!data.pure_spectra.values.empty())
            result.tables.push_back(std::move(data.pure_spectra));
    }
}

std::string print_profiles(const Table& profiles, const Node& experiment) {
    TextTable table({"", "initial", "final", "largest", "at time"});
    for (std::size_t k = 1; k < profiles.header.size(); ++k) {
        const ConstSpan column = profiles.values.column(k);
        const auto top = std::ranges::max_element(
            column, {}, [](double value) { return std::isnan(value) ? -HUGE_VAL : value; });
        const bool starts = profiles.values(0, 0) <= experiment["start"].number();
        table.add({profiles.header[k], starts ? cell(column.front()) : "",
                   cell(experiment["final"][profiles.header[k]]), cell(*top),
                   cell(profiles.values(std::size_t(top - column.begin()), 0))});
    }
    return "Experiment " + profiles.experiment + ", from time " + cell(experiment["start"]) +
           " to " + cell(experiment["end"]) + "\n" + table.text();
}

}  // namespace

Result run_simulate(const Study& study) {
    if (study.experiments.empty()) {
        throw InputError(study.settings.where(),
                         "The study needs 'experiments': a list of at least one, with 'data' or "
                         "'end'. To simulate its 'plan', use `kinest predict`.");
    }
    Result result = begin_result("simulate", study);
    for (const Experiment& experiment : study.experiments) {
        result.document.member("experiments").set(experiment.name, Node::object());
    }
    add_parameters(study, result.document);
    Faults faults;
    for (const Experiment& experiment : study.experiments) {
        if (interrupted()) return result;
        faults.attempt([&] { ExperimentRun(study, experiment, result).run(); });
    }
    faults.attempt([&] { add_synthetic_data(study, result); });
    faults.raise();
    return result;
}

std::string print_simulate(const Result& result) {
    std::vector<std::string> parts;
    for (const Table& table : result.tables) {
        if (table.kind != "profiles") continue;
        parts.push_back(print_profiles(table, result.document["experiments"][table.experiment]));
    }
    TextTable files({"file", "experiment", "type", "times", "columns"});
    for (const Node& data : result.document["synthetic"].items()) {
        files.add({data["file"].text(), data["experiment"].text(), data["type"].text(),
                   cell(data["times"], 9), cell(data["columns"], 9)});
    }
    if (result.document.has("synthetic")) parts.push_back("Synthetic data\n" + files.text());
    return join(parts, "\n");
}

}  // namespace kinest
