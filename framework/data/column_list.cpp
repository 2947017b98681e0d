#include "framework/data/column_list.hpp"

#include <algorithm>
#include <cmath>

#include "framework/data/table_parts.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

/// Rises with each name that its column's heading confirms, and falls with each that lands on a
/// column that only counts or labels.
int agreement(const FileTable& table, const Node& list, const Indices& places,
              const std::vector<Heading>& headings) {
    int score = 0;
    for (std::size_t k = 0; k < std::min(list.size(), places.size()); ++k) {
        const Node& name = list.items()[k];
        if (name.is_null()) continue;
        const std::size_t j = places[k];
        const std::string heading = table.headers.empty() ? "" : table.headers[j];
        score += int(lower_case(headings[j].name) == lower_case(name.text()));
        score -= int(
            names_counter(heading) || names_time(heading) ||
            std::ranges::all_of(table.values.column(j), [](double x) { return std::isnan(x); }));
    }
    return score;
}

}  // namespace

Indices listed_columns(const FileTable& table, const Node& list,
                       const std::vector<Heading>& headings, TableFiles& files) {
    const std::size_t count = table.values.columns(), after = count - table.columns_before_time;
    std::size_t named = list.size();
    while (named > 0 && list.items()[named - 1].is_null()) --named;
    // The list may skip the time columns of tables that were joined side by side.
    const auto names = std::size_t(std::ranges::count(list.items(), false, &Node::is_null));
    if (named > count && names == count && table.reading.has("tables")) {
        Indices places;
        std::size_t next = 0;
        for (const Node& name : list.items()) places.push_back(name.is_null() ? 0 : next++);
        return places;
    }
    if (named > count)
        throw InputError(list.where(), "'columns' has " + std::to_string(list.size()) +
                                           " items, but '" + table.file + "' has " +
                                           std::to_string(after) + " columns after time.");
    Indices places = first_indices(count);
    // A list that is longer than the columns after time may begin with those before it.
    if (list.size() > after && after > 0 && after < count) {
        Indices as_written = places;
        std::rotate(as_written.begin(), as_written.begin() + std::ptrdiff_t(after),
                    as_written.end());
        const int lead =
            agreement(table, list, as_written, headings) - agreement(table, list, places, headings);
        if (lead > 0) places = as_written;
        if (lead == 0 && named > after && !table.headers.empty())
            throw InputError(
                list.where(),
                "'" + table.file + "' has the column '" + table.headers[after] +
                    "' before its times, so it is unclear where the list of 'columns' "
                    R"(begins. Name them by heading: "columns": {"heading": "name"}.)");
        if (lead == 0 && named > after)
            files.warn({"assumed_columns",
                        table.path + ": the list of 'columns' was taken to name those after the "
                                     "times first, and then those before them."});
    }
    places.resize(std::min(list.size(), count));
    return places;
}

}  // namespace kinest
