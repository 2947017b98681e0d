#include <cmath>
#include <numeric>

#include "framework/fit_result/parameter_view.hpp"
#include "framework/identify/findings.hpp"
#include "framework/simulation/trajectory.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::identify {
namespace {

/// How one candidate has fared.
struct Standing {
    std::size_t candidate = 0;
    double weight = 0;
    /// That of its best combination; infinite if it is in none.
    double delta_aicc = INFINITY;
    const Incremental* incremental = nullptr;
    std::size_t incremental_rank = 0;
};

std::vector<Standing> standings(const Findings& findings, std::size_t reaction) {
    std::vector<Standing> all(findings.scheme.laws(reaction).size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        all[i].candidate = i;
        if (!findings.incremental.taken()) continue;
        const Incremental& entry = findings.incremental.ranking(reaction)[i];
        all[entry.candidate].incremental = &entry;
        all[entry.candidate].incremental_rank = i + 1;
    }
    for (const Trial& trial : findings.selection.trials) {
        Standing& standing = all[trial.choice[reaction]];
        standing.weight += trial.weight;
        standing.delta_aicc =
            std::min(standing.delta_aicc, trial.aicc - findings.selection.best().aicc);
    }
    const std::size_t winner = findings.selection.best().choice[reaction];
    std::ranges::stable_sort(all, {}, [&](const Standing& standing) {
        return std::tuple{standing.candidate != winner, standing.delta_aicc,
                          standing.incremental_rank};
    });
    return all;
}

Node finite_or_null(double value) { return std::isfinite(value) ? Node(value) : Node(); }

Node incremental_node(const Candidate& candidate, const Standing& standing) {
    if (standing.incremental == nullptr || !std::isfinite(standing.incremental->fit.sum_of_squares))
        return {};
    const auto& [index, fit, intervals] = *standing.incremental;
    Node node = Node::object({{"rank", standing.incremental_rank}});
    for (const char* metric : {"rmse", "aic", "aicc"})
        node.set(metric, finite_or_null(fit.metric(metric)));
    Node& constants = node.member("constants") = Node::object();
    for (std::size_t i = 0; i < candidate.constants.size(); ++i) {
        const Node interval =
            intervals.empty() ? Node() : interval_node(intervals[i][0], intervals[i][1]);
        constants.set(candidate.constants[i],
                      Node::object({{"value", fit.unknowns[i]}, {"bootstrap_interval", interval}}));
    }
    return node;
}

/// Null unless the winner is an irreversible power law.
Node orders_node(const Findings& findings, std::size_t reaction, const Combination& winner,
                 const std::vector<Course>& courses) {
    const Law& law = findings.scheme.laws(reaction)[winner.choice[reaction]];
    Vector unknowns = winner.constants[reaction];
    for (const std::size_t index : law.parameters()) unknowns.push_back(winner.parameters[index]);
    const auto e = std::size_t(
        std::ranges::find_if(courses, [](const Course& c) { return !c.times.empty(); }) -
        courses.begin());
    const std::vector<std::string>& species =
        findings.scheme.study().experiments[e].dynamics->describe().species;
    const std::optional<Vector> orders = law.orders(e, courses[e], species.size(), unknowns);
    if (!orders) return {};
    Node node = Node::object();
    for (std::size_t s = 0; s < species.size(); ++s)
        if ((*orders)[s] != 0) node.set(species[s], (*orders)[s]);
    return node;
}

void describe_choice(Node& entry, const Findings& findings, std::size_t reaction,
                     const Combination& winner) {
    const OpenReaction& open = findings.scheme.open()[reaction];
    const std::vector<Standing> ranked = standings(findings, reaction);
    const Candidate& law = open.candidates[winner.choice[reaction]];
    entry.set("known", false).set("selected", winner.choice[reaction]).set("rate", law.formula);
    for (std::size_t i = 0; i < law.constants.size(); ++i) {
        entry.member("constants").set(law.constants[i], winner.constants[reaction][i]);
        entry.member("parameters").set(law.constants[i], law.constants[i] + open.suffix);
    }
    entry.set("weight", ranked.front().weight);
    entry.set("decided", ranked.size() == 1 || ranked[1].delta_aicc > rival_margin);
    for (const Standing& standing : ranked) {
        const Candidate& candidate = open.candidates[standing.candidate];
        entry.member("ranking").push(
            Node::object({{"candidate", standing.candidate},
                          {"rate", candidate.formula},
                          {"weight", standing.weight},
                          {"delta_aicc", finite_or_null(standing.delta_aicc)},
                          {"incremental", incremental_node(candidate, standing)}}));
    }
}

/// The model describes a reaction as "equation: r1 = rate".
std::string known_rate(const Study& study, std::size_t reaction) {
    const std::string& line = study.experiments.front().dynamics->describe().reactions[reaction];
    const std::string marker = ": " + reaction_label(reaction) + " = ";
    const std::size_t found = line.find(marker);
    return found == std::string::npos ? line : line.substr(found + marker.size());
}

Table table_of_laws(const Node& reactions) {
    Table table{.kind = "rate_laws",
                .header = {"law", "weight", "delta_aicc", "incremental_rmse", "incremental_aic",
                           "incremental_aicc"},
                .digits = 6};
    std::vector<std::array<double, 5>> rows;
    for (std::size_t j = 0; j < reactions.size(); ++j) {
        for (const Node& law : reactions.items()[j]["ranking"].items()) {
            const Node& step = law["incremental"];
            table.labels.push_back(reaction_label(j) + ": " + law["rate"].text());
            rows.push_back({law["weight"].number(), law["delta_aicc"].number_or(NAN),
                            step["rmse"].number_or(NAN), step["aic"].number_or(NAN),
                            step["aicc"].number_or(NAN)});
        }
    }
    table.values = Matrix(rows.size(), table.header.size() - 1);
    for (std::size_t i = 0; i < rows.size(); ++i)
        for (std::size_t k = 0; k < rows[i].size(); ++k) table.values(i, k) = rows[i][k];
    return table;
}

void add_evidence_tables(Result& result, const Findings& findings, std::size_t e) {
    const Evidence& evidence = findings.incremental.evidence()[e];
    if (evidence.points.empty()) return;
    const Experiment& experiment = findings.scheme.study().experiments[e];
    const Vector times = gather(evidence.course.times, evidence.points);
    const auto add = [&](const char* kind, std::vector<std::string> header, const Matrix& values) {
        Table& table =
            result.tables.emplace_back(with_axis("time", times, std::move(header), values));
        table.kind = kind;
        table.experiment = experiment.name;
    };

    std::vector<std::string> header;
    Matrix values(times.size(), 2 * findings.scheme.open().size());
    for (std::size_t j = 0; j < findings.scheme.open().size(); ++j) {
        const std::size_t index = findings.scheme.open()[j].index,
                          winner = findings.selection.best().choice[j];
        const LawFit& fit =
            std::ranges::find(findings.incremental.ranking(j), winner, &Incremental::candidate)
                ->fit;
        const Matrix predicted =
            predict(findings.scheme.laws(j)[winner], e, evidence, fit.unknowns);
        header.insert(header.end(), {reaction_label(index), reaction_label(index) + " fitted"});
        for (std::size_t row = 0; row < times.size(); ++row) {
            const double volume =
                evidence.integrated ? evidence.course.volume[evidence.points[row]] : 1;
            values(row, 2 * j) = volume * evidence.targets(row, index);
            values(row, 2 * j + 1) =
                std::isfinite(fit.sum_of_squares) ? volume * predicted(row, 0) : NAN;
        }
    }
    add(evidence.integrated ? "extents" : "rates", std::move(header), values);

    const std::vector<std::string>& species = experiment.dynamics->describe().species;
    std::vector<std::size_t> columns(species.size());
    std::iota(columns.begin(), columns.end(), 0);
    add("rebuilt_concentrations", species,
        select_columns(select_rows(evidence.course.values, evidence.points), columns));
}

}  // namespace

