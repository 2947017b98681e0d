#include "scan_reader.hpp"

#include <fnmatch.h>

#include <algorithm>

#include "file_names.hpp"

namespace kinest::readers {
namespace {

void append(Scans more, const SourceFile& file, Scans& all) {
    if (more.items.empty()) throw InputError({file.name}, "The file holds no spectrum.");
    if (all.items.empty()) {
        all.x_unit = more.x_unit;
        all.time_unit = more.time_unit;
        all.stamp_rounding = more.stamp_rounding;
        all.stamps_doubtful = more.stamps_doubtful;
        all.names_first = more.names_first;
        all.facts = more.facts;
        all.warnings.insert(all.warnings.end(), more.warnings.begin(), more.warnings.end());
    } else if (more.x_unit != all.x_unit) {
        throw InputError({file.name}, "Its axis is in '" + more.x_unit + "', but that of '" +
                                          all.items.front().file + "' is in '" + all.x_unit +
                                          R"('. The reader's "pattern" chooses the files.)");
    }
    for (Scan& scan : more.items) {
        scan.file = file.name;
        all.add(std::move(scan), {file.name});
    }
}

}  // namespace

void ScanReader::declare(Options& options) {
    options.add("absorbance", options_.absorbance, Shape::boolean(),
                "Whether transmittance is converted to absorbance; without it, it draws a warning");
    options.add("pattern", options_.pattern,
                "In a folder, the names of the files to read; by default all of this format");
    options
        .add("times_from", options_.times_from,
             "Whether the times are the files' own time stamps, or those in their names")
        .one_of({"auto", "stamps", "names"});
    options.add("date_order", options_.date_order, "How to read a date such as 01/02/2024")
        .one_of({"auto", "day_first", "month_first"});
}

Reader::Match ScanReader::recognise(const Source& source) const {
    const auto own = std::size_t(std::ranges::count_if(
        source.files, [&](const SourceFile& file) { return has_format(file.bytes); }));
    // An instrument may save a log or two beside each spectrum.
    constexpr std::size_t most_files_per_spectrum = 3;
    return most_files_per_spectrum * own >= source.files.size() ? Match::certain : Match::no;
}

std::vector<SourceFile> ScanReader::choose_files(const Source& source,
                                                 std::vector<Warning>& warnings) const {
    const bool by_name = source.is_folder && !options_.pattern.empty();
    std::vector<SourceFile> chosen, others;
    for (const SourceFile& file : source.files) {
        const std::string name(base_name(file.name));
        if (by_name && fnmatch(options_.pattern.c_str(), name.c_str(), 0) != 0) continue;
        (has_format(file.bytes) ? chosen : others).push_back(file);
    }
    if (chosen.empty())
        throw InputError({source.name},
                         source.is_folder
                             ? "No file " + (by_name ? "like '" + options_.pattern + "' " : "") +
                                   "in this folder is in the format " + format_ + "."
                             : "The file is not in the format " + format_ + ".");
    // One of the series that has lost its first bytes would else be passed over in silence.
    for (const SourceFile& other : others)
        if (by_name || extension(other.name) == extension(chosen.front().name)) {
            warnings.push_back({"ignored_files", other.name + ": it is not in the format " +
                                                     format_ + ", and was passed over."});
            break;
        }
    std::ranges::stable_sort(chosen, comes_before, &SourceFile::name);
    return chosen;
}

DataTable ScanReader::read(const Source& source) const {
    Scans all;
    const std::vector<SourceFile> files = choose_files(source, all.warnings);
    for (const SourceFile& file : files) {
        Scans scans = read_file(file);
        if (files.size() > 1 && scans.items.size() > 1)
            throw InputError({file.name},
                             "A file in a folder must hold one spectrum, but this has " +
                                 std::to_string(scans.items.size()) +
                                 R"(. Name it as the block's "file", or choose the others with )"
                                 R"(the reader's "pattern".)");
        // Such a time counts from the start of its own file.
        if (files.size() > 1 && !scans.items.empty()) scans.items.front().time.reset();
        append(std::move(scans), file, all);
    }
    if (source.is_folder) all.facts.set("files", files.size());
    return table_of(std::move(all), source, options_);
}

}  // namespace kinest::readers
