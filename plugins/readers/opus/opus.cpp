#include <algorithm>
#include <cmath>
#include <map>

#include "binary_file.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "scan_reader.hpp"

// Bruker OPUS: a directory of typed blocks. Each block of values has a status block, whose named
// parameters give its axis and its time stamp.
namespace kinest::readers {
namespace {

struct Block {
    std::uint32_t type = 0;
    std::size_t size = 0, offset = 0;

    // The fields of the type.
    [[nodiscard]] bool is_reference() const { return (type >> 2 & 3) == 2; }
    [[nodiscard]] unsigned parameters() const { return type >> 4 & 63; }
    [[nodiscard]] unsigned quantity() const { return type >> 10 & 127; }
    [[nodiscard]] unsigned derivative() const { return type >> 17 & 3; }
    [[nodiscard]] unsigned extension() const { return type >> 19 & 7; }
    /// Set on what a later step has replaced, as before atmospheric compensation.
    [[nodiscard]] unsigned age() const { return type >> 22; }
};

constexpr unsigned status_bit = 1 << 4, series_extension = 2, single_beam = 1;

struct Quantity {
    unsigned code;
    const char* name;
    Signal::Kind kind = Signal::Kind::linear;
};

/// In the order of preference.
constexpr std::array<Quantity, 12> quantities{
    {{4, "Absorbance"},
     {16, "ATR"},
     {6, "Kubelka-Munk"},
     {10, "Raman"},
     {15, "Log(1/R)"},
     {19, "Calculated absorbance"},
     {17, "Photoacoustic"},
     {11, "Emission"},
     {5, "Transmittance", Signal::Kind::transmittance},
     {18, "Calculated transmittance", Signal::Kind::transmittance},
     {12, "Reflectance", Signal::Kind::nonlinear},
     {single_beam, "Single beam", Signal::Kind::nonlinear}}};

std::vector<Block> read_directory(const BinaryFile& file) {
    constexpr std::size_t entry_size = 12, most_blocks = 1000;
    const std::size_t start = file.at<std::uint32_t>(12), count = file.at<std::uint32_t>(20);
    if (count > most_blocks) throw file.damage("it claims " + std::to_string(count) + " blocks");
    std::vector<Block> blocks;
    for (std::size_t at = start; at < start + count * entry_size; at += entry_size)
        blocks.push_back({file.at<std::uint32_t>(at),
                          4 * std::size_t(file.at<std::uint32_t>(at + 4)),
                          file.at<std::uint32_t>(at + 8)});
    return blocks;
}

class Parameters {
public:
    Parameters(const BinaryFile& file, const Block& block) : file_(file) {
        enum : std::uint16_t { whole, real };
        constexpr std::size_t head_size = 8;
        for (std::size_t at = block.offset; at + head_size <= block.offset + block.size;) {
            const std::string name(file.text(at, 3));
            if (name == "END") break;
            const auto kind = file.at<std::uint16_t>(at + 4);
            const std::size_t size = 2 * std::size_t(file.at<std::uint16_t>(at + 6));
            at += head_size;
            if (kind == whole || kind == real)
                numbers_[name] = kind == real ? file.at<double>(at) : file.at<std::int32_t>(at);
            else
                texts_[name] = file.text(at, size);
            at += size;
        }
    }

    [[nodiscard]] double number(const std::string& name, std::optional<double> usual = {}) const {
        const auto found = numbers_.find(name);
        if (found == numbers_.end() && !usual) throw file_.damage("it lacks the parameter " + name);
        return found == numbers_.end() ? *usual : found->second;
    }

    [[nodiscard]] std::string text(const std::string& name) const {
        const auto found = texts_.find(name);
        return found == texts_.end() ? "" : found->second;
    }