void add_reactions(Result& result, const Findings& findings) {
    const Study& study = findings.scheme.study();
    Node reactions = Node::list();
    for (const Node& written : study.settings["model"]["reactions"].items())
        reactions.push(Node::object({{"equation", written["equation"]},
                                     {"known", true},
                                     {"selected", {}},
                                     {"rate", known_rate(study, reactions.size())},
                                     {"orders", {}},
                                     {"constants", Node::object()},
                                     {"parameters", Node::object()},
                                     {"weight", {}},
                                     {"decided", true},
                                     {"ranking", Node::list()}}));

    const Combination winner = findings.scheme.at(findings.selection.best().choice,
                                                  findings.selection.estimate.best().parameters);
    const std::vector<Course> courses = simulate_courses(findings.selection.fitted_study());
    for (std::size_t j = 0; j < findings.scheme.open().size(); ++j) {
        Node& entry = reactions.item(findings.scheme.open()[j].index);
        describe_choice(entry, findings, j, winner);
        entry.set("orders", orders_node(findings, j, winner, courses));
    }
    result.tables.push_back(table_of_laws(reactions));
    result.document.set("reactions", std::move(reactions));
    for (std::size_t e = 0; e < findings.incremental.evidence().size(); ++e)
        add_evidence_tables(result, findings, e);
}

}  // namespace kinest::identify
