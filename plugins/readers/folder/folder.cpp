#include <fnmatch.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "file_names.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest::readers {
namespace {

/// Two exports of one grid may differ by this share of a step.
constexpr double grid_rounding = 1e-3;

/// The places where a file may give its time, from the most trusted.
struct Stamps {
    std::vector<std::string> headings, acquired, names;
};

/// Horiba LabSpec writes "#Acquired=01.03.2024 14:05:33".
std::string acquisition_time(std::string_view bytes) {
    for (const std::string& line : first_lines(bytes, 200))
        if (line.starts_with("#Acquired="))
            return std::string(trim(line.substr(line.find('=') + 1)));
    return "";
}

bool are_times(const std::vector<std::string>& stamps, bool numbers_count) {
    const auto is_time = [&](const std::string& stamp) {
        const auto label = numbered_label(stamp);
        return is_time_text(stamp) ||
               (numbers_count && label && label->prefix.empty() && label->suffix.empty());
    };
    const std::set<std::string> distinct(stamps.begin(), stamps.end());
    return std::ranges::all_of(stamps, is_time) && (distinct.size() > 1 || stamps.size() == 1);
}

/// Sorts a spectrum by wavelength.
std::vector<std::pair<double, double>> points_of(const DataTable& scan, const SourceFile& file) {
    if (scan.values.columns() != 1)
        throw InputError(
            {file.name},
            "A file in a folder of spectra needs two columns, wavelength and value, but this has " +
                std::to_string(scan.values.columns() + 1) +
                R"(. The reader's "pattern" chooses the files.)");
    if (!scan.unreadable.empty() && !scan.unreadable.front().message.empty())
        throw InputError(scan.unreadable);
    std::vector<std::pair<double, double>> points;
    for (std::size_t j = 0; j < scan.times.size(); ++j)
        points.emplace_back(scan.times[j], scan.values(j, 0));
    std::ranges::sort(points, {}, &std::pair<double, double>::first);
    return points;
}

/// Whether the spectra may be in an instrument's own format, which its reader then takes.
bool may_suit_another(const Source& source) {
    std::vector<std::string_view> texts;
    for (const SourceFile& file : source.files)
        if (looks_like_text(file.bytes)) texts.push_back(file.bytes);
    // Exports beside their originals are read as text, but notes beside spectra are not.
    const std::size_t all = source.files.size();
    if (texts.size() < all && (texts.size() < 2 || 3 * texts.size() < all)) return true;
    // So begin JCAMP-DX, the reports of chromatographs, and Cary's exports.
    const std::vector<std::string> lines = first_lines(texts[texts.size() / 2], 2);
    return lines.size() == 2 && (lines[0].starts_with("##") || lines[0].starts_with("[Header]") ||
                                 lines[0].starts_with("Data File") || lines[1].starts_with("Wave"));
}

class FolderReader final : public Reader {
public:
    void declare(Options& options) override {
        options.add("pattern", pattern_,
                    "The names of the files to read, such as scan_*.csv; by default those with the "
                    "commonest extension");
        options
            .add("interval", interval_,
                 "The time between files, in order of name, where they give no times")
            .above(0);
        options_.declare_dialect(options);
        options_.declare_layout(options);
    }

    [[nodiscard]] Match recognise(const Source& source) const override {
        if (!source.is_folder) return Match::no;
        return may_suit_another(source) ? Match::possible : Match::certain;
    }

