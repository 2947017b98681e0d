#include "framework/report/thinning.hpp"

#include <algorithm>
#include <cmath>

namespace kinest {
namespace {

constexpr std::size_t least_rows = 30, most_rows = 1000;

Table pick(const Table& table, const Indices& rows, const Indices& columns) {
    Table part{.kind = table.kind,
               .experiment = table.experiment,
               .block = table.block,
               .values = Matrix(rows.size(), columns.size()),
               .digits = table.digits};
    const bool labelled = table.header.size() > table.values.columns();
    if (labelled) part.header.push_back(table.header.front());
    for (std::size_t j = 0; j < columns.size(); ++j) {
        part.header.push_back(table.header.at(columns[j] + (labelled ? 1 : 0)));
        for (std::size_t i = 0; i < rows.size(); ++i)
            part.values(i, j) = table.values(rows[i], columns[j]);
    }
    for (const std::size_t row : rows)
        if (row < table.labels.size()) part.labels.push_back(table.labels[row]);
    return part;
}

void add_extremes(ConstSpan column, std::size_t first, std::size_t last, Indices& rows) {
    std::size_t least = first, most = first;
    for (std::size_t i = first; i < last; ++i) {
        if (column[i] < column[least] || std::isnan(column[least])) least = i;
        if (column[i] > column[most] || std::isnan(column[most])) most = i;
    }
    rows.insert(rows.end(), {least, most});
}

/// Where each run of equal labels ends.
Indices run_ends(const Table& table) {
    Indices ends;
    for (std::size_t i = 1; i < table.labels.size(); ++i)
        if (table.labels[i] != table.labels[i - 1]) ends.push_back(i);
    ends.push_back(table.values.rows());
    return ends;
}

}  // namespace

Indices spread(std::size_t count, std::size_t most) {
    Indices indices(std::min(count, most));
    for (std::size_t i = 1; i < indices.size(); ++i)
        indices[i] = (i * (count - 1) + (indices.size() - 1) / 2) / (indices.size() - 1);
    return indices;
}

Table thin_rows(const Table& table, std::size_t cells) {
    if (table.values.empty()) return table;
    const std::size_t columns = table.values.columns();
    const Indices ends = run_ends(table);
    const std::size_t most = std::clamp(cells / columns / ends.size(), least_rows, most_rows);
    Indices rows;
    std::size_t first = 0;
    for (const std::size_t last : ends) {
        for (const std::size_t i : spread(last - first, most)) rows.push_back(first + i);
        // With very many columns, every row would be the extreme of some.
        for (std::size_t j = 0; j < std::min(columns, most) && last - first > most; ++j)
            add_extremes(table.values.column(j), first, last, rows);
        first = last;
    }
    std::ranges::sort(rows);
    rows.erase(std::ranges::unique(rows).begin(), rows.end());
    return pick(table, rows, spread(columns, columns));
}

Table thin_grid(const Table& table, std::size_t cells) {
    const std::size_t times = table.values.rows(), wavelengths = table.values.columns() - 1;
    const auto side = std::size_t(std::sqrt(double(cells)));
    const Indices rows = spread(times, std::max(side, cells / wavelengths));
    Indices columns{0};
    for (const std::size_t j : spread(wavelengths, cells / rows.size())) columns.push_back(1 + j);
    return pick(table, rows, columns);
}

}  // namespace kinest
