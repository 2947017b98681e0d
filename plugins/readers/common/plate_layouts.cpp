#include "plate_layouts.hpp"

#include <algorithm>
#include <map>

#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "scans.hpp"

namespace kinest::readers {
namespace {

using Cycle = PlateRead::Cycle;

constexpr std::size_t none = std::string_view::npos;
/// A plate of 1536 wells has 32 rows of 48.
constexpr std::size_t most_plate_rows = 32, most_plate_columns = 48;
/// How far above its table a title or a time may stand.
constexpr std::size_t most_lines_above = 8;

/// A, B, ..., Z, AA, ..., AF.
std::string row_name(std::size_t row) {
    return (row < 26 ? "" : "A") + std::string(1, char('A' + row % 26));
}

bool is_row_name(std::string_view cell) {
    if (cell.size() == 2) return cell[0] == 'A' && cell[1] >= 'A' && cell[1] <= 'F';
    return cell.size() == 1 && cell[0] >= 'A' && cell[0] <= 'Z';
}

bool is_well(std::string_view cell) {
    const std::size_t letters = cell.find_first_of("0123456789");
    return letters != none && is_row_name(cell.substr(0, letters)) && cell.size() <= letters + 2 &&
           is_digit(cell.back());
}

/// "Temp. [°C]", "Temperature(¡C)", BioTek's "T° 600" in any encoding, or Magellan's "30.2 °C".
bool tells_temperature(std::string_view cell) {
    return cell.starts_with("Temp") || cell.ends_with("°C") ||
           (cell.size() > 1 && cell[0] == 'T' && ((cell[1] & 0x80) != 0 || cell[1] == '?'));
}

/// Not "Start Time:" or "Interval Time".
bool heads_times(std::string_view cell) { return lower_case(split_label(cell).name) == "time"; }

bool is_time(std::string_view cell) { return number_in(cell) || is_time_text(cell); }

template <class Test>
std::size_t find_cell(const Cells& cells, Test test, std::size_t end = none) {
    for (std::size_t j = 0; j < std::min(cells.size(), end); ++j)
        if (test(cells[j])) return j;
    return none;
}

class PlateFinder {
public:
    explicit PlateFinder(const TextGrid& grid) : grid_(grid) {}

    std::vector<PlateRead> run() {
        for (std::size_t row = 0; row < grid_.size(); ++row) {
            const Cells& cells = grid_[row];
            if (cells[0].starts_with("Label:"))
                label_ = trim(cells[0].substr(sizeof "Label", max_name_bytes));
            if (cells[0] == "Plate:" || cells[0] == "Cuvette:")
                label_ = cells[1].substr(0, max_name_bytes);
            std::size_t end = wells_in_columns(row);
            if (end == row) end = wells_in_rows(row);
            if (end == row) end = grids(row);
            if (end > row) floor_ = (row = end - 1) + 1;
        }
        return std::move(reads_);
    }

private:
    // Each layout returns the row after what it has read, or `head` where it does not begin there.

    std::size_t wells_in_columns(std::size_t head) {
        const Cells& names = grid_[head];
        // After the time and the temperature, columns are wells even under their samples' names.
        const std::size_t lead = find_cell(names, heads_times);
        const bool renamed = lead != none && tells_temperature(names[lead + 1]) &&
                             names.size() > lead + 2 && !number_in(names[lead + 2]);
        const std::size_t first = renamed ? lead + 2 : find_cell(names, is_well);
        if (first == none || first == 0 || head + 1 == grid_.size()) return head;
        std::size_t time = find_cell(names, heads_times, first);
        std::size_t temperature = find_cell(names, tells_temperature, first);
        if (time == none) time = find_cell(grid_[head + 1], is_time_text, first);
        if (temperature == none) temperature = find_cell(grid_[head + 1], tells_temperature, first);
        if (time == none) return head;

        PlateRead read{titles_above(head), std::string(names[time])};
        std::vector<std::size_t> columns;
        for (std::size_t j = first; j < names.size(); ++j) {
            if (names[j].empty()) continue;
            columns.push_back(j);
            read.wells.emplace_back(names[j]);
        }
        std::size_t row = head + 1;
        for (; row < grid_.size() && (grid_[row].empty() || is_time(grid_[row][time])); ++row) {
            const Cells& cells = grid_[row];
            Cycle cycle{cells[time], cells[temperature], row};
            for (std::size_t k = 0; k < columns.size() && columns[k] < cells.size(); ++k)
                if (!cells[columns[k]].empty()) cycle.values.push_back({k, cells[columns[k]], row});
            // Gen5 lists the reads that a stopped run did not make.
            if (!cycle.values.empty()) read.cycles.push_back(std::move(cycle));
        }
        require_end(row, columns.front(), time);
        return keep(std::move(read), head);
    }

