#include <algorithm>
#include <cmath>
#include <map>

#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "ordinates.hpp"
#include "scan_reader.hpp"
#include "text_grid.hpp"

// JCAMP-DX: records "##LABEL= value" in blocks from ##TITLE to ##END, which may nest. A block holds
// one table, or with ##NTUPLES a table on each of its pages.
namespace kinest::readers {
namespace {

struct Record {
    /// In lower case, without the characters that the standard ignores.
    std::string label;
    /// The rest of its first line, and the lines that follow.
    std::string_view value, lines;
    int line = 0;
};

std::string label_of(std::string_view line) {
    std::string label = lower_case(line.substr(2, line.find('=') - 2));
    std::erase_if(label, [](char c) { return holds(" -/_", {&c, 1}); });
    return label;
}

/// Calls `take` for each record.
template <class Take>
void for_records(std::string_view text, Take take) {
    Record record;
    for (int number = 1; !text.empty(); ++number) {
        const std::string_view line = trim(take_line(text));
        if (line.starts_with("##")) {
            if (record.line > 0) take(record);
            const std::string_view rest =
                line.substr(std::min(line.find('='), line.size() - 1) + 1);
            record = {label_of(line),
                      trim(rest.substr(0, std::min(rest.find("$$"), max_name_bytes))),
                      text.substr(0, 0), number};
        } else if (record.line > 0) {
            record.lines = {record.lines.data(), std::size_t(text.data() - record.lines.data())};
        }
    }
    if (record.line > 0) take(record);
}

Signal signal_of(std::string_view unit) {
    const std::string name = lower_case(unit);
    if (name == "a" || name.starts_with("abs")) return {"Absorbance"};
    if (name == "t" || name == "%t" || holds(name, "transmi"))
        return {"Transmittance", Signal::Kind::transmittance};
    if (name == "%r" || holds(name, "reflectance")) return {"Reflectance", Signal::Kind::nonlinear};
    return {"Intensity"};
}

/// How one variable of a table is stored.
struct Variable {
    std::string_view unit;
    std::optional<double> first, last, count;
    double factor = 1;
};

/// The records of the current block, so far.
class Block {
public:
    explicit Block(const SourceFile& file) : file_(file) {}

    void set(const Record& record) { records_[record.label] = record; }

    [[nodiscard]] std::string_view text(const std::string& label) const {
        const auto found = records_.find(label);
        return found == records_.end() ? "" : found->second.value;
    }

    [[nodiscard]] Variable plain(const std::string& axis) const {
        return {text(axis + "units"), number("first" + axis), number("last" + axis),
                number("npoints"), number(axis + "factor").value_or(1)};
    }

    /// From the lists of ##NTUPLES, which have an item for each symbol.
    [[nodiscard]] Variable listed(std::string_view symbol) const {
        const Cells symbols(text("symbol"), ',');
        std::size_t index = 0;
        while (index < symbols.size() && symbols[index] != symbol) ++index;
        const auto item = [&](const char* label) { return Cells(text(label), ',')[index]; };
        const auto points = number("npoints");
        return {item("units"), number_in(item("first")), number_in(item("last")),
                points ? points : number_in(item("vardim")), number_in(item("factor")).value_or(1)};
    }

    /// ##LONG DATE, or else ##DATE as year/month/day with ##TIME.
    [[nodiscard]] std::string stamp() const {
        std::string date(text("longdate"));
        if (holds(date, ":")) return date;
        if (date.empty()) date = text("date");
        if (date.size() == sizeof "96/11/04" - 1) date.insert(0, date < "70" ? "20" : "19");
        return text("time").empty() ? "" : date + " " + std::string(text("time"));
    }

private:
    [[nodiscard]] std::optional<double> number(const std::string& label) const {
        const std::string_view value = text(label);
        const auto found = number_in(value);
        if (!found && !value.empty())
            throw InputError({file_.name, records_.at(label).line},
                             shown(value) + " is not a number.");
        return found;
    }

    const SourceFile& file_;
    std::map<std::string, Record> records_;
};

/// `form` is such as "(x++(y..y))".
Scan read_table(const Record& table, const std::string& form, const Variable& x, const Variable& y,
                const std::string& file) {
    const Location where{file, table.line}, below{file, table.line + 1};
    const double claimed = y.count.value_or(max_table_columns);
    if (claimed < 1 || claimed > max_table_columns)
        throw InputError(where,
                         "##NPOINTS must be from 1 to " + std::to_string(max_table_columns) + ".");
    Scan scan{.signal = signal_of(y.unit)};
    if (holds(form, "++")) {
        if (!x.first || !x.last) throw InputError(where, "The table needs ##FIRSTX and ##LASTX.");
        scan.y = read_ordinates(table.lines, std::size_t(claimed), below);
        scan.x = even_axis(*x.first, *x.last, scan.y.size());
    } else if (form.size() >= sizeof "(xy..xy)" - 1 && form.substr(3, 2) == "..") {
        const Vector numbers = read_points(table.lines, std::size_t(claimed), below);
        for (std::size_t i = 0; i < numbers.size(); ++i)
            i % 2 == 0 ? scan.x.push_back(numbers[i] * x.factor) : scan.y.push_back(numbers[i]);
    } else {
        throw InputError(where, "A table of the form " + shown(table.value) + " is not read.");
    }
    if (y.count && double(scan.y.size()) != claimed)
        throw InputError(where, "The table has " + std::to_string(scan.y.size()) +
                                    " values, but ##NPOINTS says " + exact_text(claimed) + ".");
    for (double& value : scan.y) value *= y.factor;
    return scan;
}

class Parser {
public:
    explicit Parser(const SourceFile& file) : file_(file) { scans_.stamps_doubtful = true; }

