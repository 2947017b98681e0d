#include "framework/data/column_choice.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Indices = std::vector<std::size_t>;
using Role = Heading::Role;
using Quantity = Heading::Quantity;

bool same_name(const std::string& a, const std::string& b) {
    return a.size() == b.size() && lower_case(a) == lower_case(b);
}

/// The lower, the better a heading suits a name. Earlier items count first.
std::array<int, 5> rank_of(const Heading& heading, const std::string& name, Role role, bool areas) {
    const bool area = heading.quantity == Quantity::area;
    const bool molar = is_molar_unit(heading.unit) || heading.quantity == Quantity::concentration;
    const int unit = areas   ? int(heading.unit.find('%') == std::string::npos)
                     : molar ? 0
                             : 1 + int(!heading.unit.empty());
    return {areas ? (area ? 0 : 1 + int(molar)) : int(area), int(heading.name != name), int(role),
            int(heading.qualified && !areas), unit};
}

bool overlap(const Matrix& values, std::size_t a, std::size_t b) {
    for (std::size_t i = 0; i < values.rows(); ++i)
        if (!std::isnan(values(i, a)) && !std::isnan(values(i, b))) return true;
    return false;
}

/// From the unit of a deviation to that of its value; nothing where that is unknown.
std::optional<double> factor_between(const std::string& from, const std::string& to) {
    if (from.empty() || to.empty() || from == to) return 1;
    const auto a = molar_scale(from), b = molar_scale(to);
    return a && b ? std::optional(*a / *b) : std::nullopt;
}

}  // namespace

ColumnChoice::ColumnChoice(const FileTable& table, const std::vector<std::string>& names,
                           TableFiles& files)
    : table_(table),
      names_(names),
      files_(files),
      headings_(read_headings(table, names)),
      areas_(table.entry["type"] == Node("area_fractions")) {}

Indices ColumnChoice::candidates(const std::string& name) const {
    Indices found;
    for (std::size_t j = 0; j < headings_.size(); ++j) {
        const Heading& heading = headings_[j];
        // Where the model has both "a" and "A", the letter case counts.
        const auto rivals = [&] {
            return std::ranges::count_if(names_, [&](const auto& n) { return same_name(n, name); });
        };
        if (same_name(heading.name, name) && (heading.name == name || rivals() <= 1) &&
            (areas_ || heading.quantity != Quantity::area || !heading.qualified))
            found.push_back(j);
    }
    return found;
}

Indices ColumnChoice::columns_for(const std::string& name) const {
    Indices found = candidates(name);
    const bool summed_up = std::ranges::any_of(found, [&](std::size_t j) {
        return headings_[j].role == Role::mean || headings_[j].is_spread();
    });
    const auto numbered =
        std::ranges::count(found, Role::numbered, [&](auto j) { return headings_[j].role; });
    std::erase_if(found, [&](std::size_t j) {
        return !headings_[j].is_data() || (headings_[j].role == Role::numbered && numbered < 2);
    });
    if (found.empty()) return {};
    const auto rank = [&](std::size_t j) {
        const Role role = headings_[j].role;
        return rank_of(headings_[j], name,
                       role == Role::numbered && summed_up ? Role::replicate : role, areas_);
    };
    const std::size_t best = std::ranges::min(found, {}, rank);
    // The same values in a second unit are no replicates.
    std::erase_if(found, [&](std::size_t j) {
        const Heading &own = headings_[j], &first = headings_[best];
        return rank(j) != rank(best) || (own.unit != first.unit && own.role != Role::replicate &&
                                         own.run == first.run && overlap(table_.values, j, best));
    });
    warn_of_assumptions(name, found, summed_up);
    return found;
}