    /// A row of values whose time is unreadable must not end the table in silence.
    void require_end(std::size_t row, std::size_t value, std::size_t time) const {
        if (row + 1 < grid_.size() && number_in(grid_[row][value]) &&
            is_time(grid_[row + 1][time]) && number_in(grid_[row + 1][value]))
            throw InputError(grid_.at(row), shown(grid_[row][time]) + " is not a time.");
    }

    std::size_t keep(PlateRead read, std::size_t head) {
        if (read.cycles.empty()) return head;
        reads_.push_back(std::move(read));
        return reads_.back().cycles.back().row + 1;
    }

    std::size_t wells_in_rows(std::size_t head) {
        const Cells& times = grid_[head];
        const bool headed = heads_times(times[times.first()]);
        if (!headed && !is_time_text(times[times.first()])) return head;
        std::size_t row = head + 1;
        const bool has_temperature =
            row < grid_.size() && tells_temperature(grid_[row][grid_[row].first()]);
        row += std::size_t(has_temperature);
        if (row >= grid_.size()) return head;
        const std::size_t name = grid_[row].first();
        if (!is_well(grid_[row][name])) return head;

        const bool counted = head > 0 && grid_[head - 1][name].starts_with("Cycle");
        PlateRead read{titles_above(head - std::size_t(counted)), std::string(times[name])};
        for (std::size_t j = 0; j < times.size(); ++j)
            read.cycles.push_back({times[j], has_temperature ? grid_[head + 1][j] : "", head});
        for (; row < grid_.size() && is_well(grid_[row][name]); ++row) {
            for (std::size_t j = name + 1; j < std::min(times.size(), grid_[row].size()); ++j)
                if (!grid_[row][j].empty() && !times[j].empty())
                    read.cycles[j].values.push_back({read.wells.size(), grid_[row][j], row});
            read.wells.emplace_back(grid_[row][name]);
        }
        std::erase_if(read.cycles, [](const Cycle& cycle) { return cycle.values.empty(); });
        return keep(std::move(read), head) == head ? head : row;
    }

    /// A run of headings such as 1, 2, ..., 12.
    struct Columns {
        std::size_t first = 0, count = 0;
    };

    static std::vector<Columns> numbered_columns(const Cells& cells) {
        std::vector<Columns> runs;
        for (std::size_t j = 1; j < cells.size(); ++j) {
            const auto number = number_in(cells[j]);
            if (!number || *number > most_plate_columns || !is_digit(cells[j][0])) continue;
            if (number_in(cells[j - 1]) == *number - 1 && !runs.empty())
                ++runs.back().count;
            else
                runs.push_back({j, 1});
        }
        return runs;
    }

    std::size_t grids(std::size_t head) {
        if (head + 1 == grid_.size()) return head;
        const std::vector<Columns> runs = numbered_columns(grid_[head]);
        if (runs.empty()) return head;
        if (tells_temperature(grid_[head][1])) return unlettered_grids(head, runs);
        return is_row_name(grid_[head + 1][runs[0].first - 1]) ? lettered_grid(head, runs[0])
                                                               : head;
    }

    void add_row(std::size_t head, std::size_t row, Columns columns, const std::string& letter,
                 PlateRead& read) const {
        for (std::size_t j = columns.first; j < columns.first + columns.count; ++j) {
            if (grid_[row][j].empty()) continue;
            const std::string name = letter + std::string(grid_[head][j]);
            const std::size_t well = position(read.wells, name);
            if (well == most_plate_rows * most_plate_columns)
                throw InputError(grid_.at(row), "No plate has so many wells.");
            if (well == read.wells.size()) read.wells.push_back(name);
            read.cycles.back().values.push_back({well, grid_[row][j], row});
        }
    }

