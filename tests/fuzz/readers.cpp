#include <array>
#include <boost/crc.hpp>

#include "framework/registry/registry.hpp"
#include "kinest/reader.hpp"
#include "tests/fuzz/targets.hpp"

namespace kinest::fuzz {
namespace {

std::string little_endian(std::size_t value, int size) {
    std::string bytes;
    for (int i = 0; i < size; ++i) bytes += char(value >> (8 * i));
    return bytes;
}

/// An uncompressed archive: a fuzzer would never get past the checksums of a ready one.
std::string zipped(const std::vector<SourceFile>& files) {
    std::string entries, directory;
    for (const auto& [name, content] : files) {
        boost::crc_32_type checksum;
        checksum.process_bytes(content.data(), content.size());
        const std::string size = little_endian(content.size(), 4);
        const std::string header = little_endian(20, 2) + little_endian(0, 8) +
                                   little_endian(checksum(), 4) + size + size +
                                   little_endian(name.size(), 2) + little_endian(0, 2);
        directory += "PK\1\2" + little_endian(20, 2) + header + std::string(10, '\0') +
                     little_endian(entries.size(), 4) + name;
        entries += "PK\3\4" + header + name + std::string(content);
    }
    const std::string count = little_endian(files.size(), 2);
    return entries + directory + "PK\5\6" + little_endian(0, 4) + count + count +
           little_endian(directory.size(), 4) + little_endian(entries.size(), 4) +
           little_endian(0, 2);
}

void require_consistent(const DataTable& table) {
    const auto fits = [](std::size_t size, std::size_t full) { return size == 0 || size == full; };
    const std::size_t rows = table.values.rows(), columns = table.values.columns();
    if (table.times.size() != rows || !fits(table.lines.size(), rows) ||
        !fits(table.headers.size(), columns) || !fits(table.unreadable.size(), columns))
        throw std::logic_error("The parts of the table differ in size.");
    std::ranges::for_each(table.further, require_consistent);
}

}  // namespace

std::vector<SourceFile> split_files(std::string_view bytes) {
    std::vector<SourceFile> files;
    do {
        if (bytes.starts_with('\f')) bytes.remove_prefix(1);
        const std::string_view part = bytes.substr(0, bytes.find('\f'));
        const std::string_view name = part.substr(0, part.find('\n'));
        files.push_back({std::string(name), part.substr(std::min(name.size() + 1, part.size()))});
        bytes.remove_prefix(part.size());
    } while (!bytes.empty());
    return files;
}

void read_with(const std::string& name, std::string_view bytes) {
    static Registry registry;
    const auto reader = registry.create<Reader>(Node::object({{"type", name}}), "reader");
    const std::string archive = name == "xlsx" ? zipped(split_files(bytes)) : "";
    const bool is_folder = name == "folder" || (name != "xlsx" && bytes.starts_with('\f'));
    Source source{"input", is_folder, {{"input", name == "xlsx" ? archive : bytes}}};
    if (source.is_folder) source.files = split_files(bytes);

    using enum Source::Use;
    // The length chooses, so that an input remains a plain file of its format.
    source.use = std::array{unknown, spectra, values, spectrum}[bytes.size() % 4];
    source.times_given = bytes.size() % 5 == 0;
    static_cast<void>(reader->recognise(source));
    require_consistent(reader->read(source));
}

}  // namespace kinest::fuzz
