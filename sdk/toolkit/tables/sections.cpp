#include <cmath>

#include "annotated_cells.hpp"
#include "body.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "parts.hpp"

namespace kinest::tables {
namespace {

/// The start of a row tells what it is, however wide it may be.
constexpr std::size_t telling_bytes = 2000;
/// Rows of units or of replicates may stand between a header and its data.
constexpr int most_rows_under_header = 2;
/// A text with this many rows of numbers and no header has none to repeat.
constexpr int most_rows_without_header = 32;

/// Whether a row begins with two numbers, which no title or header does.
bool begins_with_numbers(std::string_view text, char delimiter) {
    const char* const end = text.data() + text.size();
    double number = 0;
    const char* const at =
        past_delimiter(scan_number(text.data(), end, '.', number), end, delimiter);
    return at != nullptr && at != end && (is_digit(*at) || *at == '-');
}

class SectionFinder {
public:
    explicit SectionFinder(char delimiter) : delimiter_(delimiter) {}

    /// False once there is nothing to be found.
    bool add(const Record& record) {
        if (pending_.line == 0 && begins_with_numbers(record.text, delimiter_))
            return add_data(record);
        if (is_blank(record.text)) return true;
        const std::size_t mark = comment_mark(record.text);
        split(record.text.substr(mark, telling_bytes), delimiter_, cells_);
        const std::size_t numbers = count_numbers();
        const std::size_t key = mark > 0 ? none : axis_heading(record);
        if (mark == 0 && is_data(numbers, key)) return add_data(record);
        if (key != none) {
            pending_ = record;
            pending_key_ = key;
            pending_across_ = numbers >= 2;
            rows_under_header_ = 0;
        } else if (mark == 0 && ++rows_under_header_ > most_rows_under_header) {
            pending_ = {};
        }
        note_title(record.text, numbers);
        const bool all_words =
            mark == 0 && numbers == 0 && filled_size(cells_) > 1 && !cell(0).empty();
        words_ =
            all_words && !is_run_title(cell(0)) && !names_condition(cell(0)) ? record : Record{};
        return true;
    }

    std::vector<Section> sections;

private:
    [[nodiscard]] std::size_t count_numbers() const {
        std::size_t numbers = 0;
        for (const std::string_view cell : cells_)
            numbers +=
                std::size_t(is_numeric(kind_of(cell)) || (numbers > 0 && is_annotated(cell)));
        return numbers;
    }

    [[nodiscard]] std::string_view cell(std::size_t j) const {
        return j < cells_.size() ? cells_[j] : "";
    }

    /// The column that a header gives to the axis, or none for any other row.
    [[nodiscard]] std::size_t axis_heading(const Record& record) const {
        if (filled_size(cells_) < 2) return none;
        if (!sections.empty() && record.text == sections.front().header) return first_key_;
        for (std::size_t j = 0; j < cells_.size(); ++j)
            if (kind_of(cells_[j]) == CellKind::text &&
                (names_time(cells_[j]) || (j == 0 && names_wavelength(cells_[j]))))
                return j;
        const bool empty_corner = cell(0).empty() && kind_of(cell(1)) == CellKind::number;
        return sections.empty() && pending_.line == 0 && empty_corner ? 0 : none;
    }

    [[nodiscard]] bool is_data(std::size_t numbers, std::size_t axis) const {
        if (pending_.line != 0 && numbers >= 2 &&
            (is_numeric(kind_of(cell(pending_key_))) || (pending_across_ && axis == none)))
            return true;
        if (sections.empty()) return numbers >= 2 && axis == none;
        if (is_numeric(kind_of(cell(key_)))) return numbers >= 2 || filled_size(cells_) <= 1;
        // A table at the side may be the longer one, and names may run down the rows.
        return numbers >= 2 && axis == none && (cell(key_).empty() || named_rows_);
    }