    [[nodiscard]] DataTable read(const Source& source) const override {
        DataTable table;
        const std::vector<SourceFile> files = choose_files(source, table.warnings);
        Stamps stamps{.names = times_in_names(files)};
        Vector grid;
        for (std::size_t i = 0; i < files.size(); ++i) {
            DataTable scan = read_delimited(files[i], options_, Source::Use::spectrum);
            const auto points = points_of(scan, files[i]);
            if (i == 0) {
                if (files.size() * points.size() > max_table_cells)
                    throw InputError({source.name}, "The spectra are past the limit of " +
                                                        std::to_string(max_table_cells) +
                                                        " cells.");
                for (const auto& point : points) grid.push_back(point.first);
                table.values.reset(files.size(), grid.size());
                table.reading = std::move(scan.reading);
            }
            const double slack = grid_rounding * (grid.back() - grid.front()) / double(grid.size());
            if (!std::ranges::equal(points, grid, [&](const auto& point, double x) {
                    return std::abs(point.first - x) <= slack;
                }))
                throw InputError({files[i].name}, "Its " + std::to_string(points.size()) +
                                                      " wavelengths are not the " +
                                                      std::to_string(grid.size()) + " of '" +
                                                      files.front().name + "'.");
            for (std::size_t j = 0; j < grid.size(); ++j) table.values(i, j) = points[j].second;
            table.warnings.insert(table.warnings.end(), scan.warnings.begin(), scan.warnings.end());
            stamps.headings.push_back(scan.headers.empty() ? "" : scan.headers.front());
            stamps.acquired.push_back(acquisition_time(files[i].bytes));
        }
        for (const double wavelength : grid) table.headers.push_back(exact_text(wavelength));
        table.reading.erase("time");
        table.reading.set("layout", "one spectrum per file").set("files", files.size());
        set_times(stamps, source, table);
        return table;
    }

private:
    std::vector<SourceFile> choose_files(const Source& source,
                                         std::vector<Warning>& warnings) const {
        std::map<std::string, int> counts;
        for (const SourceFile& file : source.files)
            counts[extension(file.name)] += int(looks_like_text(file.bytes));
        const std::string usual = std::ranges::max_element(counts, {}, [](const auto& count) {
                                      return count.second;
                                  })->first;
        std::vector<SourceFile> chosen;
        std::string example;
        for (const SourceFile& file : source.files) {
            const std::string name(base_name(file.name));
            if (pattern_.empty() ? extension(name) == usual
                                 : fnmatch(pattern_.c_str(), name.c_str(), 0) == 0)
                chosen.push_back(file);
            else if (pattern_.empty() && looks_like_text(file.bytes))
                example = name;
        }
        if (chosen.empty())
            throw InputError({source.name}, "No file's name matches '" + pattern_ + "'.");
        if (!example.empty())
            warnings.push_back(
                {"ignored_files", source.name + ": only the files *" + usual +
                                      " were read, and not '" + example +
                                      R"(' or others like it. The reader's "pattern" chooses.)"});
        std::ranges::stable_sort(chosen, comes_before, &SourceFile::name);
        return chosen;
    }

    void set_times(const Stamps& stamps, const Source& source, DataTable& table) const {
        if (interval_ || source.times_given) {
            for (std::size_t i = 0; i < table.values.rows(); ++i)
                table.times.push_back(double(i) * interval_.value_or(1));
            table.reading.set("times_from", "the interval");
            return;
        }
        const auto take = [&](const std::vector<std::string>& cells, const char* origin,
                              bool numbers_count = false) {
            if (!are_times(cells, numbers_count)) return false;
            TimeAxis axis = read_times(cells, options_, {source.name});
            table.times = std::move(axis.times);
            table.clock = axis.clock;
            table.time_unit = axis.unit;
            table.reading.set("times_from", origin);
            return true;
        };
        if (!take(stamps.headings, "the headings") &&
            !take(stamps.acquired, "the #Acquired lines") &&
            !take(stamps.names, "the file names") &&
            !take(stamps.headings, "the headings", /*numbers_count=*/true))
            throw InputError(
                {source.name},
                R"(Not every file gives a time of its own in its heading or its name. If the spectra are evenly spaced, set "reader": {"interval": 30} with the time between them.)");
    }

    std::string pattern_;
    std::optional<double> interval_;
    TableOptions options_;
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::FolderReader, "folder",
              "A folder with one spectrum per file, as Mettler iC IR exports")
