#include "framework/output/csv.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <deque>
#include <future>

#include "framework/output/number_format.hpp"

namespace kinest {
namespace {

constexpr int axis_digits = 10;
constexpr std::size_t cells_per_piece = 1 << 17;
/// Rows taken at once from the column-major matrix, so that each cache line is fetched once.
constexpr std::size_t rows_per_band = 16;

bool parse_number(std::string_view text, double& value) {
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    return error == std::errc() && end == text.end() && std::isfinite(value);
}

bool needs_apostrophe(std::string_view text) {
    double ignored = 0;
    const std::size_t first = text.find_first_not_of(' ');
    return first != std::string::npos && text.find_first_of("=+-@\t\r\n'") == first &&
           !parse_number(text, ignored);
}

std::string text_cell(const std::string& text) {
    std::string safe = needs_apostrophe(text) ? "'" + text : text;
    if (safe.find_first_of(",;\"\t\r\n") == std::string::npos) return safe;
    std::string quoted = "\"";
    for (const char c : safe) quoted.append(c == '"' ? 2 : 1, c);
    return quoted + '"';
}

/// Formats the rows from `first` to before `last` into `text`, whose memory is reused.
std::string format_rows(const Table& table, std::size_t first, std::size_t last, std::string text) {
    const std::size_t columns = table.values.columns();
    const bool labelled = !table.labels.empty();
    const int first_digits = labelled ? table.digits : std::max(table.digits, axis_digits);
    Vector band(rows_per_band * columns);
    std::string line((columns + 1) * number_buffer_size, '\0');
    text.clear();
    for (std::size_t top = first; top < last; top += rows_per_band) {
        const std::size_t rows = std::min(rows_per_band, last - top);
        for (std::size_t column = 0; column < columns; ++column)
            for (std::size_t row = 0; row < rows; ++row)
                band[row * columns + column] = table.values(top + row, column);
        for (std::size_t row = 0; row < rows; ++row) {
            if (labelled) text += text_cell(table.labels.at(top + row));
            char* end = line.data();
            for (std::size_t column = 0; column < columns; ++column) {
                if (labelled || column > 0) *end++ = ',';
                end = format_number(end, band[row * columns + column],
                                    column == 0 ? first_digits : table.digits);
            }
            *end++ = '\n';
            text.append(line.data(), end);
        }
    }
    return text;
}

/// Takes one cell and its separator from the front of `text`. True if the line goes on.
bool take_cell(std::string_view& text, std::string& cell) {
    cell.clear();
    bool quoted = false;
    for (char previous = 0; !text.empty();) {
        const char c = text.front();
        text.remove_prefix(1);
        if (!quoted && (c == ',' || c == '\n')) return c == ',';
        if (c == '"') quoted = !quoted;
        if (c == '"' ? quoted && previous == '"' : quoted || c != '\r') cell += c;
        previous = c;
    }
    return false;
}

std::string plain_text(const std::string& cell) { return cell.substr(cell.starts_with('\'')); }

}  // namespace

std::string csv_line(const std::vector<std::string>& cells) {
    std::string line;
    for (std::size_t i = 0; i < cells.size(); ++i) line += (i > 0 ? "," : "") + text_cell(cells[i]);
    return line + '\n';
}

void write_csv(const Table& table, const std::function<void(std::string_view)>& sink,
               std::size_t threads) {
    std::string text = csv_line(table.header);
    sink(text);

    const std::size_t rows = table.values.empty() ? table.labels.size() : table.values.rows();
    const std::size_t step =
        std::max(rows_per_band, cells_per_piece / (table.values.columns() + 1));
    const bool parallel = threads > 1 && rows > step;
    const auto launch =
        parallel ? std::launch::async | std::launch::deferred : std::launch::deferred;
    std::deque<std::future<std::string>> pieces;
    for (std::size_t next = 0; next < rows || !pieces.empty();) {
        for (; next < rows && pieces.size() < (parallel ? threads + 1 : 1); next += step)
            pieces.push_back(std::async(launch, format_rows, std::cref(table), next,
                                        std::min(next + step, rows), std::exchange(text, {})));
        text = pieces.front().get();
        pieces.pop_front();
        sink(text);
    }
}

std::string to_csv(const Table& table) {
    std::string text;
    write_csv(table, [&](std::string_view piece) { text += piece; });
    return text;
}

Table parse_csv(std::string_view text, bool labelled, const std::string& file) {
    Table table;
    std::string cell;
    for (bool more = true; more;) {
        more = take_cell(text, cell);
        table.header.push_back(plain_text(cell));
    }
    const std::size_t columns = table.header.size() - labelled;
    Vector cells;
    std::size_t rows = 0;
    while (!text.empty()) {
        const int line = int(++rows) + 1;
        bool more = !labelled || take_cell(text, cell);
        if (labelled) table.labels.push_back(plain_text(cell));
        while (more) {
            more = take_cell(text, cell);
            if (!parse_number(cell, cells.emplace_back(NAN)) && !cell.empty())
                throw InputError({file, line}, "'" + cell + "' is not a number.");
        }
        if (cells.size() != rows * columns)
            throw InputError({file, line}, "The row does not have as many cells as the header.");
    }
    table.values.reset(rows, columns);
    for (std::size_t i = 0; i < cells.size(); ++i)
        table.values(i / columns, i % columns) = cells[i];
    return table;
}

}  // namespace kinest
