#include <algorithm>
#include <cmath>
#include <map>

#include "framework/data/heading_words.hpp"
#include "framework/data/table_parts.hpp"

namespace kinest {
namespace {

using Role = Heading::Role;

/// The role of each row by the words in one column; empty where none names a mean.
std::vector<Role> roles_of_rows(const DataTable& table) {
    constexpr std::size_t longest_label = 24;
    std::map<std::size_t, std::vector<Role>> columns;
    for (const DataTable::Word& word : table.words) {
        const auto role = word.text.size() <= longest_label ? role_of(word.text) : std::nullopt;
        if (!role || *role == Role::replicate) continue;
        std::vector<Role>& roles = columns[word.column];
        roles.resize(table.times.size(), Role::value);
        roles[word.row] = *role;
    }
    for (auto& [column, roles] : columns)
        if (std::ranges::count(roles, Role::mean) > 1) return std::move(roles);
    return {};
}

void copy_deviations(std::size_t from, std::size_t to, DataTable& table) {
    if (table.deviations.empty())
        table.deviations.reset(table.values.rows(), table.values.columns(), std::nan(""));
    for (std::size_t j = 0; j < table.values.columns(); ++j)
        table.deviations(to, j) = table.values(from, j);
}

}  // namespace

void drop_summary_rows(DataTable& table) {
    const std::vector<Role> roles = roles_of_rows(table);
    if (roles.empty()) return;
    Indices kept;
    for (std::size_t i = 0; i < roles.size(); ++i) {
        const bool same_time = !kept.empty() && table.times[kept.back()] == table.times[i];
        const bool after_values = same_time && roles[kept.back()] == Role::value;
        if (roles[i] == Role::value || (roles[i] == Role::mean && !after_values))
            kept.push_back(i);
        else if (same_time && !after_values &&
                 (roles[i] == Role::deviation || roles[i] == Role::standard_error))
            copy_deviations(i, kept.back(), table);
    }
    if (kept.size() == roles.size()) return;
    std::vector<DataTable> further = std::move(table.further);
    table = part_of(table, kept, first_indices(table.values.columns()));
    table.further = std::move(further);
    table.reading.set("summary_rows", roles.size() - kept.size());
}

}  // namespace kinest
