#include <algorithm>
#include <cmath>

#include "problem.hpp"

namespace kinest::petab {
namespace {

/// In format 1, a parameter has one value before the start and another after it. What changes by
/// itself is set by a dose, as everything is in format 2.
bool is_set_by_dose(const Problem& problem, const Change& change) {
    const Symbol& symbol = *problem.model.find(change.target);
    const auto sets_it = [&](const Event& event) {
        return std::ranges::count(event.changes, change.target, &Change::target) > 0;
    };
    return problem.format == 2 || symbol.kind == Symbol::Kind::species || symbol.rate ||
           std::ranges::any_of(problem.model.events, sets_it);
}

Demands demands_of(const Problem& problem, const std::vector<Experiment>& experiments) {
    Demands demands;
    for (const Row& row : problem.parameters) demands.parameters.insert(row["parameterId"]);
    for (const Experiment& experiment : experiments) {
        for (const Period& period : experiment.periods) {
            for (const Change& change : period.changes) {
                const bool later =
                    &period != &experiment.periods.front() && is_set_by_dose(problem, change);
                (later ? demands.set_later : demands.set_at_start).insert(change.target);
                (later ? demands.formulas : demands.initial_formulas).push_back(change.value);
            }
        }
        for (const Trace& trace : experiment.traces)
            demands.formulas.insert(demands.formulas.end(), {trace.formula, trace.noise});
    }
    return demands;
}

/// One row for each time, and more where a trace has replicates.
DataTable table_of(const std::vector<const Trace*>& traces, std::vector<std::string> headers) {
    using Place = std::pair<double, std::size_t>;
    std::map<Place, std::size_t> rows;
    std::vector<std::vector<Place>> places(traces.size());
    for (std::size_t j = 0; j < traces.size(); ++j) {
        std::map<double, std::size_t> repeats;
        for (const double time : traces[j]->times)
            rows[places[j].emplace_back(time, repeats[time]++)] = 0;
    }
    DataTable table;
    for (auto& [place, row] : rows) {
        row = table.times.size();
        table.times.push_back(place.first);
    }
    table.headers = std::move(headers);
    table.values.reset(rows.size(), traces.size(), NAN);
    if (!traces.front()->deviations.empty()) table.deviations = table.values;
    for (std::size_t j = 0; j < traces.size(); ++j) {
        for (std::size_t i = 0; i < places[j].size(); ++i) {
            table.values(rows[places[j][i]], j) = traces[j]->values[i];
            if (!table.deviations.empty())
                table.deviations(rows[places[j][i]], j) = traces[j]->deviations[i];
        }
    }
    return table;
}

class StudyWriter {
public:
    StudyWriter(const Problem& problem, const std::vector<Experiment>& experiments)
        : problem_(problem),
          translation_(problem.model, demands_of(problem, experiments)),
          constants_(translation_.constants()),
          model_(translation_.model()) {
        for (const Experiment& experiment : experiments) experiments_.push(entry_of(experiment));
    }

    ImportedStudy take() {
        Node parameters = Node::object();
        std::map<std::string, std::string> ids;
        for (const Row& row : problem_.parameters) {
            const std::string& name = translation_.name(row["parameterId"]);
            if (!ids.emplace(name, row["parameterId"]).second)
                throw InputError(row.where,
                                 "The parameter '" + row["parameterId"] + "' is listed twice.");
            Node entry = parameter_entry(row, problem_.format, out_.warnings);
            entry.locate(row.where);
            parameters.append(name, std::move(entry));
        }
        out_.study = Node::object({{"parameters", parameters},
                                   {"constants", constants_},
                                   {"model", model_},
                                   {"experiments", experiments_}});
        out_.write_values = [rows = problem_.parameters,
                             ids](const std::map<std::string, double>& by_name) {
            std::map<std::string, double> values;
            for (const auto& [name, value] : by_name) {
                if (ids.contains(name)) values[ids.at(name)] = value;
            }
            return std::pair{std::string("petab_parameters.tsv"), parameter_table(rows, values)};
        };
        return std::move(out_);
    }

private:
    [[nodiscard]] Node constants_of(const std::vector<Change>& changes) const {
        Node constants = Node::object();
        for (const Change& change : changes)
            constants.set(translation_.initial_constant(change.target),
                          translation_.initial_formula(change.value, change.where));
        return constants;
    }

