#pragma once

#include <string>
#include <vector>

#include "framework/data/columns.hpp"
#include "framework/data/heading.hpp"

namespace kinest {

/// Chooses, among the columns whose headings have one name, those that are its data.
class ColumnChoice {
public:
    /// `names` are those that headings are to be matched to.
    ColumnChoice(const FileTable& table, const std::vector<std::string>& names, TableFiles& files);

    [[nodiscard]] const std::vector<Heading>& headings() const { return headings_; }

    /// The columns of a name: one, or its replicates. Empty where there is none.
    [[nodiscard]] std::vector<std::size_t> columns_for(const std::string& name) const;

    /// Throws InputError if the columns belong to several runs and the entry does not pool them.
    void require_one_run(const std::vector<Column>& columns) const;

    /// Whether a column only sums up the chosen ones, as their mean or deviation does.
    [[nodiscard]] bool sums_up(std::size_t column, const std::vector<Column>& chosen) const;

    /// Copies the deviations that stand in columns of their own to `table.deviations`.
    void add_deviations(const std::vector<Column>& columns, FileTable& table) const;

private:
    [[nodiscard]] std::vector<std::size_t> candidates(const std::string& name) const;
    [[nodiscard]] bool belong_together(std::size_t a, std::size_t b) const;
    [[nodiscard]] std::optional<std::size_t> deviation_of(std::size_t column) const;
    void warn_of_assumptions(const std::string& name, const std::vector<std::size_t>& chosen,
                             bool summed_up) const;

    const FileTable& table_;
    std::vector<std::string> names_;
    TableFiles& files_;
    std::vector<Heading> headings_;
    bool areas_;
};

}  // namespace kinest
