#include <algorithm>
#include <utility>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// After "Data:", each measured property has a table under two lines: its name and its axes.
struct Property {
    std::string name;
    /// What runs down the rows, then what runs across.
    std::vector<std::string> axes;
    int first_line = 0, last_line = 0;
};

std::vector<std::string> words_of(std::string_view line) {
    std::vector<std::string> words;
    for (std::size_t from = 0; from < line.size() && words.size() < 4;) {
        const std::size_t to = std::min(line.find_first_of(",;\t", from), line.size());
        std::string word(trim(line.substr(from, to - from)));
        std::erase(word, '"');
        if (!word.empty()) words.push_back(std::move(word));
        from = to + 1;
    }
    return words;
}

bool is_axis(const std::string& word) {
    return word == "Time" || word == "Wavelength" || word == "Temperature" || word == "Repeat";
}

std::vector<Property> list_properties(std::string_view text) {
    std::vector<Property> properties;
    Property next;
    bool in_data = false;
    int number = 0;
    for (std::size_t from = 0; from < text.size();) {
        const std::size_t to = std::min(text.find('\n', from), text.size());
        const std::vector<std::string> words = words_of(text.substr(from, to - from));
        from = to + 1;
        ++number;
        if (words.empty()) continue;
        const std::string& word = words.front();
        if (!in_data || word.starts_with("History")) {
            in_data = word == "Data:";
        } else if (word.front() < 'A') {
            if (!next.axes.empty()) {
                next.first_line = number;
                properties.push_back(std::exchange(next, {}));
            }
            if (!properties.empty()) properties.back().last_line = number;
        } else if (is_axis(word) && (words.size() > 1 || next.axes.empty())) {
            if (next.axes.size() == 1) next.name = next.axes.front();
            next.axes = words;
        } else {
            next.name = word;
        }
    }
    return properties;
}

class ProDataReader final : public Reader {
public:
    void declare(Options& options) override {
        options.add("property", property_, "Which measured property to read; by default the first");
    }

    [[nodiscard]] Match recognise(const Source& source) const override {
        const std::vector<std::string> lines = first_lines(source.files.front().bytes, 8);
        const auto is_mark = [](const std::string& line) {
            const std::vector<std::string> words = words_of(line);
            return !words.empty() && lower_case(words.front()).starts_with("prodatacsv");
        };
        return !source.is_folder && std::ranges::any_of(lines, is_mark) ? Match::certain
                                                                        : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        const SourceFile& file = source.files.front();
        const std::vector<Property> properties = list_properties(DecodedText(file.bytes).text());
        std::vector<std::string> names;
        for (const Property& property : properties) names.push_back(property.name);
        const auto chosen = property_.empty()
                                ? properties.begin()
                                : std::ranges::find(properties, property_, &Property::name);
        if (chosen == properties.end())
            throw InputError({file.name}, names.empty() ? "No table follows a line 'Data:'."
                                                        : "There is no property '" + property_ +
                                                              "', only " + join(names) + ".");
        DataTable table = read_property(*chosen, source);
        table.reading.set("property", chosen->name).set("properties", names);
        return table;
    }

private:
    static DataTable read_property(const Property& property, const Source& source) {
        const std::vector<std::string>& axes = property.axes;
        const bool timed = std::ranges::count(axes, "Time") > 0;
        if (axes.size() > 2 || (!timed && source.use != Source::Use::spectrum))
            throw InputError(
                {source.name, property.first_line},
                "The axes are " + join(axes) + ", but kinetics need Time and at most one more.");
        TableOptions options;
        options.layout = "table";
        options.header = axes.size() == 2;
        options.time = axes.size() == 2 && axes.back() == "Time" ? "across" : "down";
        options.first_line = property.first_line;
        options.last_line = property.last_line;
        DataTable table = read_delimited(source.files.front(), options, source.use, source.threads);
        // Repeated shots are replicates of the property.
        if (std::ranges::count(axes, "Wavelength") == 0 &&
            (axes.size() == 1 || std::ranges::count(axes, "Repeat") > 0))
            table.headers.assign(table.values.columns(), property.name);
        if (timed) table.time_unit = "s";
        return table;
    }

    std::string property_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::ProDataReader, "prodata", "Applied Photophysics ProDataCSV")