void ColumnChoice::warn_of_assumptions(const std::string& name, const Indices& chosen,
                                       bool summed_up) const {
    const Heading& first = headings_[chosen.front()];
    std::vector<std::string> texts;
    for (const std::size_t j : chosen) texts.push_back(table_.headers[j]);
    const std::string listed = table_.path + ": '" + join(texts, "', '") + "'";
    if (first.role == Role::numbered && !summed_up)
        files_.warn({"assumed_columns", listed + " were taken for replicates of '" + name +
                                            "'. If they are runs of their own, give each an "
                                            "experiment, and select it with 'columns'."});
    for (std::size_t j = chosen.front(); j < chosen.back(); ++j)
        if (table_.headers[j].empty() && first.role == Role::value && first.run.empty() &&
            !table_.reading.has("tables") && !table_.reading.has("runs_pooled"))
            files_.warn({"assumed_columns",
                         listed + " stand apart, but were taken for replicates. "
                                  "If they are not, select one with a list of 'columns'."});
    if (!areas_ && first.quantity == Quantity::area && !table_.entry.has("unit") &&
        !table_.entry.has("columns"))
        files_.warn({"assumed_unit",
                     listed + R"( holds peak areas, which were taken for the values of ')" + name +
                         R"('. Set "type": "area_fractions" with "normalize": true, or confirm )"
                         R"(this with "unit": "".)"});
}

void ColumnChoice::require_one_run(const std::vector<Column>& columns) const {
    std::vector<std::string> runs;
    for (const Column& column : columns)
        if (const std::string& run = headings_[column.index].run;
            !run.empty() && std::ranges::count(runs, run) == 0)
            runs.push_back(run);
    if (runs.size() > 1 && !table_.entry.has("run")) throw unchosen_runs(table_.path, runs);
}

bool ColumnChoice::belong_together(std::size_t a, std::size_t b) const {
    const Heading &first = headings_[a], &second = headings_[b];
    return same_name(first.name, second.name) && first.run == second.run &&
           (first.quantity == Quantity::area) == (second.quantity == Quantity::area);
}

bool ColumnChoice::sums_up(std::size_t column, const std::vector<Column>& chosen) const {
    const Heading& heading = headings_[column];
    return std::ranges::any_of(chosen, [&](const Column& data) {
        const Role role = headings_[data.index].role;
        return belong_together(column, data.index) &&
               (!heading.is_data() || (heading.role == Role::mean && role != Role::value));
    });
}

std::optional<std::size_t> ColumnChoice::deviation_of(std::size_t column) const {
    const Role role = headings_[column].role;
    const bool replicate = role == Role::replicate || role == Role::numbered;
    // Replicates show their own scatter, and the error of their mean is not theirs.
    if (!headings_[column].is_data() || (replicate && table_.entry["sd"] != Node(true)))
        return std::nullopt;
    std::optional<std::size_t> best;
    for (std::size_t step = 1; step < headings_.size(); ++step) {
        const std::size_t j = (column + step) % headings_.size();
        const Heading& heading = headings_[j];
        if (!heading.is_spread() || !belong_together(j, column) ||
            (replicate && heading.role == Role::standard_error))
            continue;
        if (!best || heading.role < headings_[*best].role) best = j;
    }
    return best;
}

void ColumnChoice::add_deviations(const std::vector<Column>& columns, FileTable& table) const {
    for (const Column& column : columns) {
        const auto source = deviation_of(column.index);
        if (!source || std::ranges::count(columns, *source, &Column::index) > 0) continue;
        const Heading &own = headings_[column.index], &spread = headings_[*source];
        const bool relative = spread.role == Role::relative_deviation ||
                              (spread.unit == "%" && own.unit.find('%') == std::string::npos);
        const auto factor = factor_between(spread.unit, own.unit);
        if (!relative && !factor) continue;
        if (table.entry["sd"] == Node(true)) table.require_numbers({*source});
        if (table.deviations.empty())
            table.deviations.reset(table.values.rows(), table.values.columns(), std::nan(""));
        const std::vector<bool> fractions = table.percent_cells(*source);
        for (std::size_t i = 0; i < table.values.rows(); ++i) {
            const double value = table.values(i, column.index), size = table.values(i, *source);
            if (std::isnan(value) || std::isnan(size)) continue;
            table.deviations(i, column.index) =
                relative ? std::abs(value) * size / (fractions[i] ? 1 : 100) : size * *factor;
        }
    }
}

}  // namespace kinest
