#include "framework/data/columns.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "framework/data/column_choice.hpp"
#include "framework/data/column_list.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;
using Indices = std::vector<std::size_t>;

constexpr const char* advice_on_areas =
    R"( Peak areas are read by a block with "type": "area_fractions" and "normalize": true.)";

bool contains(const Names& names, const std::string& name) {
    return std::ranges::count(names, name) > 0;
}

std::string listing(Names names) {
    constexpr std::size_t most = 12;
    const std::size_t count = names.size();
    names.resize(std::min(count, most));
    return "'" + join(names, "', '") +
           (count > most ? "' and " + std::to_string(count - most) + " more" : "'");
}

/// The model's names, and the headings that the entry renames.
Names sought_names(const Node& given, Names names) {
    names.insert(names.end(), given.keys().begin(), given.keys().end());
    return names;
}

class Matcher {
public:
    Matcher(const FileTable& table, const Names& names, TableFiles& files)
        : table_(table), names_(names), files_(files), choice_(table, names, files) {}

    [[nodiscard]] const ColumnChoice& choice() const { return choice_; }

    std::vector<Column> by_list(const Node& list) {
        const std::vector<std::size_t> places =
            listed_columns(table_, list, choice_.headings(), files_);
        for (std::size_t k = 0; k < places.size(); ++k) {
            if (list.items()[k].is_null()) continue;
            add(places[k], list.items()[k]);
            const std::string& headed = choice_.headings()[places[k]].name;
            const auto known = find_heading(names_, headed);
            if (known && (names_[*known] != columns_.back().name ||
                          !choice_.headings()[places[k]].is_data()))
                warn("renamed_column", "the column headed '" + heading(places[k]) +
                                           "' was read as '" + columns_.back().name +
                                           "', since a list of 'columns' goes by "
                                           "position. To select by heading, give an object.");
        }
        const std::size_t after = table_.values.columns() - table_.columns_before_time;
        for (std::size_t j = 0; j < after; ++j)
            if (std::ranges::count(places, j) == 0 && is_left_over(j)) {
                warn("unmatched_column", "'columns' leaves out some of its " +
                                             std::to_string(after) +
                                             " columns after time, which are not used. To say so, "
                                             "write null for each at the end of the list.");
                break;
            }
        return finish();
    }

    std::vector<Column> by_object(const Node& object) {
        if (table_.headers.empty())
            throw InputError(object.where(),
                             "'" + table_.file + "' has no header, so 'columns' must be a list.");
        const ColumnChoice renamed(table_, sought_names(object, names_), files_);
        bool all_named = true;
        for (std::size_t i = 0; i < object.size(); ++i) {
            const std::string& key = object.keys()[i];
            const Node& name = object.items()[i];
            if (name.is_null()) continue;
            auto found = columns_headed(key, renamed);
            const bool may_reverse = is_known(key) && (found.empty() || !is_known(name.text()));
            const auto reversed = may_reverse ? columns_headed(name.text(), renamed) : Indices();
            for (const std::size_t j : reversed.empty() ? found : reversed)
                add(j, reversed.empty() ? name : Node(key));
            all_named = all_named && found.size() + reversed.size() == 1;
            if (found.empty() && reversed.empty())
                faults_.add(name.where(), "'" + table_.file + "' has no column '" + key + "'." +
                                              did_you_mean(key, table_.headers) + " It has " +
                                              listing(table_.headers) + ".");
        }
        if (!all_named) choice_.require_one_run(columns_);
        return finish();
    }

    std::vector<Column> by_heading() {
        if (names_.empty()) add_as_headed();
        for (const std::string& name : names_)
            for (const std::size_t j : choice_.columns_for(name)) add(j, name);
        if (!names_.empty()) add_by_database();
        std::ranges::sort(columns_, {}, &Column::index);
        Names unmatched;
        std::string hint;
        for (std::size_t j = 0; j < table_.headers.size(); ++j) {
            if (!is_left_over(j)) continue;
            unmatched.push_back(heading(j).empty() ? "unheaded column " + std::to_string(j + 1)
                                                   : full_heading(j));
            if (hint.empty() && !contains(names_, choice_.headings()[j].name))
                hint = did_you_mean(split_label(heading(j)).name, names_);
        }
        if (columns_.empty()) refuse(unmatched, has_areas() ? advice_on_areas : hint);
        choice_.require_one_run(columns_);
        if (!unmatched.empty())
            warn("unmatched_column", "nothing in the model matches " + listing(unmatched) +
                                         ", so that data is not used." + hint +
                                         " 'columns' selects and renames.");
        return finish();
    }

