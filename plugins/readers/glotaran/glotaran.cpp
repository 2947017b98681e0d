#include <algorithm>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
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
        TableOptions options;
        options.layout = "table";
        options.header = true;
        options.time = preamble->time_explicit ? "across" : "down";
        options.first_line = preamble->axis_line;
        options.last_line = last_line(DecodedText(file.bytes).text());
        DataTable table = read_delimited(file, options, Source::Use::spectra, source.threads);
        const std::size_t found =
            preamble->time_explicit ? table.times.size() : table.headers.size();
        if (double(found) != preamble->count)
            throw InputError({file.name, preamble->axis_line},
                             "This line has " + std::to_string(found) +
                                 " values, but 'Intervalnr' says " + exact_text(preamble->count) +
                                 ".");
        table.reading.set("layout",
                          preamble->time_explicit ? "time explicit" : "wavelength explicit");
        return table;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::GlotaranReader, "glotaran",
              "Glotaran's time-explicit and wavelength-explicit ASCII")
