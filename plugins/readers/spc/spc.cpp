#include <algorithm>
#include <cmath>

#include "binary_file.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "scan_reader.hpp"

// Galactic's SPC: a header, perhaps a shared x axis, and a subfile for each spectrum. The names in
// comments are those of its description, SPC.H.
namespace kinest::readers {
namespace {

enum Version : std::uint8_t { little_endian = 0x4B, big_endian = 0x4C, old_format = 0x4D };

enum Flag : std::uint8_t {
    short_values = 0x01,  // TSPREC
    many_spectra = 0x04,  // TMULTI
    uneven_times = 0x18,  // TRANDM or TORDRD
    own_labels = 0x20,    // TALABS
    own_axes = 0x40,      // TXYXYS
    stored_axis = 0x80    // TXVALS
};

/// An exponent that stands for floating-point values.
constexpr int floating = -128;
constexpr std::size_t subheader_size = 32, labels_size = 30, directory_entry_size = 12;

struct Header {
    std::uint8_t flags = 0;
    bool old = false;
    int exponent = 0;
    /// With `own_axes`, the place of a directory of the subfiles, or 0.
    std::size_t points = 0;
    std::size_t count = 1, size = 0;
    double first = 0, last = 0, time_step = 0;
    int x_type = 0, y_type = 0, z_type = 0;
    std::string stamp;
    std::string_view labels;

