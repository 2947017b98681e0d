#include "dialect.hpp"

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "moments.hpp"

namespace kinest::tables {
namespace {

constexpr std::array<char, 5> delimiters = {'\t', ';', ',', '|', ' '};

/// The lines to look at, and the cells or rows of numbers that settle a question.
constexpr int most_lines = 2000, enough_evidence = 24;
/// Titles and notes have a say only where no row begins with a number.
constexpr double weight_of_words = 0.01;
/// Spaces also split what tabs do, and the words of a remark.
constexpr double weight_of_spaces = 0.85;

/// The share of the cells that begin as numbers and are numbers: a wrong delimiter garbles them.
double tidiness(std::string_view record, char delimiter, Cells& cells) {
    constexpr std::size_t enough = 160;
    split(record.substr(0, enough), delimiter, cells);
    if (cells.size() < 2) return 0;
    if (record.size() > enough) cells.pop_back();
    double numbers = 0, garbled = 0;
    for (const std::string_view cell : cells) {
        const std::size_t first = cell.find_first_not_of("+-.,;|\"");
        if (read_either_number(cell) || read_moment(cell) || split_cell(cell))
            ++numbers;
        else if (first != std::string_view::npos && is_digit(cell[first]))
            ++garbled;
    }
    return numbers > 0 ? numbers / (numbers + garbled) : 0;
}

char guess_delimiter(Records records) {
    std::array<double, delimiters.size()> scores{};
    Cells cells;
    Record record;
    int rows_of_numbers = 0;
    for (int seen = 0;
         seen < most_lines && rows_of_numbers < enough_evidence && records.next(record); ++seen) {
        const std::string_view text = trim(record.text);
        if (comment_mark(text) > 0 || is_blank(text)) continue;
        const bool numeric =
            is_digit(text[std::min(text.find_first_not_of("+-.\","), text.size() - 1)]);
        rows_of_numbers += int(numeric);
        for (std::size_t i = 0; i < delimiters.size(); ++i)
            if (record.text.find_first_of(delimiters[i] == ' ' ? " \t"
                                                               : std::string(1, delimiters[i])) !=
                std::string_view::npos)
                scores[i] +=
                    (numeric ? 1 : weight_of_words) * tidiness(record.text, delimiters[i], cells);
    }
    scores.back() *= weight_of_spaces;
    return delimiters[std::size_t(std::ranges::max_element(scores) - scores.begin())];
}

/// What the cells with one of the two marks have shown.
struct Evidence {
    int certain = 0;
    /// The first cell such as 1,234, which might have grouped thousands instead.
    std::string doubtful;
    int line = 0;

    void weigh(std::string_view cell, char mark, int at) {
        if (cell.find(mark) == std::string_view::npos || !read_number(cell, mark)) return;
        if (!read_number(cell, mark == '.' ? ',' : '.', /*decimal_given=*/true)) {
            ++certain;
        } else if (doubtful.empty()) {
            doubtful = cell;
            line = at;
        }
    }
};

/// The line within, where a record is one cell that holds a whole line.
std::optional<std::string_view> wrapped_line(std::string_view record) {
    const std::string_view cell = record.substr(0, record.find_last_not_of(";,\t") + 1);
    if (cell.size() > 2 && cell.front() == '"' && closing_quote(cell, 0) == cell.size() - 1)
        return cell.substr(1, cell.size() - 2);
    if (record.ends_with(';') && cell.find(';') == std::string_view::npos) return cell;
    return std::nullopt;
}

}  // namespace

std::optional<std::string> unwrap_lines(std::string_view text) {
    constexpr int enough = 8;
    Records records(text, /*has_quotes=*/false);
    Record record;
    for (int wrapped = 0, seen = 0; wrapped < enough; ++seen) {
        if (seen == most_lines || !records.next(record)) {
            if (wrapped < 2) return std::nullopt;
            break;
        }
        const std::size_t first = record.text.find_first_not_of("\"+-. ");
        if (first == std::string_view::npos || !is_digit(record.text[first])) continue;
        const auto line = wrapped_line(record.text);
        if (!line || read_either_number(*line) || read_moment(*line)) return std::nullopt;
        ++wrapped;
    }
    std::string lines;
    for (records = Records(text, /*has_quotes=*/false); records.next(record); lines += '\n') {
        const std::string_view line = wrapped_line(record.text).value_or(record.text);
        for (std::size_t i = 0; i < line.size(); ++i) {
            lines += line[i];
            i += std::size_t(line.substr(i).starts_with("\"\""));
        }
    }
    return lines;
}

Dialect find_dialect(Records records, const TableOptions& options) {
    Dialect dialect;
    const std::string& given = options.delimiter;
    dialect.delimiter = given == "auto"    ? guess_delimiter(records)
                        : given == "tab"   ? '\t'
                        : given == "space" ? ' '
                                           : given.front();
    for (const Node& mark : options.missing.items()) {
        const auto number = mark.is_number() ? mark.number() : read_either_number(mark.text());
        if (number)
            dialect.missing_numbers.push_back(*number);
        else
            dialect.missing_words.push_back(lower_case(trim(mark.text())));
    }
    return dialect;
}

void find_decimal_mark(Records body, const TableOptions& options, const std::string& file,
                       Dialect& dialect, std::vector<Warning>& warnings) {
    if (options.decimal != "auto") {
        dialect.decimal = options.decimal.front();
        dialect.decimal_given = true;
        return;
    }
    Evidence point, comma;
    Cells cells;
    Record record;
    while (point.certain + comma.certain < enough_evidence && body.next(record)) {
        if (record.text.find_first_of(dialect.delimiter == ',' ? ".\"" : ".,") ==
                std::string_view::npos ||
            comment_mark(record.text) > 0)
            continue;
        split(record.text, dialect.delimiter, cells);
        for (std::string_view cell : cells) {
            if (const auto parts = split_cell(cell)) {
                point.weigh(parts->deviation, '.', record.line);
                comma.weigh(parts->deviation, ',', record.line);
                cell = parts->number;
            }
            point.weigh(cell, '.', record.line);
            comma.weigh(cell, ',', record.line);
        }
    }
    if (comma.certain > point.certain) dialect.decimal = ',';
    // Among commas, a spreadsheet quotes "1,800" for its thousands.
    dialect.decimal_given = dialect.delimiter == ',' && point.certain > 0 && comma.certain == 0;
    if (point.certain + comma.certain > 0) return;
    const std::string cure = "Set " + option_text("decimal", R"(",")") + R"( or ".")";
    if (!comma.doubtful.empty()) {
        if (dialect.delimiter != ';' || !point.doubtful.empty())
            throw InputError({file, comma.line},
                             "The comma in " + quoted(comma.doubtful) +
                                 " may be a decimal mark or may group thousands. " + cure + ".");
        dialect.decimal = ',';
    } else if (!point.doubtful.empty() && dialect.delimiter == ';') {
        warnings.push_back({"ambiguous_file", file + ": the point in " + quoted(point.doubtful) +
                                                  " was read as a decimal mark, but may group "
                                                  "thousands. " +
                                                  cure + "."});
    }
}

std::string delimiter_name(char delimiter) {
    return delimiter == '\t' ? "tab" : delimiter == ' ' ? "space" : std::string(1, delimiter);
}

}  // namespace kinest::tables
