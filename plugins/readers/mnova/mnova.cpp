#include <algorithm>
#include <limits>

#include "kinest/toolkit/labels.hpp"
#include "text_grid.hpp"

// The table of Mestrenova's Data Analysis:
//   #      X(I)         Y(X)               Y'(X)       Y1(X)
//   Model  ARR_DATA(I)  Integral(7.5,7.3)  B+F*exp(-x*G)  Integral(2.1,2.0)
// Columns with a prime are Mestrenova's own fits.
namespace kinest::readers {
namespace {

constexpr std::string_view time_heading = "X(I)";

/// The formulas under the headings. Without quotes, a comma has split them between cells.
std::vector<std::string> formulas_in(const Cells& cells) {
    std::vector<std::string> formulas;
    std::ptrdiff_t depth = 0;
    for (std::size_t j = 0; j < cells.size(); ++j) {
        depth > 0 ? formulas.back() += "," : formulas.emplace_back();
        formulas.back() += cells[j];
        depth += std::ranges::count(cells[j], '(') - std::ranges::count(cells[j], ')');
    }
    return formulas;
}

/// "Integral(7.5,7.3)" becomes "Integral 7.5 to 7.3", since brackets would pass for a unit.
std::string name_of(std::string_view heading, const std::string& formula) {
    const Label parts = split_label(formula);
    const Cells limits(parts.unit, ',');
    if (limits.size() == 2 && number_in(limits[0]) && number_in(limits[1]))
        return parts.name + " " + std::string(limits[0]) + " to " + std::string(limits[1]);
    return std::string(heading.substr(0, heading.find('(')));
}

struct Layout {
    std::size_t first_row = 0, time = 0;
    std::vector<std::size_t> columns;
    std::vector<std::string> names;
    /// The times are the spectra's numbers.
    bool counted = false;
};

Layout find_layout(const TextGrid& grid, const SourceFile& file) {
    for (std::size_t row = 0; row + 1 < grid.size(); ++row) {
        const Cells& headings = grid[row];
        Layout layout{row + 1, headings[0] == time_heading ? 0U : 1U};
        if (headings[layout.time] != time_heading) continue;
        std::vector<std::string> formulas;
        if (!number_in(grid[row + 1][layout.time]))
            formulas = formulas_in(grid[layout.first_row++]);
        formulas.resize(headings.size());
        layout.counted = formulas[layout.time] == "I";
        for (std::size_t j = layout.time + 1; j < headings.size(); ++j) {
            if (!headings[j].starts_with('Y') || holds(headings[j], "'")) continue;
            layout.columns.push_back(j);
            layout.names.push_back(name_of(headings[j], formulas[j]));
        }
        if (!layout.columns.empty()) return layout;
    }
    throw InputError({file.name}, "A Mestrenova table has the headings X(I) and Y(X).");
}

class MnovaReader final : public Reader {
public:
    [[nodiscard]] Match recognise(const Source& source) const override {
        constexpr std::size_t header_lines = 6;
        const auto is_heading = [](const std::string& line) {
            return holds(line, time_heading) && holds(line, "Y(X)");
        };
        return !source.is_folder &&
                       std::ranges::any_of(first_lines(source.files.front().bytes, header_lines),
                                           is_heading)
                   ? Match::certain
                   : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        const TextGrid grid(source.files.front());
        const Layout layout = find_layout(grid, source.files.front());
        DataTable table;
        for (std::size_t row = layout.first_row; row < grid.size(); ++row) {
            if (grid[row].size() <= layout.time) continue;
            const auto time = number_in(grid[row][layout.time]);
            if (!time)
                throw InputError(grid.at(row), shown(grid[row][layout.time]) + " is not a time.");
            table.times.push_back(*time);
            table.lines.push_back(grid.at(row).line);
        }
        if (table.times.size() * layout.columns.size() > max_table_cells)
            throw InputError({source.name}, "The table is past the limit of " +
                                                std::to_string(max_table_cells) + " cells.");
        fill(grid, layout, table);
        if (!source.times_given && (layout.counted || counts_rows(table.times)))
            throw InputError(grid.at(layout.first_row),
                             R"(X(I) counts the spectra, and is no time. Give the reader's )"
                             R"("interval" or "times".)");
        table.holds = Source::Use::values;
        table.reading.set("layout", "Mestrenova's data analysis");
        return table;
    }

private:
    static bool counts_rows(const Vector& times) {
        for (std::size_t i = 0; i < times.size(); ++i)
            if (times[i] != double(i + 1)) return false;
        return !times.empty();
    }

    static void fill(const TextGrid& grid, const Layout& layout, DataTable& table) {
        table.headers = layout.names;
        table.unreadable.resize(layout.columns.size());
        table.values.reset(table.times.size(), layout.columns.size(),
                           std::numeric_limits<double>::quiet_NaN());
        for (std::size_t i = 0; i < table.times.size(); ++i) {
            const auto row = std::size_t(table.lines[i] - 1);
            for (std::size_t j = 0; j < layout.columns.size(); ++j) {
                const std::string_view cell = grid[row][layout.columns[j]];
                if (const auto number = number_in(cell))
                    table.values(i, j) = *number;
                else if (!is_gap(cell) && table.unreadable[j].message.empty())
                    table.unreadable[j] = {grid.at(row), shown(cell) + " is not a number."};
            }
        }
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::MnovaReader, "mnova",
              "The table of integrals from Mestrenova's Data Analysis")
