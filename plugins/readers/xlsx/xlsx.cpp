#include <algorithm>
#include <utility>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "plates.hpp"
#include "workbook.hpp"

namespace kinest::xlsx {
namespace {

constexpr std::size_t most_sheets_searched = 32, most_sheets_read = 256;

class XlsxReader final : public Reader {
public:
    void declare(Options& options) override {
        options.add("sheet", sheet_, Shape::either({Shape::text(), Shape::integer()}),
                    "By name or counted from 1; by default the first with a table of numbers");
        options.add("hidden", hidden_, "Whether hidden rows are read").one_of({"keep", "skip"});
        options.add("decimal", decimal_, "The decimal mark of numbers that are stored as text")
            .one_of({"auto", ".", ","});
        options_.declare_layout(options);
    }

    [[nodiscard]] Match recognise(const Source& source) const override {
        return !source.is_folder && source.files.front().bytes.starts_with("PK\x03\x04")
                   ? Match::certain
                   : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        const Archive archive(source.files.front());
        const Workbook workbook = read_workbook(archive);
        Book book{source, archive, workbook};
        for (const Sheet& sheet : workbook.sheets) book.names.push_back(sheet.name);
        if (!sheet_.is_null()) {
            const Sheet& sheet = workbook.sheets[chosen(book.names, archive)];
            return table_in(book, sheet, text_of(book, sheet));
        }
        if (source.all_tables)
            if (auto tables = all_tables(book)) return std::move(*tables);
        SheetText content;
        std::vector<std::string> rivals;
        const Sheet& sheet = first_with_numbers(book, content, rivals);
        DataTable table = table_in(book, sheet, content);
        if (!rivals.empty())
            table.warnings.push_back(
                {"ambiguous_file",
                 source.name + ": the sheet '" + sheet.name + "' was read, but '" +
                     join(rivals, "', '") +
                     R"(' also holds numbers. Choose with "reader": {"sheet": ")" + sheet.name +
                     R"("}. `kinest init` writes an experiment for each sheet.)"});
        return table;
    }

private:
    struct Book {
        const Source& source;
        const Archive& archive;
        const Workbook& workbook;
        std::vector<std::string> names;
    };

    [[nodiscard]] SheetText text_of(const Book& book, const Sheet& sheet) const {
        return read_sheet(book.archive, book.workbook, sheet,
                          {hidden_ == "skip", decimal_ == "auto" ? '\0' : decimal_.front()});
    }

    [[nodiscard]] DataTable table_in(const Book& book, const Sheet& sheet,
                                     const SheetText& content) const {
        const Source& source = book.source;
        TableOptions options = options_;
        options.times_given = source.times_given;
        // A CSV file that was opened with the wrong delimiter fills one column with whole lines.
        if (content.text.find('\t') != std::string::npos)
            options.delimiter = "tab";
        else
            options.decimal = decimal_;
        const std::string place =
            source.name + (book.names.size() > 1 ? "[" + sheet.name + "]" : "");
        const bool laid_out =
            options.first_line || options.last_line || !options.time_column.is_null();
        DataTable table =
            !laid_out && readers::is_plate_export(content.text)
                ? readers::read_plate({place, content.text})
                : read_delimited({place, content.text}, options, source.use, source.threads);
        const auto describe = [&](DataTable& part) {
            for (const char* fact : {"encoding", "delimiter", "decimal"}) part.reading.erase(fact);
            part.reading.set("sheet", sheet.name).set("sheets", book.names);
            note_hidden_rows(content.hidden_rows, place, part);
        };
        describe(table);
        std::ranges::for_each(table.further, describe);
        return table;
    }

    void note_hidden_rows(std::vector<int> rows, const std::string& place, DataTable& table) const {
        if (hidden_ == "skip") {
            if (!rows.empty()) table.reading.set("hidden_rows_skipped", rows.size());
            return;
        }
        // Only a plain table has the line of each of its values.
        const bool plain = !table.lines.empty() && table.reading["layout"] == Node("table");
        const double first = table.reading["first_data_line"].number_or(0);
        std::erase_if(rows, [&](int row) {
            return row < first || (plain && !std::ranges::binary_search(table.lines, row));
        });
        if (rows.empty()) return;
        table.warnings.push_back(
            {"hidden_rows",
             place + ": " +
                 (rows.size() == 1 ? "the hidden row " + std::to_string(rows.front()) + " was"
                                   : std::to_string(rows.size()) + " hidden rows, from row " +
                                         std::to_string(rows.front()) + " on, were") +
                 R"( read like the others. To leave hidden rows out, set "reader": {"hidden": "skip"}.)"});
    }

    /// Nothing, unless several visible sheets hold numbers.
    [[nodiscard]] std::optional<DataTable> all_tables(const Book& book) const {
        std::vector<DataTable> tables;
        std::size_t sheets = 0, bytes = 0;
        for (const Sheet& sheet : book.workbook.sheets) {
            if (sheet.hidden) continue;
            const SheetText content = text_of(book, sheet);
            bytes += content.text.size();
            if (bytes > max_file_bytes || ++sheets > most_sheets_read)
                throw book.archive.refusal(
                    R"(There are too many sheets to read them all. Name one with the reader's "sheet".)");
            if (content.rows_of_numbers < 2) continue;
            DataTable table;
            try {
                table = table_in(book, sheet, content);
            } catch (const InputError& error) {
                table.faults = error.faults();
            }
            table.place = DataTable::Place::apart;
            std::vector<DataTable> further = std::exchange(table.further, {});
            further.insert(further.begin(), std::move(table));
            for (DataTable& part : further) {
                part.title = sheet.name + (part.title.empty() ? "" : ", " + part.title);
                tables.push_back(std::move(part));
            }
        }
        if (tables.empty() || tables.front().title == tables.back().title) return std::nullopt;
        DataTable first = std::move(tables.front());
        first.further.assign(std::make_move_iterator(tables.begin() + 1),
                             std::make_move_iterator(tables.end()));
        return first;
    }

    [[nodiscard]] std::size_t chosen(const std::vector<std::string>& names,
                                     const Archive& archive) const {
        for (std::size_t i = 0; i < names.size(); ++i)
            if (sheet_.is_text() ? lower_case(trim(names[i])) == lower_case(trim(sheet_.text()))
                                 : sheet_.number() == double(i + 1))
                return i;
        throw archive.refusal("There is no sheet " + to_json(sheet_) + ", only '" +
                              join(names, "', '") + "'.");
    }

    const Sheet& first_with_numbers(const Book& book, SheetText& content,
                                    std::vector<std::string>& rivals) const {
        const Sheet* first = nullptr;
        std::size_t looked_at = 0;
        for (const Sheet& sheet : book.workbook.sheets) {
            if (sheet.hidden || !rivals.empty() || ++looked_at > most_sheets_searched) continue;
            SheetText found = text_of(book, sheet);
            if (found.rows_of_numbers >= 2 && content.rows_of_numbers >= 2) {
                rivals.push_back(sheet.name);
            } else if (first == nullptr || found.rows_of_numbers >= 2 ||
                       trim(content.text).empty()) {
                first = &sheet;
                content = std::move(found);
            }
        }
        if (first == nullptr)
            throw book.archive.refusal(
                R"(All sheets are hidden. Name one with the reader's "sheet".)");
        return *first;
    }

    Node sheet_;
    std::string hidden_ = "keep", decimal_ = "auto";
    TableOptions options_;
};

}  // namespace
}  // namespace kinest::xlsx

KINEST_PLUGIN(kinest::xlsx::XlsxReader, "xlsx", "A sheet of an Excel workbook")