    [[nodiscard]] bool has(Flag flag) const { return (flags & flag) != 0; }
};

std::string stamp_from(unsigned year, unsigned month, unsigned day, unsigned hour,
                       unsigned minute) {
    using std::to_string;
    // Some writers count from 1900.
    constexpr unsigned first_year = 1900;
    return to_string(year < first_year ? year + first_year : year) + "-" + to_string(month) + "-" +
           to_string(day) + " " + to_string(hour) + ":" + to_string(minute) + ":00";
}

Header read_header(const BinaryFile& file) {
    const auto byte = [&](std::size_t offset) { return file.at<std::uint8_t>(offset); };
    Header header{byte(0)};
    header.size = 512;
    header.exponent = file.at<std::int8_t>(3);                                // fexp
    header.points = file.at<std::uint32_t>(4);                                // fnpts
    header.first = file.at<double>(8);                                        // ffirst
    header.last = file.at<double>(16);                                        // flast
    if (header.has(many_spectra)) header.count = file.at<std::uint32_t>(24);  // fnsub
    header.x_type = byte(28);
    header.y_type = byte(29);
    header.z_type = byte(30);
    const auto date = file.at<std::uint32_t>(32);  // fdate
    header.stamp =
        stamp_from(date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63);
    header.labels = file.bytes(218, labels_size);  // fcatxt
    header.time_step = file.at<float>(312);        // fzinc
    if (file.at<std::uint32_t>(316) > 1)           // fwplanes
        throw file.refusal(
            "This SPC file is a map, with spectra along two axes. Export one series over time.");
    return header;
}

Header read_old_header(const BinaryFile& file) {
    const auto byte = [&](std::size_t offset) { return file.at<std::uint8_t>(offset); };
    Header header{.flags = byte(0), .old = true};
    header.size = 224;
    header.exponent = file.at<std::int16_t>(2);  // oexp
    const double points = file.at<float>(4);     // onpts
    if (!(points >= 1 && points <= double(file.size())))
        throw file.damage("it claims " + to_text(points) + " points");
    header.points = std::size_t(points);
    header.first = file.at<float>(8);  // ofirst
    header.last = file.at<float>(12);  // olast
    header.x_type = byte(16);
    header.y_type = byte(17);
    const auto year = file.at<std::uint16_t>(18);  // oyear, below the type of z
    header.z_type = year >> 12;
    header.stamp = stamp_from(year & 0xFFF, byte(20), byte(21), byte(22), byte(23));
    header.labels = file.bytes(194, labels_size);  // ocatxt
    // Only the size of the file tells how many spectra there are.
    const std::size_t each = subheader_size + header.points * (header.has(short_values) ? 2 : 4);
    if (header.has(many_spectra)) header.count = (file.size() - header.size + each - 1) / each;
    return header;
}

/// Axis 0 is x and 2 is z. Empty for an arbitrary one.
std::string unit_of(const Header& header, int axis) {
    constexpr std::array<const char*, 31> units{
        "",      "1/cm", "um",   "nm", "s",     "min",   "Hz",      "kHz",    "MHz",  "m/z",  "ppm",
        "d",     "year", "1/cm", "eV", "label", "diode", "channel", "degree", "degF", "degC", "K",
        "point", "ms",   "us",   "ns", "GHz",   "cm",    "m",       "mm",     "h"};
    std::string_view labels = header.has(own_labels) ? header.labels : "";
    for (int i = 0; i < axis && !labels.empty(); ++i)
        labels.remove_prefix(std::min(labels.find('\0'), labels.size() - 1) + 1);
    const std::string label = decode_text(labels.substr(0, labels.find('\0')));
    if (!label.empty()) {
        const std::string unit = split_label(label).unit;
        return !unit.empty() ? unit : names_time(label) && !seconds_in(label) ? "" : label;
    }
    const auto type = std::size_t(axis == 0 ? header.x_type : header.z_type);
    return type < units.size() ? units[type] : "";
}

Signal signal_of(const Header& header, const BinaryFile& file) {
    enum { interferogram = 1, absorbance = 2, transmission = 128, reflectance, single_beam };
    switch (header.y_type) {
        case interferogram:
            throw file.refusal("This SPC file holds an interferogram. Save the spectrum instead.");
        case absorbance:
            return {"Absorbance"};
        case transmission:
            return {"Transmittance", Signal::Kind::transmittance};
        case reflectance:
            return {"Reflectance", Signal::Kind::nonlinear};
        case single_beam:
            return {"Single beam", Signal::Kind::nonlinear};
        default:
            return {"Intensity"};
    }
}

/// Reads `count` values, and moves past them. Whole numbers are fractions of 2^exponent.
Vector take_values(const BinaryFile& file, const Header& header, int exponent, std::size_t count,
                   std::size_t& at) {
    const std::size_t start = at;
    const bool is_short = exponent != floating && header.has(short_values);
    at += file.bytes(start, count, is_short ? 2 : 4).size();
    if (exponent == floating) return file.numbers<float>(start, count);
    if (is_short) return file.numbers<std::int16_t>(start, count, std::ldexp(1, exponent - 16));
    const double factor = std::ldexp(1, exponent - 32);
    if (!header.old) return file.numbers<std::int32_t>(start, count, factor);
    // The old format has the high half of each number first.
    Vector values(count);
    for (std::size_t i = 0; i < count; ++i)
        values[i] = factor * std::int32_t(std::rotl(file.at<std::uint32_t>(start + 4 * i), 16));
    return values;
}

void read_subfiles(const BinaryFile& file, const Header& header, const Location& where,
                   Scans& scans) {
    std::size_t at = header.size;
    Vector axis;
    if (!header.has(own_axes)) {
        const std::size_t points = file.bytes(at, header.points, 2).size() / 2;
        axis = header.has(stored_axis) ? take_values(file, header, floating, points, at)
                                       : even_axis(header.first, header.last, points);
    }
    double first_time = 0, step = header.time_step;
    for (std::size_t i = 0; i < header.count; ++i) {
        if (header.has(own_axes) && header.points > 0)
            at = file.at<std::uint32_t>(header.points + i * directory_entry_size);
        const bool shared = !header.has(many_spectra) || header.exponent == floating;
        const int exponent = shared ? header.exponent : file.at<std::int8_t>(at + 1);  // subexp
        const double time = file.at<float>(at + 4), next = file.at<float>(at + 8);
        const std::size_t own_points = file.at<std::uint32_t>(at + 16);  // subnpts
        at += subheader_size;
        if (i == 0) first_time = time;
        if (i == 0 && step == 0) step = next - time;

        Scan scan{.signal = signal_of(header, file), .stamp = header.stamp};
        scan.x = header.has(own_axes) ? take_values(file, header, floating, own_points, at) : axis;
        scan.y = take_values(file, header, exponent, scan.x.size(), at);
        scan.time = header.has(uneven_times) || step == 0 ? time : first_time + double(i) * step;
        scans.add(std::move(scan), where);
    }
}

/// Keeps the z values only where they are times, or may be.
void settle_times(const Header& header, const SourceFile& file, Scans& scans) {
    const std::string unit = unit_of(header, 2);
    if (seconds_in(unit)) {
        scans.time_unit = unit;
        return;
    }
    const auto skips = [](const Scan& a, const Scan& b) { return *b.time != *a.time + 1; };
    const bool numbered = std::ranges::adjacent_find(scans.items, skips) == scans.items.end();
    if (!unit.empty() || numbered || scans.items.front().time == scans.items.back().time) {
        for (Scan& scan : scans.items) scan.time.reset();
        if (!unit.empty() && scans.items.size() > 1) scans.facts.set("series_over", unit);
        return;
    }
    scans.warnings.push_back(
        {"assumed_unit", file.name + ": the file does not say what its z values are, from " +
                             to_text(*scans.items.front().time) + " to " +
                             to_text(*scans.items.back().time) +
                             R"(. They were taken for times: give the block's "time_unit", or )"
                             R"(the reader's "interval" or "times".)"});
}

class SpcReader final : public ScanReader {
public:
    SpcReader() : ScanReader("SPC") {}

private:
    [[nodiscard]] bool has_format(std::string_view bytes) const override {
        return bytes.size() > 1 && bytes[1] >= little_endian && bytes[1] <= old_format &&
               !bytes.starts_with("PK\x03\x04") && !looks_like_text(bytes);
    }

    [[nodiscard]] Scans read_file(const SourceFile& source) const override {
        const char version = source.bytes[1];
        const BinaryFile file(source,
                              version == big_endian ? std::endian::big : std::endian::little);
        const Header header = version == old_format ? read_old_header(file) : read_header(file);
        Scans scans;
        scans.x_unit = unit_of(header, 0);
        scans.stamp_rounding = 60;
        read_subfiles(file, header, {source.name}, scans);
        if (!scans.items.empty()) settle_times(header, source, scans);
        return scans;
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::SpcReader, "spc",
              "Galactic SPC: a multifile, a single spectrum, or a folder of those")