    /// From "14/03/2024" or "2024/03/14", and "09:30:00.250 (GMT+1)".
    [[nodiscard]] std::string stamp() const {
        std::string date = text("DAT"), time = text("TIM");
        // With points, the day is known to come before the month.
        std::ranges::replace(date, '/', '.');
        std::erase_if(time, [](char c) { return c == '(' || c == ')'; });
        const std::string zoned = date + " " + time;
        return is_time_text(zoned) ? zoned : date + " " + time.substr(0, time.find(' '));
    }

private:
    const BinaryFile& file_;
    std::map<std::string, double> numbers_;
    std::map<std::string, std::string> texts_;
};

/// Blocks of one type and their status blocks pair off in order.
const Block* status_of(const Block& values, const std::vector<Block>& blocks) {
    auto earlier = std::count_if(blocks.data(), &values,
                                 [&](const Block& block) { return block.type == values.type; });
    const Block* found = nullptr;
    for (const Block& block : blocks)
        if (block.type == (values.type | status_bit) && earlier-- >= 0) found = &block;
    return found;
}

/// A series before a single spectrum, and the newest of those.
const Block* find_values(unsigned quantity, const std::vector<Block>& blocks) {
    const auto rank = [](const Block& block) {
        return std::pair(block.extension() != series_extension, block.age());
    };
    const Block* best = nullptr;
    for (const Block& block : blocks)
        if (block.quantity() == quantity && block.parameters() == 0 && !block.is_reference() &&
            block.derivative() == 0 &&
            (block.extension() == 0 || block.extension() == series_extension) &&
            status_of(block, blocks) != nullptr && (best == nullptr || rank(block) <= rank(*best)))
            best = &block;
    return best;
}

Scan read_scan(const BinaryFile& file, const Parameters& status, std::size_t offset,
               std::size_t size) {
    constexpr double whole_numbers = 2;
    const double points = status.number("NPT"), factor = status.number("CSF", 1);
    if (!(points >= 1 && points * sizeof(float) <= double(size)))
        throw file.damage("a block has not the " + to_text(points, 9) + " values that it claims");
    const auto count = std::size_t(points);
    Scan scan;
    scan.y = status.number("DPF", 1) == whole_numbers
                 ? file.numbers<std::int32_t>(offset, count, factor)
                 : file.numbers<float>(offset, count, factor);
    scan.x = even_axis(status.number("FXV"), status.number("LXV"), count);
    return scan;
}

/// A header with sizes, then the values of each spectrum followed by facts about it.
void read_series(const BinaryFile& file, const Block& block, const Parameters& status,
                 const Location& where, Scans& scans) {
    const auto field = [&](std::size_t index) -> std::size_t {
        return file.at<std::uint32_t>(block.offset + 4 * index);
    };
    const std::size_t count = field(1), values_size = field(3), facts_size = field(4);
    constexpr std::size_t to_end_time = 144;
    std::size_t at = block.offset + field(2);
    for (std::size_t i = 0; i < count; ++i, at += values_size + facts_size) {
        if (at + values_size + facts_size > block.offset + block.size)
            throw file.damage("its series holds fewer than " + std::to_string(count) + " spectra");
        Scan scan = read_scan(file, status, at, values_size);
        if (facts_size >= to_end_time + sizeof(double))
            scan.time = file.at<double>(at + values_size + to_end_time);
        scans.add(std::move(scan), where);
    }
    scans.time_unit = "s";
}

std::string unit_of(const Parameters& status) {
    const std::string code = status.text("DXU");
    return code == "WN" ? "1/cm" : code == "MI" ? "um" : code == "MIN" ? "min" : "";
}

/// The sample's single beam tells when it was measured, whenever the result was calculated.
std::string stamp_of_sample(const BinaryFile& file, const std::vector<Block>& blocks,
                            const Parameters& status) {
    const Block* beam = find_values(single_beam, blocks);
    const std::string stamp = beam ? Parameters(file, *status_of(*beam, blocks)).stamp() : "";
    return is_time_text(stamp) ? stamp : status.stamp();
}

class OpusReader final : public ScanReader {
public:
    OpusReader() : ScanReader("of OPUS") {}

    void declare(Options& options) override {
        options.add("property", property_,
                    "Which spectrum of a file to read, such as Raman; by default the absorbance");
        ScanReader::declare(options);
    }

private:
    [[nodiscard]] bool has_format(std::string_view bytes) const override {
        return bytes.starts_with("\x0A\x0A\xFE\xFE");
    }

    [[nodiscard]] const Quantity& choose(const BinaryFile& file, const std::vector<Block>& blocks,
                                         Scans& scans) const {
        std::vector<std::string> names;
        const Quantity* chosen = nullptr;
        for (const Quantity& quantity : quantities) {
            if (find_values(quantity.code, blocks) == nullptr) continue;
            names.emplace_back(quantity.name);
            if (property_.empty() ? chosen == nullptr
                                  : lower_case(property_) == lower_case(quantity.name))
                chosen = &quantity;
        }
        if (chosen == nullptr)
            throw file.refusal(names.empty() ? "This OPUS file holds no spectrum of a sample. "
                                               "Interferograms and backgrounds are not read."
                                             : "There is no property '" + property_ + "', only " +
                                                   join(names) + ".");
        scans.facts.set("properties", names);
        return *chosen;
    }

    [[nodiscard]] Scans read_file(const SourceFile& source) const override {
        const BinaryFile file(source);
        const std::vector<Block> blocks = read_directory(file);
        Scans scans;
        const Quantity& quantity = choose(file, blocks, scans);
        const Block& values = *find_values(quantity.code, blocks);
        const Parameters status(file, *status_of(values, blocks));
        if (values.extension() == series_extension)
            read_series(file, values, status, {source.name}, scans);
        else
            scans.add(read_scan(file, status, values.offset, values.size), {source.name});
        scans.x_unit = unit_of(status);
        constexpr double millisecond = 1e-3;
        if (status.text("TIM").find('.') != std::string::npos) scans.stamp_rounding = millisecond;
        const std::string stamp = stamp_of_sample(file, blocks, status);
        for (Scan& scan : scans.items) {
            scan.signal = {quantity.name, quantity.kind};
            scan.stamp = stamp;
        }
        return scans;
    }

    std::string property_;
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::OpusReader, "opus",
              "Bruker OPUS: a spectrum, a folder of those, or a series in one file")