    /// In format 1, what the run's own condition sets does not hold before it.
    void add_steady_state(const Experiment& experiment, Node& entry) const {
        std::vector<Change> own = experiment.periods[1].changes;
        std::erase_if(own, [&](const Change& change) { return is_set_by_dose(problem_, change); });
        if (problem_.format == 2) {
            entry.set("steady_state", true);
            return;
        }
        Node before = entry["constants"], during = constants_of(own);
        for (const std::string& name : during.keys()) {
            if (!before.has(name) && constants_.has(name)) before.set(name, constants_[name]);
        }
        for (const std::string& name : before.keys()) {
            if (!during.has(name) && !constants_.has(name)) during.set(name, before[name]);
        }
        entry.set("constants", during).set("steady_state", Node::object({{"constants", before}}));
    }

    Node entry_of(const Experiment& experiment) {
        const std::vector<Period>& periods = experiment.periods;
        const bool steady = std::isinf(periods.front().time);
        Node entry = Node::object(
            {{"name", experiment.name}, {"constants", constants_of(periods.front().changes)}});
        if (const double start = periods[steady ? 1 : 0].time; start != 0) {
            entry.set("start", start);
            if (const std::string name = translation_.initial_constant(time_symbol); !name.empty())
                entry.member("constants").set(name, start);
        }
        if (steady) add_steady_state(experiment, entry);
        if (entry["constants"].size() == 0) entry.erase("constants");
        for (std::size_t i = 1; i < periods.size(); ++i) {
            std::vector<Change> changes = periods[i].changes;
            std::erase_if(changes,
                          [&](const Change& change) { return !is_set_by_dose(problem_, change); });
            if (changes.empty()) continue;
            entry.member("doses").push(Node::object(
                {{"time", periods[i].time},
                 {"set", translation_.settings(changes, Translation::Keeps::concentrations)}}));
        }
        std::map<std::pair<bool, bool>, std::vector<const Trace*>> blocks;
        for (const Trace& trace : experiment.traces)
            blocks[{trace.logarithmic, trace.deviations.empty()}].push_back(&trace);
        for (const auto& [kind, traces] : blocks)
            entry.member("data").push(block_of(experiment, traces));
        return entry;
    }

    /// An observable has one expression for each set of its parameters, and another where an
    /// experiment measures it with two kinds of noise.
    std::string expression_for(const Trace& trace, const std::vector<std::string>& taken) {
        Node formula = translation_.formula(trace.formula, trace.where);
        if (formula.is_number()) formula = exact_text(formula.number());
        std::vector<std::string>& names = expressions_[trace.observable];
        for (const std::string& name : names) {
            if (model_["expressions"][name] == formula && std::ranges::count(taken, name) == 0)
                return name;
        }
        names.push_back(translation_.claim(
            trace.observable + (names.empty() ? "" : "_" + std::to_string(names.size() + 1))));
        model_.member("expressions").append(names.back(), std::move(formula));
        return names.back();
    }

    [[nodiscard]] Node deviation_of(const Trace& trace) const {
        for (const std::string& id : trace.noise.symbols()) {
            if (id == time_symbol ||
                (problem_.model.find(id) != nullptr && !translation_.is_fixed(id)))
                throw unsupported(trace.where,
                                  "noise formulas that change with time other than through the "
                                  "observable itself");
        }
        Node formula = translation_.formula(trace.noise, trace.where);
        return formula.is_number() ? Node(exact_text(formula.number())) : formula;
    }

    Node block_of(const Experiment& experiment, const std::vector<const Trace*>& traces) {
        std::vector<std::string> columns;
        Node deviations = true;
        if (traces.front()->deviations.empty()) deviations = Node::object();
        for (const Trace* trace : traces) {
            columns.push_back(expression_for(*trace, columns));
            if (deviations.is_object()) deviations.append(columns.back(), deviation_of(*trace));
        }
        std::string file = experiment.name;
        std::ranges::replace_if(
            file, [](char c) { return c == ' ' || c == '/' || c == '.'; }, '_');
        while (!files_.insert(file).second) file += "_";
        out_.tables.emplace_back(file + ".csv", table_of(traces, std::move(columns)));
        Node block =
            Node::object({{"type", "values"}, {"file", file + ".csv"}, {"sd", deviations}});
        if (traces.front()->logarithmic) block.set("noise", "log");
        return block;
    }

    const Problem& problem_;
    Translation translation_;
    Node constants_, model_, experiments_;
    std::map<std::string, std::vector<std::string>> expressions_;
    std::set<std::string> files_;
    ImportedStudy out_;
};

}  // namespace

ImportedStudy to_study(Problem problem) {
    for (const Row& row : problem.parameters) {
        const std::string& id = row.required("parameterId");
        if (problem.model.find(id) == nullptr) problem.model.add({.id = id, .where = row.where});
    }
    const std::vector<Experiment> experiments = read_experiments(problem);
    return StudyWriter(problem, experiments).take();
}

}  // namespace kinest::petab
