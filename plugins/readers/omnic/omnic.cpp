#include "binary_file.hpp"
#include "kinest/toolkit/text.hpp"
#include "scan_reader.hpp"

// OMNIC's .SPA and .SPG: a title, a time stamp, and a directory of blocks. Each spectrum has a
// header block and a block of values; in a group it also has a title with a time stamp.
namespace kinest::readers {
namespace {

constexpr std::size_t title_size = 256;

struct Block {
    std::size_t offset = 0, size = 0;
};

struct Directory {
    std::vector<Block> headers, values, titles;
};

Directory read_directory(const BinaryFile& file) {
    constexpr std::size_t count_offset = 294, first_entry = 304, entry_size = 16;
    enum Key : std::uint8_t { header = 0x02, values = 0x03, title = 0x6B };
    Directory directory;
    const std::size_t count = file.at<std::uint16_t>(count_offset);
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t entry = first_entry + i * entry_size;
        const Block block{file.at<std::uint32_t>(entry + 2), file.at<std::uint32_t>(entry + 6)};
        const auto key = file.at<std::uint8_t>(entry);
        if (key == header) directory.headers.push_back(block);
        if (key == values) directory.values.push_back(block);
        if (key == title) directory.titles.push_back(block);
    }
    if (directory.values.empty() || directory.headers.size() < directory.values.size())
        throw file.damage("its directory lists no spectrum with a header");
    return directory;
}

std::string unit_of(int code, const BinaryFile& file) {
    enum { wavenumber = 1, points, nanometre, micrometre, raman_shift = 32 };
    if (code == points)
        throw file.refusal("This OMNIC file holds an interferogram. Save the spectrum instead.");
    return code == nanometre                           ? "nm"
           : code == micrometre                        ? "um"
           : code == wavenumber || code == raman_shift ? "1/cm"
                                                       : "";
}

Signal signal_of(int code) {
    enum { reflectance = 11, log_reflectance, single_beam = 15, transmittance, absorbance };
    switch (code) {
        case absorbance:
            return {"Absorbance"};
        case transmittance:
            return {"%T", Signal::Kind::percent_transmittance};
        case reflectance:
            return {"%R", Signal::Kind::nonlinear};
        case single_beam:
            return {"Single beam", Signal::Kind::nonlinear};
        case log_reflectance:
            return {"Log(1/R)"};
        default:
            return {"Intensity"};
    }
}

/// OMNIC counts seconds from the last day of 1899.
std::string stamp_at(const BinaryFile& file, std::size_t offset) {
    constexpr double seconds_to_1970 = 25568.0 * 86400;
    return stamp_of(file.at<std::uint32_t>(offset) - seconds_to_1970);
}

class OmnicReader final : public ScanReader {
public:
    OmnicReader() : ScanReader("of OMNIC") {}

private:
    static constexpr std::string_view series_mark = "Spectral Exte File";

    [[nodiscard]] bool has_format(std::string_view bytes) const override {
        return bytes.starts_with("Spectral Data File") || bytes.starts_with(series_mark);
    }

    [[nodiscard]] Scans read_file(const SourceFile& source) const override {
        const BinaryFile file(source);
        if (source.bytes.starts_with(series_mark))
            throw file.refusal(
                "An OMNIC series (.SRS) is not read. Split it into .SPA files in OMNIC, and name "
                "their folder.");
        const Directory directory = read_directory(file);
        const bool group = directory.titles.size() == directory.values.size();
        constexpr std::size_t file_title = 30, file_stamp = 296;
        constexpr std::size_t to_count = 4, to_unit = 8, to_signal = 12, to_first = 16,
                              to_last = 20;
        Scans scans;
        for (std::size_t i = 0; i < directory.values.size(); ++i) {
            const std::size_t header = directory.headers[i].offset;
            const std::size_t count = file.at<std::uint32_t>(header + to_count);
            if (count > directory.values[i].size / sizeof(float))
                throw file.damage("a spectrum has fewer values than its header says");
            const std::size_t title = group ? directory.titles[i].offset : file_title;
            Scan scan{.y = file.numbers<float>(directory.values[i].offset, count),
                      .signal = signal_of(file.at<std::uint8_t>(header + to_signal)),
                      .name = decode_text(file.text(title, title_size)),
                      .stamp = stamp_at(file, group ? title + title_size : file_stamp)};
            scan.x = even_axis(file.at<float>(header + to_first), file.at<float>(header + to_last),
                               count);
            scans.x_unit = unit_of(file.at<std::uint8_t>(header + to_unit), file);
            scans.add(std::move(scan), {source.name});
        }
        return scans;
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::OmnicReader, "omnic",
              "Thermo OMNIC: a .SPA file, a folder of those, or a .SPG group")
