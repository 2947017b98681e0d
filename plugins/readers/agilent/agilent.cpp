#include <algorithm>
#include <set>

#include "binary_file.hpp"
#include "kinest/toolkit/text.hpp"
#include "scan_reader.hpp"

// A ChemStation register file is a stream of objects, one for each spectrum. An object has named
// items, then a row of values and a row of wavelengths. Texts are UTF-16, after their length.
namespace kinest::readers {
namespace {

constexpr std::string_view spectrum_mark = "CHPUVObject";

std::string wide(std::string_view text) {
    std::string bytes;
    for (const char c : text) bytes += {c, '\0'};
    return bytes;
}

class SpectrumObject {
public:
    SpectrumObject(const BinaryFile& file, std::size_t begin, std::size_t end)
        : file_(file), begin_(begin), bytes_(file.bytes(begin, end - begin)) {}

    [[nodiscard]] std::optional<double> number(std::string_view name) const {
        const auto item = item_named(name);
        return item ? std::optional(file_.at<double>(*item)) : std::nullopt;
    }

    [[nodiscard]] std::string text(std::string_view name) const {
        const auto item = item_named(name);
        if (!item) return "";
        const std::size_t length =
            std::min<std::size_t>(file_.at<std::uint16_t>(*item), max_name_bytes);
        return decode_text("\xFF\xFE" + std::string(file_.bytes(*item + 2, length, 2)));
    }

    /// Empty where there is no row whose title ends so.
    [[nodiscard]] Vector row(std::string_view title_end) const {
        const std::string mark = wide(title_end);
        const std::size_t found = bytes_.find(mark);
        if (found == bytes_.npos) return {};
        constexpr std::size_t to_count = 4, to_kind = 8, to_values = 9;
        const std::size_t at = begin_ + found + mark.size();
        const std::size_t count = file_.at<std::uint32_t>(at + to_count);
        if (count > bytes_.size() / sizeof(double))
            throw file_.damage("the spectrum at byte " + std::to_string(begin_) + " is too short");
        // An evenly spaced row stores only its scale, which is then applied to 0, 1, 2...
        const bool stored = file_.at<std::uint8_t>(at + to_kind) == 0;
        Vector values = stored ? file_.numbers<double>(at + to_values, count)
                               : even_axis(0, double(count) - 1, count);
        constexpr std::size_t to_offset = 17, to_factor = 25;
        const std::size_t scale = at + to_values + (stored ? count * sizeof(double) : 0);
        if (file_.at<std::uint8_t>(scale) != 1) return stored ? values : Vector();
        const auto offset = file_.at<double>(scale + to_offset);
        const auto factor = file_.at<double>(scale + to_factor);
        for (double& value : values) value = offset + factor * value;
        return values;
    }

private:
    [[nodiscard]] std::optional<std::size_t> item_named(std::string_view name) const {
        constexpr std::size_t flag_bytes = 6;
        const std::string mark = std::string{char(name.size()), '\0'} + wide(name);
        const std::size_t found = bytes_.find(mark);
        if (found == bytes_.npos) return std::nullopt;
        return begin_ + found + mark.size() + flag_bytes;
    }

    const BinaryFile& file_;
    std::size_t begin_;
    std::string_view bytes_;
};

/// The directory, which comes first, names the register of each spectrum: "SAMPLES_CELL_1".
std::vector<std::string> list_cells(std::string_view directory) {
    const std::string mark = wide("SAMPLES_CELL_");
    std::vector<std::string> cells;
    for (std::size_t at = 0; (at = directory.find(mark, at)) != directory.npos;) {
        at += mark.size();
        cells.push_back("cell " + std::string(directory.substr(at, 1)));
    }
    return cells;
}

void assign_cells(const std::vector<std::string>& cells, const BinaryFile& file, Scans& scans) {
    if (std::set(cells.begin(), cells.end()).size() < 2) return;
    if (cells.size() != scans.items.size())
        throw file.refusal(
            "The file holds several cells, and its directory does not tell which spectrum is of "
            "which. Export each cell as CSV.");
    for (std::size_t i = 0; i < cells.size(); ++i) scans.items[i].run = cells[i];
}

class AgilentReader final : public ScanReader {
public:
    AgilentReader() : ScanReader("of an Agilent 8453") {}

private:
    [[nodiscard]] bool has_format(std::string_view bytes) const override {
        constexpr std::size_t header_size = 32;
        return bytes.starts_with('\x02') &&
               bytes.substr(0, header_size).find("REGISTER FILE") != bytes.npos;
    }

    [[nodiscard]] Scans read_file(const SourceFile& source) const override {
        const BinaryFile file(source);
        const std::string_view bytes = source.bytes;
        const std::size_t first = bytes.find(spectrum_mark);
        Scans scans;
        scans.x_unit = "nm";
        scans.time_unit = "s";
        for (std::size_t begin = first, end = 0; begin != bytes.npos; begin = end) {
            end = bytes.find(spectrum_mark, begin + 1);
            const SpectrumObject object(file, begin, std::min(end, bytes.size()));
            Scan scan{object.row("Wavelength (nm)"), object.row("Absorbance (AU)"), {"Absorbance"}};
            if (scan.y.empty() && scans.items.empty()) break;
            if (scan.y.empty() || scan.x.empty())
                throw file.damage("spectrum " + std::to_string(scans.items.size() + 1) +
                                  " lacks its absorbances or wavelengths");
            scan.name = object.text("SampleName");
            scan.time = object.number("RelTime");
            scan.stamp = stamp_of(object.number("TimeSince1970").value_or(0));
            scans.add(std::move(scan), {source.name});
        }
        if (scans.items.empty())
            throw file.refusal(
                "This ChemStation file holds no absorbance spectra in the form of revision B, "
                "the only one that is read. Export the spectra as CSV.");
        const std::vector<std::string> cells = list_cells(bytes.substr(0, first));
        if (cells.size() > scans.items.size())
            throw file.damage("it lists " + std::to_string(cells.size()) + " spectra, but holds " +
                              std::to_string(scans.items.size()));
        assign_cells(cells, file, scans);
        return scans;
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::AgilentReader, "agilent",
              "Spectra of an Agilent 8453, as ChemStation saves them in .KD and .SD files")