    void take(const Record& record) {
        constexpr std::size_t deepest = 16;
        if (record.label == "title" || blocks_.empty()) blocks_.emplace_back(file_);
        if (blocks_.size() > deepest)
            throw InputError({file_.name, record.line}, "Blocks lack their ##END.");
        blocks_.back().set(record);
        if (record.label == "end") blocks_.pop_back();
        if (record.label == "peaktable" || record.label == "peakassignments") has_peaks_ = true;
        if (record.label == "xydata" || record.label == "xypoints") add_table(record);
        if (record.label == "datatable") add_page(record);
        if (record.label == "blocks" && blocks_.size() == 1) promised_ = number_in(record.value);
        if (record.label == "end") ++ended_;
    }

    Scans finish() {
        if (scans_.items.empty())
            throw InputError({file_.name},
                             has_peaks_
                                 ? "This JCAMP-DX file holds a table of peaks, not a spectrum."
                                 : "This JCAMP-DX file holds no ##XYDATA or ##XYPOINTS.");
        if (!blocks_.empty() && (ended_ == 0 || promised_ > double(ended_)))
            throw InputError({file_.name}, "The file is cut short: a block lacks its ##END.");
        return std::move(scans_);
    }

private:
    static std::string form_of(const Record& record) {
        std::string form = lower_case(record.value);
        std::erase(form, ' ');
        return form;
    }

    void add(Scan scan, const Variable& x, const Record& record) {
        const Block& block = blocks_.back();
        const Location where{file_.name, record.line};
        const std::string type = lower_case(block.text("datatype"));
        if (holds(type, "fid") || holds(type, "interferogram"))
            throw InputError(where, "This is " + shown(block.text("datatype")) +
                                        ". Transform it, and export the spectrum.");
        const std::string unit = lower_case(x.unit);
        if (!scans_.items.empty() && unit != scans_.x_unit)
            throw InputError(where, "This block's axis is in " + shown(unit) +
                                        ", and the first's in " + shown(scans_.x_unit) +
                                        ", so they are not one series.");
        scans_.x_unit = unit;
        scan.name = block.text("title");
        scan.stamp = block.stamp();
        scans_.add(std::move(scan), where);
    }

    void add_table(const Record& record) {
        const Variable x = blocks_.back().plain("x"), y = blocks_.back().plain("y");
        add(read_table(record, form_of(record), x, y, file_.name), x, record);
    }

    /// "##PAGE= T=30" and "##DATA TABLE= (X++(Y..Y)), XYDATA".
    void add_page(const Record& record) {
        const Block& block = blocks_.back();
        const std::string form = form_of(record);
        if (holds(form, "peak")) {
            has_peaks_ = true;
            return;
        }
        std::string symbols(record.value);
        std::erase(symbols, ' ');
        const std::size_t plus = symbols.find("++("), dots = symbols.find("..");
        if (dots == std::string::npos || dots < 3 || (plus != std::string::npos && plus + 3 > dots))
            throw InputError({file_.name, record.line},
                             shown(record.value) + " is no form of table.");
        const bool even = plus != std::string::npos;
        const std::string ordinate =
            even ? symbols.substr(plus + 3, dots - plus - 3) : symbols.substr(2, 1);
        if (ordinate == "I" && !scans_.items.empty()) return;  // The imaginary part.
        const Variable x = block.listed(symbols.substr(1, even ? plus - 1 : 1));
        Variable y = block.listed(ordinate);
        if (!even && block.text("npoints").empty()) y.count.reset();
        Scan scan = read_table(record, form, x, y, file_.name);
        const Cells page(block.text("page"), '=');
        if (const std::string unit = lower_case(block.listed(page[0]).unit); seconds_in(unit)) {
            scan.time = number_in(page[1]);
            scans_.time_unit = unit;
        }
        add(std::move(scan), x, record);
    }

    const SourceFile& file_;
    /// Those that have begun and not ended, the innermost last.
    std::vector<Block> blocks_;
    Scans scans_;
    bool has_peaks_ = false;
    std::optional<double> promised_;
    std::size_t ended_ = 0;
};

class JcampReader final : public ScanReader {
public:
    JcampReader() : ScanReader("JCAMP-DX") {}

private:
    [[nodiscard]] bool has_format(std::string_view bytes) const override {
        constexpr std::size_t header_lines = 12;
        std::vector<std::string> labels;
        for (const std::string& line : first_lines(bytes, header_lines))
            if (line.starts_with("##") && holds(line, "=")) labels.push_back(label_of(line));
        return labels.size() > 1 && (labels.front() == "title" || labels.front() == "jcampdx") &&
               std::ranges::any_of(labels, [](const std::string& label) {
                   return label == "jcampdx" || label == "datatype" || label == "xunits";
               });
    }

    [[nodiscard]] Scans read_file(const SourceFile& file) const override {
        const DecodedText text(file.bytes);
        Parser parser(file);
        for_records(text.text(), [&](const Record& record) { parser.take(record); });
        return parser.finish();
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::JcampReader, "jcamp",
              "JCAMP-DX, plain or compressed: one spectrum, blocks, pages, or a folder of spectra")