    std::vector<Column> by_order(const Names& species) {
        if (species.size() != table_.values.columns())
            throw InputError({table_.path}, "The file has no header. Name its " +
                                                std::to_string(table_.values.columns()) +
                                                " columns after time with a list, 'columns'.");
        for (std::size_t j = 0; j < species.size(); ++j) add(j, species[j]);
        warn("assumed_columns", "it has no header, so its columns were taken for " +
                                    listing(species) + " in that order. Name them with 'columns'.");
        return finish();
    }

private:
    [[nodiscard]] std::string heading(std::size_t j) const {
        return table_.headers.empty() ? "" : table_.headers[j];
    }

    [[nodiscard]] bool is_known(const std::string& name) const {
        return names_.empty() || contains(names_, name);
    }

    [[nodiscard]] bool is_empty(std::size_t j) const {
        return std::ranges::all_of(table_.values.column(j), [](double x) { return std::isnan(x); });
    }

    void warn(const std::string& code, const std::string& message) {
        files_.warn({code, table_.path + ": " + message});
    }

    void add(std::size_t j, const Node& name) {
        if (!is_known(name.text()))
            faults_.add(name.where(), "'" + name.text() +
                                          "' is no species, state or expression of the model." +
                                          did_you_mean(name.text(), names_));
        Column column{j, name.text()};
        const Node& units = table_.entry["unit"];
        const Node& given = units.is_object() ? units[column.name] : units;
        column.unit_given = given.is_text();
        if (column.unit_given)
            column.unit = given.text();
        else if (lower_case(heading(j)) != lower_case(column.name))
            column.unit = unit_of(j);
        columns_.push_back(std::move(column));
    }

    /// Unknown words in brackets count as a unit, so that they are refused where units matter.
    [[nodiscard]] std::string unit_of(std::size_t j) const {
        const Heading& read = choice_.headings()[j];
        return read.unit.empty() ? split_label(read.name).unit : read.unit;
    }

    /// With the heading above it, where that tells it from another.
    [[nodiscard]] std::string full_heading(std::size_t j) const {
        const bool grouped = !table_.groups.empty() && !table_.groups[j].empty();
        return grouped ? table_.groups[j] + " " + heading(j) : heading(j);
    }

    [[nodiscard]] bool is_left_over(std::size_t j) const {
        return std::ranges::count(columns_, j, &Column::index) == 0 &&
               (!heading(j).empty() || !is_empty(j)) && !table_.is_label(j) &&
               (heading(j).empty() || !choice_.sums_up(j, columns_));
    }

    /// Those with this very heading, else those that it names.
    [[nodiscard]] Indices columns_headed(const std::string& key,
                                         const ColumnChoice& renamed) const {
        Indices found;
        for (std::size_t j = 0; j < table_.headers.size(); ++j)
            if (full_heading(j) == key) found.push_back(j);
        if (found.empty()) found = renamed.columns_for(key);
        if (!found.empty()) return found;
        const auto first = find_heading(table_.headers, key);
        // "A (SD)" has to be asked for in full.
        const bool whole = first && lower_case(heading(*first)) == lower_case(key);
        for (std::size_t j = 0; first && j < table_.headers.size(); ++j)
            if (heading(j) == heading(*first) && (whole || choice_.headings()[j].is_data()))
                found.push_back(j);
        return found;
    }

    /// Logged inputs take their names from the file.
    void add_as_headed() {
        for (std::size_t j = 0; j < table_.headers.size(); ++j)
            if (!heading(j).empty() && !(table_.is_label(j) && !names_condition(heading(j))) &&
                (choice_.headings()[j].is_data() ||
                 split_label(heading(j)).name != choice_.headings()[j].name))
                add(j, split_label(heading(j)).name);
    }