    /// SoftMax heads all grids once, writes each time beside its row A, and sets wavelengths side
    /// by side. The grid of reduced values has a heading of its own.
    std::size_t unlettered_grids(std::size_t head, const std::vector<Columns>& runs) {
        if (!is_time_text(grid_[head + 1][0]) || runs.size() > most_plate_columns) return head;
        const auto is_heading = [&](std::size_t row) {
            const std::vector<Columns> found = numbered_columns(grid_[row]);
            return grid_[row - 1].empty() && !found.empty() && found[0].count == runs[0].count;
        };
        std::size_t end = head + 1;
        while (end < grid_.size() &&
               (is_time_text(grid_[end][0]) || (grid_[end][0].empty() && !is_heading(end))))
            ++end;
        if (end < grid_.size()) require_grid_end(end, runs[0]);
        for (std::size_t k = 0; k < runs.size(); ++k) {
            PlateRead read{{label_ + (runs.size() > 1 ? " Lm" + std::to_string(k + 1) : "")}};
            for (std::size_t row = head + 1; row < end; ++row) {
                if (!grid_[row][0].empty())
                    read.cycles.push_back({grid_[row][0], grid_[row][1], row});
                const std::size_t plate_row = row - read.cycles.back().row;
                if (plate_row < most_plate_rows)
                    add_row(head, row, runs[k], row_name(plate_row), read);
            }
            std::erase_if(read.cycles, [](const Cycle& cycle) { return cycle.values.empty(); });
            keep(std::move(read), head);
        }
        return end;
    }

    void require_grid_end(std::size_t row, Columns columns) const {
        if (!grid_[row][0].empty() && grid_[row][0] != "Plate:" &&
            grid_[row].size() > columns.first && number_in(grid_[row][1]))
            throw InputError(grid_.at(row), shown(grid_[row][0]) + " is not a time.");
    }

    /// What the lines above a lettered grid say of it.
    struct Caption {
        Cycle cycle;
        std::string title, time_heading;
    };

    /// Tecan writes lines such as "Time [s], 30", and Gen5 a title such as "600 Read#2 (0:00:30)".
    [[nodiscard]] Caption caption_above(std::size_t head) const {
        Caption caption{{.row = head}, label_};
        for (std::size_t row = std::max(floor_, head - std::min(head, most_lines_above));
             row < head; ++row) {
            const Cells& cells = grid_[row];
            const std::string_view key = cells[cells.first()], value = cells[cells.size() - 1];
            const Label parts = split_label(key);
            if (heads_times(key) && seconds_in(parts.unit) && number_in(value)) {
                caption.cycle.time = value;
                caption.time_heading = key;
            } else if (tells_temperature(key) && number_in(value)) {
                caption.cycle.temperature = value;
            } else if (holds(parts.unit, ":") && is_time_text(parts.unit)) {
                caption.cycle.time = key.substr(key.rfind(parts.unit), parts.unit.size());
                caption.title = parts.name.substr(0, parts.name.find_last_not_of("0123456789") + 1);
            }
        }
        return caption;
    }

    std::size_t lettered_grid(std::size_t head, Columns columns) {
        Caption caption = caption_above(head);
        if (caption.cycle.time.empty()) return head;
        const auto [place, added] = gridded_.emplace(caption.title, reads_.size());
        if (added) reads_.push_back({{std::string(trim(caption.title))}, caption.time_heading});
        PlateRead& read = reads_[place->second];
        read.cycles.push_back(std::move(caption.cycle));
        std::size_t row = head + 1;
        for (; row < grid_.size() && is_row_name(grid_[row][columns.first - 1]); ++row)
            add_row(head, row, columns, std::string(grid_[row][columns.first - 1]), read);
        if (read.cycles.back().values.empty()) read.cycles.pop_back();
        return row;
    }

    /// The lines of one cell just above a table, or else its label.
    [[nodiscard]] std::vector<std::string> titles_above(std::size_t head) const {
        std::vector<std::string> titles;
        for (std::size_t row = head; row > floor_ && head - row < most_lines_above; --row) {
            const Cells& cells = grid_[row - 1];
            if (cells.empty() && titles.empty()) continue;
            if (cells.first() + 1 != cells.size() || cells[0].starts_with("Label:")) break;
            titles.emplace(titles.begin(), cells[cells.first()].substr(0, max_name_bytes));
        }
        return titles.empty() ? std::vector{label_} : titles;
    }

    const TextGrid& grid_;
    std::vector<PlateRead> reads_;
    /// The places in `reads_` of those that are made of lettered grids, by title.
    std::map<std::string, std::size_t> gridded_;
    /// The last name of a plate or a measurement.
    std::string label_;
    /// The first row that belongs to no table so far.
    std::size_t floor_ = 0;
};

}  // namespace

std::vector<PlateRead> find_plate_reads(const TextGrid& grid) {
    std::vector<PlateRead> reads = PlateFinder(grid).run();
    std::erase_if(reads, [](const PlateRead& read) { return read.cycles.empty(); });
    return reads;
}

}  // namespace kinest::readers
