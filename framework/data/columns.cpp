#include "framework/data/columns.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;

bool contains(const Names& names, const std::string& name) {
    return std::ranges::count(names, name) > 0;
}

std::string without_brackets(const std::string& name) {
    return name.size() > 2 && name.front() == '[' && name.back() == ']'
               ? name.substr(1, name.size() - 2)
               : name;
}

/// The A of "c(A)", "c_A", "Conc A" or "A concentration".
std::string without_quantity(const std::string& name) {
    const std::string lower = lower_case(name);
    if (name.starts_with("c(") && name.ends_with(')')) return name.substr(2, name.size() - 3);
    for (const std::string word : {"concentration", "conc.", "conc", "c"})
        for (const char gap : {' ', '_'}) {
            if (lower.starts_with(word + gap)) return name.substr(word.size() + 1);
            if (word != "c" && lower.ends_with(gap + word))
                return name.substr(0, name.size() - word.size() - 1);
        }
    return name;
}

/// 0 where a heading is the name itself, more for each liberty taken, and -1 where it is not.
int distance(const std::string& heading, const std::string& name) {
    if (heading == name) return 0;
    const std::string bare = without_brackets(split_label(heading).name);
    if (bare == name) return 1;
    return lower_case(heading) == lower_case(name) ? 2
           : lower_case(bare) == lower_case(name)  ? 3
           : without_quantity(bare) == name        ? 4
                                                   : -1;
}

/// The index of the least distance; none where there is none, or a tie between unlike `texts`.
template <class Distance>
std::optional<std::size_t> nearest(const Names& texts, Distance distance_to) {
    std::optional<std::size_t> best;
    int least = 5;
    for (std::size_t i = 0; i < texts.size(); ++i) {
        const int found = distance_to(texts[i]);
        if (found < 0 || found > least) continue;
        if (found < least)
            best = i;
        else if (best && texts[*best] != texts[i])
            best.reset();
        least = found;
    }
    return best;
}

std::string name_for(const std::string& heading, const Names& names) {
    const auto found =
        nearest(names, [&](const std::string& name) { return distance(heading, name); });
    return found ? names[*found] : "";
}

std::string listing(Names names) {
    constexpr std::size_t most = 12;
    const std::size_t count = names.size();
    names.resize(std::min(count, most));
    return "'" + join(names, "', '") +
           (count > most ? "' and " + std::to_string(count - most) + " more" : "'");
}

class Matcher {
public:
    Matcher(const FileTable& table, const Names& names, TableFiles& files)
        : table_(table), names_(names), files_(files) {}

    std::vector<Column> by_list(const Node& list) {
        const std::size_t count = table_.values.columns();
        if (list.size() > count)
            throw InputError(list.where(), "'columns' has " + std::to_string(list.size()) +
                                               " names, but '" + table_.file + "' has " +
                                               std::to_string(count) + " columns after time.");
        for (std::size_t j = 0; j < list.size(); ++j) {
            if (list.items()[j].is_null()) continue;
            add(j, list.items()[j]);
            const std::string headed = name_for(heading(j), names_);
            if (!headed.empty() && headed != columns_.back().name)
                warn("renamed_column", "the column headed '" + heading(j) + "' was read as '" +
                                           columns_.back().name +
                                           "', since a list of 'columns' goes by "
                                           "position. To select by heading, give an object.");
        }
        if (list.size() < count)
            warn("unmatched_column", "'columns' names " + std::to_string(list.size()) + " of its " +
                                         std::to_string(count) +
                                         " columns after time. The others are not "
                                         "used; write null for each to say so.");
        return finish();
    }

    std::vector<Column> by_object(const Node& object) {
        if (table_.headers.empty())
            throw InputError(object.where(),
                             "'" + table_.file + "' has no header, so 'columns' must be a list.");
        for (std::size_t i = 0; i < object.size(); ++i) {
            const std::string& key = object.keys()[i];
            const Node& name = object.items()[i];
            if (name.is_null()) continue;
            const auto found = find_heading(table_.headers, key);
            const auto reversed = find_heading(table_.headers, name.text());
            if (found && (is_known(name.text()) || !reversed || !is_known(key)))
                add_all_headed(*found, name);
            else if (reversed && is_known(key))
                add_all_headed(*reversed, key);
            else
                faults_.add(name.where(), "'" + table_.file + "' has no column '" + key + "'." +
                                              did_you_mean(key, table_.headers) + " It has " +
                                              listing(table_.headers) + ".");
        }
        return finish();
    }

    std::vector<Column> by_heading() {
        Names unmatched;
        std::string hint;
        for (std::size_t j = 0; j < table_.headers.size(); ++j) {
            const std::string name =
                names_.empty() ? split_label(heading(j)).name : name_for(heading(j), names_);
            // Beside a column "A", one headed "a" is something else.
            const auto closest = find_heading(table_.headers, name);
            if (!name.empty() && (!closest || distance(heading(j), name) <=
                                                  std::max(1, distance(heading(*closest), name)))) {
                add(j, name);
            } else if (!heading(j).empty() || !is_empty(j)) {
                unmatched.push_back(heading(j));
                if (hint.empty()) hint = did_you_mean(split_label(heading(j)).name, names_);
            }
        }
        if (columns_.empty())
            throw InputError({table_.path}, "None of the columns " + listing(unmatched) +
                                                " matches a name of the model (" + listing(names_) +
                                                ")." + hint + " Name them with 'columns'.");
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
            column.unit = split_label(heading(j)).unit;
        columns_.push_back(std::move(column));
    }

    void add_all_headed(std::size_t first, const Node& name) {
        for (std::size_t j = first; j < table_.headers.size(); ++j)
            if (heading(j) == heading(first)) add(j, name);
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
    std::vector<Column> columns_;
    Faults faults_;
};

/// Matching by heading must not hide that the times are not those of the values.
void check_time_column(const FileTable& table, const Names& species) {
    const std::string name = without_brackets(split_label(table.time_header).name);
    if (contains(species, name) && !names_time(table.time_header) && !seconds_in(name) &&
        !table.entry["reader"].has("time_column"))
        throw InputError({table.path},
                         "The first column is headed '" + table.time_header +
                             R"(', a species, and no other is headed as time. Name the times' )" +
                             R"(column, as in "reader": {"time_column": 3}.)");
    if (!names_time(table.time_header) || table.entry.has("columns")) return;
    for (std::size_t j = 0; j < table.headers.size(); ++j)
        if (table.headers[j] == table.time_header)
            throw InputError({table.path},
                             "Several columns are headed '" + table.time_header +
                                 R"('. Give each its own block, with "reader": {"time_column": )" +
                                 R"(its number} and the "columns" that belong to it.)");
}

}  // namespace

std::optional<std::size_t> find_heading(const Names& headers, const std::string& name) {
    return nearest(headers, [&](const std::string& heading) { return distance(heading, name); });
}

std::vector<Column> match_columns(const FileTable& table, const Names& names, const Names& species,
                                  TableFiles& files) {
    check_time_column(table, species);
    Matcher matcher(table, names, files);
    const Node& given = table.entry["columns"];
    if (given.is_list()) return matcher.by_list(given);
    if (given.is_object()) return matcher.by_object(given);
    return table.headers.empty() ? matcher.by_order(species) : matcher.by_heading();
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
