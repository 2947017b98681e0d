#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "annotated_cells.hpp"
#include "outline.hpp"

namespace kinest::tables {

/// The cells of a long table that tell its runs or replicates apart. Rows with different labels
/// are never merged.
class TripletLabels {
public:
    TripletLabels(const Outline& outline, const std::vector<std::size_t>& columns)
        : outline_(outline), columns_(columns), current_(columns.size()) {}

    /// The number of this row's set of labels. A blank cell repeats the one above.
    std::uint32_t take(const Record& record) {
        if (columns_.empty()) return 0;
        split(record.text, outline_.dialect.delimiter, cells_);
        for (std::size_t k = 0; k < columns_.size(); ++k)
            if (columns_[k] < cells_.size() && !cells_[columns_[k]].empty())
                current_[k] = cells_[columns_[k]];
        const auto [place, added] = numbers_.try_emplace(current_, std::uint32_t(sets_.size()));
        if (added) sets_.push_back(current_);
        return place->second;
    }

    /// Appends a column for each label, given the set of each row.
    void append_to(DataTable& table, const std::vector<std::uint32_t>& sets,
                   CellReader& reader) const {
        if (columns_.empty()) return;
        const std::size_t first = table.values.columns();
        Matrix values(table.values.rows(), first + columns_.size());
        std::ranges::copy(table.values.values(), values.data());
        for (std::size_t k = 0; k < columns_.size(); ++k) {
            table.headers.push_back(outline_.header[columns_[k]]);
            for (std::size_t i = 0; i < values.rows(); ++i)
                values(i, first + k) =
                    reader.read(sets_[sets[i]][k], i, first + k).value_or(not_a_number);
        }
        table.values = std::move(values);
    }

private:
    const Outline& outline_;
    const std::vector<std::size_t>& columns_;
    Cells cells_, current_;
    std::vector<Cells> sets_;
    std::map<Cells, std::uint32_t> numbers_;
};

}  // namespace kinest::tables
