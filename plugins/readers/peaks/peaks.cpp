#include <algorithm>

#include "kinest/toolkit/text.hpp"
#include "text_grid.hpp"

// A chromatograph's report of one injection has columns of times, which are not the reaction's.
namespace kinest::readers {
namespace {

/// The program that wrote the report, or "".
std::string writer_of(std::string_view bytes) {
    constexpr std::size_t header_lines = 200;
    const std::string head = join(first_lines(bytes, header_lines), "\n");
    const auto has = [&](std::string_view part) { return holds(head, part); };
    if (has("[Peak Table") || (has("[Header]") && has("Application Name") &&
                               (has("Injection Volume") || has("Chromatogram"))))
        return "Shimadzu LabSolutions";
    if (has("Area Percent Report") || (has("Data File") && has("Injection Date")))
        return "Agilent ChemStation";
    if (has("Injection Information") && has("Chromatogram Data")) return "Chromeleon";
    return "";
}

class PeaksReader final : public Reader {
public:
    [[nodiscard]] Match recognise(const Source& source) const override {
        const auto is_report = [](const SourceFile& file) {
            return !writer_of(file.bytes).empty();
        };
        return std::ranges::all_of(source.files, is_report) ? Match::certain : Match::no;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        const SourceFile& file = source.files.front();
        const std::string writer = writer_of(file.bytes);
        throw InputError({file.name},
                         (writer.empty() ? "The reader 'peaks' only refuses"
                                         : "This file from " + writer + " is") +
                             " the peak table or chromatogram of a single injection. Its times "
                             "are retention times, not those of a reaction. Make a table with a "
                             "row for each sample: the time at which it was taken, and a column "
                             "with the area or concentration of each species.");
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::PeaksReader, "peaks",
              "Refuses the report of a single injection, whose times are retention times")
