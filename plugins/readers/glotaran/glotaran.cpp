#include <algorithm>
#include <limits>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "text_grid.hpp"

namespace kinest::readers {
namespace {

/// Two lines of comments, "Time explicit" or "Wavelength explicit", "Intervalnr N", the N values
/// of that axis, and a row for each value of the other.
struct Preamble {
    bool time_explicit = false;
    int axis_line = 0;
    double count = 0;
};

std::optional<Preamble> find_preamble(std::string_view bytes) {
    const std::vector<std::string> lines = first_lines(bytes, 12);
    for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
        const std::string kind = lower_case(lines[i]), intervals = lower_case(lines[i + 1]);
        const auto count = numbered_label(intervals);
        if (kind.ends_with("explicit") && intervals.starts_with("interval") && count)
            return Preamble{kind.starts_with("time"), int(i) + 3, count->number};
    }
    return std::nullopt;
}

/// The line before the sums that may follow the table.
std::optional<int> last_line(std::string_view text) {
    const std::size_t tail = std::min(text.rfind("\nIntegrated "), text.rfind(" Integrated fl"));
    const auto line =
        int(std::ranges::count(text.substr(0, tail == text.npos ? 0 : tail + 1), '\n'));
    return line > 4 ? std::optional(line) : std::nullopt;
}

/// The numbers of the table, parted by spaces or tabs, in records that may take several lines.
class Records {
public:
    Records(std::string_view text, const Preamble& preamble, const std::string& file)
        : rest_(text), where_{file, 0} {
        while (where_.line + 1 < preamble.axis_line) next_line();
    }

    /// Whether the axis and the first row each have one line, with the same delimiter.
    [[nodiscard]] bool is_plain_table(double count) const {
        std::string_view rest = rest_;
        const std::string_view axis = trim(take_line(rest)), row = trim(take_line(rest));
        if (axis.find_first_of(",;") != axis.npos) return true;
        std::size_t words = 0;
        for (std::string_view line = axis; !take_word(line).empty();) ++words;
        return double(words) >= count && holds(axis, "\t") == holds(row, "\t");
    }

    /// Appends a record, which must end with a line. False at the end of the table.
    bool take(double count, Vector& numbers) {
        std::size_t found = 0;
        while (double(found) < count && !rest_.empty()) {
            std::string_view line = next_line();
            if (lower_case(trim(line)).starts_with("integrated")) {
                rest_ = {};
                break;
            }
            for (std::string_view word; !(word = take_word(line)).empty(); ++found)
                add(word, numbers);
        }
        if (found > 0 && double(found) != count)
            throw InputError(where_, "The row that ends here has " + std::to_string(found) +
                                         " numbers, but by 'Intervalnr' it needs " +
                                         exact_text(count) + ".");
        return found > 0;
    }

private:
    std::string_view next_line() {
        ++where_.line;
        return take_line(rest_);
    }

    static std::string_view take_word(std::string_view& line) {
        constexpr std::string_view spaces = " \t\r\x1A";
        line.remove_prefix(std::min(line.find_first_not_of(spaces), line.size()));
        const std::string_view word = line.substr(0, line.find_first_of(spaces));
        line.remove_prefix(word.size());
        return word;
    }

    void add(std::string_view word, Vector& numbers) const {
        const auto number = number_in(word);
        if (!number && !is_gap(word)) throw InputError(where_, shown(word) + " is not a number.");
        if (numbers.size() == max_table_cells)
            throw InputError(where_, "The table is past the limit of " +
                                         std::to_string(max_table_cells) + " cells.");
        numbers.push_back(number.value_or(std::numeric_limits<double>::quiet_NaN()));
    }

    std::string_view rest_;
    Location where_;
};

DataTable read_records(Records records, const Preamble& preamble, const SourceFile& file) {
    Vector axis, rows, heads;
    if (!records.take(preamble.count, axis) || !records.take(preamble.count + 1, rows))
        throw InputError({file.name, preamble.axis_line}, "No table follows 'Intervalnr'.");
    while (records.take(preamble.count + 1, rows)) {
    }
    const std::size_t width = axis.size() + 1;
    Matrix columns(axis.size(), rows.size() / width);
    for (std::size_t j = 0; j < columns.columns(); ++j) {
        heads.push_back(rows[j * width]);
        std::copy_n(&rows[j * width + 1], axis.size(), columns.column(j).begin());
    }
    if (!all_finite(axis) || !all_finite(heads))
        throw InputError({file.name}, "A time or a wavelength is missing.");
    DataTable table;
    table.times = preamble.time_explicit ? axis : heads;
    table.values = preamble.time_explicit ? std::move(columns) : transpose(columns);
    for (const double wavelength : preamble.time_explicit ? heads : axis)
        table.headers.push_back(exact_text(wavelength));
    return table;
}

DataTable read_plain(const Source& source, const Preamble& preamble, std::string_view text) {
    const SourceFile& file = source.files.front();
    TableOptions options;
    options.layout = "table";
    options.header = true;
    options.time = preamble.time_explicit ? "across" : "down";
    options.first_line = preamble.axis_line;
    options.last_line = last_line(text);
    DataTable table = read_delimited(file, options, Source::Use::spectra, source.threads);
    const std::size_t found = preamble.time_explicit ? table.times.size() : table.headers.size();
    if (double(found) != preamble.count)
        throw InputError({file.name, preamble.axis_line}, "This line has " + std::to_string(found) +
                                                              " values, but 'Intervalnr' says " +
                                                              exact_text(preamble.count) + ".");
    return table;
}

class GlotaranReader final : public Reader {
public:
    [[nodiscard]] Match recognise(const Source& source) const override {
        return !source.is_folder && find_preamble(source.files.front().bytes) ? Match::certain
                                                                              : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        const SourceFile& file = source.files.front();
        const auto preamble = find_preamble(file.bytes);
        if (!preamble)
            throw InputError({file.name},
                             "A Glotaran file has 'Time explicit' or 'Wavelength explicit' "
                             "on its third line, and 'Intervalnr' on its fourth.");
        const DecodedText text(file.bytes);
        const Records records(text.text(), *preamble, file.name);
        DataTable table = records.is_plain_table(preamble->count)
                              ? read_plain(source, *preamble, text.text())
                              : read_records(records, *preamble, file);
        table.reading.set("layout",
                          preamble->time_explicit ? "time explicit" : "wavelength explicit");
        return table;
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::GlotaranReader, "glotaran",
              "Glotaran's time-explicit and wavelength-explicit ASCII")