    /// A rare unit is none of the known words, but the database of units may know it.
    void add_by_database() {
        constexpr std::size_t shortest_name = 4;
        for (std::size_t j = 0; j < table_.headers.size(); ++j) {
            const Label label = split_label(heading(j));
            const std::string name = without_brackets(label.name);
            if (label.unit.size() < shortest_name || !contains(names_, name) ||
                choice_.headings()[j].name != heading(j) || contains(names_, heading(j)) ||
                std::ranges::count(columns_, name, &Column::name) > 0)
                continue;
            if (Faults().attempt(
                    [&] { std::ignore = files_.sources().units.to_base(label.unit, {}); }))
                add(j, name);
        }
    }

    [[nodiscard]] bool has_areas() const {
        return std::ranges::any_of(choice_.headings(), [&](const Heading& each) {
            return each.quantity == Heading::Quantity::area && contains(names_, each.name);
        });
    }

    [[noreturn]] void refuse(const Names& unmatched, const std::string& hint) const {
        const Node& values_heading = table_.reading["values_heading"];
        if (values_heading.is_text() && find_heading(names_, values_heading.text()))
            throw InputError({table_.path},
                             "Its rows were read as a time, a name and a value, but the names (" +
                                 listing(unmatched) +
                                 R"() are not the model's. If they label )"
                                 R"(the rows, set "reader": {"layout": "table"}.)");
        Names runs;
        for (const Heading& each : choice_.headings())
            if (!each.run.empty() && !contains(runs, each.run)) runs.push_back(each.run);
        throw InputError({table_.path},
                         "None of the columns " + listing(unmatched) +
                             " matches a name of the model (" + listing(names_) + ")." + hint +
                             R"( Name them with 'columns', as in "columns": {"heading": "name"})" +
                             (runs.size() > 1 ? ", in an experiment for each run." : "."));
    }

    std::vector<Column> finish() {
        const Node& units = table_.entry["unit"];
        for (const std::string& name : units.keys())
            if (std::ranges::count(columns_, name, &Column::name) == 0)
                faults_.add(units[name].where(),
                            "'unit' names '" + name + "', which is no column that is read.");
        faults_.raise();
        if (columns_.empty()) throw InputError(table_.entry.where(), "'columns' selects nothing.");
        return std::move(columns_);
    }

    const FileTable& table_;
    const Names& names_;
    TableFiles& files_;
    ColumnChoice choice_;
    std::vector<Column> columns_;
    Faults faults_;
};

/// Matching by heading must not hide that the times are not those of the values.
void check_time_column(const FileTable& table, const Names& species) {
    const std::string name = without_brackets(split_label(table.time_header).name);
    if (contains(species, name) && !names_time(table.time_header) && !seconds_in(name) &&
        !table.entry["reader"].has("time_column"))
        throw InputError(
            {table.path},
            "The first column is headed '" + table.time_header +
                R"(', a species, and no other is headed as time. Name the times' )" +
                R"(column by its heading or its number, as the reader's "time_column".)");
}

/// A limit says too little for a signal that drives the model.
void refuse_limits(const FileTable& table, const std::vector<Column>& columns) {
    for (const Column& column : columns)
        for (std::size_t i = 0; i < table.limits.rows(); ++i)
            if (!std::isnan(table.limits(i, column.index)))
                throw InputError(table.at(i), "The input '" + column.name +
                                                  "' needs a number here, or a blank cell.");
}

}  // namespace

std::vector<Column> match_columns(FileTable& table, const Names& names, const Names& species,
                                  TableFiles& files) {
    check_time_column(table, species);
    Matcher matcher(table, names, files);
    const Node& given = table.entry["columns"];
    std::vector<Column> columns = given.is_list()         ? matcher.by_list(given)
                                  : given.is_object()     ? matcher.by_object(given)
                                  : table.headers.empty() ? matcher.by_order(species)
                                                          : matcher.by_heading();
    if (names.empty()) refuse_limits(table, columns);
    apply_cell_units(table, columns);
    matcher.choice().add_deviations(columns, table);
    return columns;
}

void require_finite(const FileTable& table, const std::vector<Column>& columns) {
    std::vector<std::size_t> indices;
    for (const Column& column : columns) indices.push_back(column.index);
    table.require_numbers(indices);
    for (const Column& column : columns)
        for (std::size_t i = 0; i < table.times.size(); ++i)
            if (std::isinf(table.values(i, column.index)))
                throw InputError(
                    table.at(i),
                    "The value of '" + column.name +
                        "' is infinite or off scale. Correct it, or leave the cell blank.");
}

}  // namespace kinest