    void note_title(std::string_view text, std::size_t numbers) {
        const std::vector<std::string> words = words_of(text.substr(0, telling_bytes));
        const bool run = !words.empty() && is_run_word(words.front());
        // Anything else with numbers may be a row whose time is spoilt.
        titled_ = titled_ || numbers == 0 || run || names_condition(cell(0));
        names_run_ =
            names_run_ || (is_run_title(text.substr(0, telling_bytes)) && comment_mark(text) == 0);
    }

    [[nodiscard]] std::optional<double> time_of(const Record& record) {
        split(record.text.substr(0, telling_bytes), delimiter_, cells_);
        if (const auto number = read_either_number(cell(key_))) return number;
        const auto moment = read_moment(cell(key_));
        if (!moment) return std::nullopt;
        return std::isnan(moment->first) ? moment->second
                                         : moment->first * (moment->unit > 0 ? moment->unit : 1);
    }

    [[nodiscard]] bool begins_again(const Record& record) {
        const auto before = time_of(last_), now = time_of(record);
        return before && now && (*now < *before || names_run_);
    }

    /// Whether a row of words has one for each cell of a row that begins with a number.
    [[nodiscard]] bool heads(const Record& words, const Record& record) {
        if (words.line == 0) return false;
        split(words.text, delimiter_, cells_);
        const std::size_t width = filled_size(cells_);
        split(record.text, delimiter_, cells_);
        return filled_size(cells_) == width && is_numeric(kind_of(cell(0)));
    }

    bool add_data(const Record& record) {
        const bool follows_table = !sections.empty() && rows_ >= 2;
        if (pending_.line != 0) {
            // One row under a heading of time is a fact about the run, and no table.
            if (sections.size() == 1 && rows_ < 2 && !named_rows_) sections.clear();
            sections.push_back({sections.empty() ? 0 : end_ + 1, record.line, pending_.text});
            key_ = pending_key_;
            if (sections.size() == 1) first_key_ = key_;
            named_rows_ = pending_across_ && !time_of(record);
            rows_ = 0;
        } else if (heads(words_, record) &&
                   (sections.empty() || (rows_ >= 2 && begins_again(record)))) {
            split(words_.text, delimiter_, cells_);
            sections.push_back({sections.empty() ? 0 : end_ + 1, record.line, words_.text,
                                has_time_unit(cell(0))});
            key_ = 0;
            rows_ = 0;
            named_rows_ = false;
        } else if (follows_table && titled_ && !named_rows_ && begins_again(record)) {
            sections.push_back({end_ + 1, record.line, {}});
            rows_ = 0;
        }
        pending_ = words_ = {};
        titled_ = names_run_ = false;
        last_ = record;
        end_ = record.line;
        if (record.text.find('\n') != none) end_ += int(std::ranges::count(record.text, '\n'));
        ++rows_;
        return sections.size() < most_tables &&
               (!sections.empty() || rows_ < most_rows_without_header);
    }

    char delimiter_;
    Cells cells_;
    /// A header whose data has not come yet.
    Record pending_;
    /// The row before this one, if it holds only words.
    Record words_;
    std::size_t pending_key_ = 0, key_ = 0, first_key_ = 0;
    bool pending_across_ = false, named_rows_ = false;
    int rows_under_header_ = 0;
    /// The last row of data, its last line, and the rows of its table so far.
    Record last_;
    int end_ = 0, rows_ = 0;
    /// What has stood since then.
    bool titled_ = false, names_run_ = false;
};

}  // namespace

std::vector<Section> find_sections(Records records, char delimiter, const std::string& file) {
    SectionFinder finder(delimiter);
    for (Record record; records.next(record) && finder.add(record);) {
    }
    if (finder.sections.size() >= most_tables)
        throw InputError({file}, "More than the limit of " + std::to_string(most_tables - 1) +
                                     " tables stand under each other.");
    if (finder.sections.size() < 2) return {};
    return std::move(finder.sections);
}

}  // namespace kinest::tables
