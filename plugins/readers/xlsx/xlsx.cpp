#include <algorithm>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "workbook.hpp"

namespace kinest::xlsx {
namespace {

class XlsxReader final : public Reader {
public:
    void declare(Options& options) override {
        options.add("sheet", sheet_, Shape::either({Shape::text(), Shape::integer()}),
                    "By name or counted from 1; by default the first with a table of numbers");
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
        std::vector<std::string> names, rivals;
        for (const Sheet& sheet : workbook.sheets) names.push_back(sheet.name);
        SheetText content;
        const Sheet* sheet = nullptr;
        if (sheet_.is_null()) {
            sheet = &first_with_numbers(archive, workbook, content, rivals);
        } else {
            sheet = &workbook.sheets[chosen(names, archive)];
            content = read_sheet(archive, workbook, *sheet);
        }
        TableOptions options = options_;
        // A CSV file that was opened with the wrong delimiter fills one column with whole lines.
        if (content.text.find('\t') != std::string::npos) options.delimiter = "tab";
        const std::string place = source.name + (names.size() > 1 ? "[" + sheet->name + "]" : "");
        DataTable table =
            read_delimited({place, content.text}, options, source.use, source.threads);
        for (const char* fact : {"encoding", "delimiter", "decimal"}) table.reading.erase(fact);
        table.reading.set("sheet", sheet->name).set("sheets", names);
        if (!rivals.empty())
            table.warnings.push_back(
                {"ambiguous_file",
                 source.name + ": the sheet '" + sheet->name + "' was read, but '" +
                     join(rivals, "', '") +
                     R"(' also holds numbers. Choose with "reader": {"sheet": ")" + sheet->name +
                     R"("}.)"});
        return table;
    }

private:
    [[nodiscard]] std::size_t chosen(const std::vector<std::string>& names,
                                     const Archive& archive) const {
        for (std::size_t i = 0; i < names.size(); ++i)
            if (sheet_.is_text() ? lower_case(trim(names[i])) == lower_case(trim(sheet_.text()))
                                 : sheet_.number() == double(i + 1))
                return i;
        throw archive.refusal("There is no sheet " + to_json(sheet_) + ", only '" +
                              join(names, "', '") + "'.");
    }

    static const Sheet& first_with_numbers(const Archive& archive, const Workbook& workbook,
                                           SheetText& content, std::vector<std::string>& rivals) {
        constexpr std::size_t most_sheets = 32;
        const Sheet* first = nullptr;
        std::size_t looked_at = 0;
        for (const Sheet& sheet : workbook.sheets) {
            if (sheet.hidden || !rivals.empty() || ++looked_at > most_sheets) continue;
            SheetText found = read_sheet(archive, workbook, sheet);
            if (found.rows_of_numbers >= 2 && content.rows_of_numbers >= 2) {
                rivals.push_back(sheet.name);
            } else if (first == nullptr || found.rows_of_numbers >= 2 ||
                       trim(content.text).empty()) {
                first = &sheet;
                content = std::move(found);
            }
        }
        if (first == nullptr)
            throw archive.refusal(R"(All sheets are hidden. Name one with the reader's "sheet".)");
        return *first;
    }

    Node sheet_;
    TableOptions options_;
};

}  // namespace
}  // namespace kinest::xlsx

KINEST_PLUGIN(kinest::xlsx::XlsxReader, "xlsx", "A sheet of an Excel workbook")
