#include <algorithm>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

bool begins_with_number(const std::string& line) {
    const std::size_t first = line.find_first_not_of("+-.\"");
    return first != std::string::npos && line[first] >= '0' && line[first] <= '9';
}

/// Horiba LabSpec names each axis above the table: "#AxisType[2]=Time", "#AxisUnit[2]=s".
std::string declared_time_unit(std::string_view bytes) {
    const std::vector<std::string> lines = first_lines(bytes, 200);
    const auto value_of = [](const std::string& line) {
        return std::string(trim(std::string_view(line).substr(line.find('=') + 1)));
    };
    for (const std::string& type : lines) {
        if (!type.starts_with("#AxisType[") || !names_time(value_of(type))) continue;
        const std::string key = "#AxisUnit" + type.substr(9, type.find('=') - 9);
        for (const std::string& unit : lines)
            if (unit.starts_with(key) && seconds_in(value_of(unit))) return value_of(unit);
    }
    return "";
}

class TableReader final : public Reader {
public:
    void declare(Options& options) override {
        options_.declare_dialect(options);
        options_.declare_layout(options);
    }

    [[nodiscard]] Match recognise(const Source& source) const override {
        if (source.is_folder || !looks_like_text(source.files.front().bytes)) return Match::no;
        // Instruments' own formats have lines of words between their first line and the numbers.
        const std::vector<std::string> lines = first_lines(source.files.front().bytes, 4);
        const bool plain =
            lines.size() < 2 || std::all_of(lines.begin() + 1, lines.end(), begins_with_number);
        return plain ? Match::certain : Match::possible;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        if (source.is_folder)
            throw InputError({source.name}, "The reader 'table' takes a file, not a folder.");
        const SourceFile& file = source.files.front();
        const std::string unit = declared_time_unit(file.bytes);
        TableOptions options = options_;
        options.times_given = source.times_given;
        if (!unit.empty() && options.time == "auto") options.time = "down";
        DataTable table = read_delimited(file, options, source.use, source.threads);
        if (table.time_unit.empty()) table.time_unit = unit;
        return table;
    }

private:
    TableOptions options_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::TableReader, "table",
              "Delimited text: tables and triplets, in any usual dialect")
