#include "framework/data/table_files.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> list_folder(const std::string& path, const Location& where) {
    std::vector<std::string> names;
    std::error_code error, ignored;
    for (fs::directory_iterator entry(path, error), end; !error && entry != end;
         entry.increment(error)) {
        const std::string name = entry->path().filename().string();
        if (name.starts_with('.') || name.starts_with("~$") || !entry->is_regular_file(ignored))
            continue;
        names.push_back(entry->path().string());
        if (names.size() > max_folder_files)
            throw InputError(where, "The folder '" + path + "' has more than the limit of " +
                                        std::to_string(max_folder_files) + " files.");
    }
    if (error) throw InputError(where, "Cannot read '" + path + "': " + error.message() + ".");
    if (names.empty()) throw InputError(where, "The folder '" + path + "' holds no files.");
    std::ranges::sort(names);
    return names;
}

std::vector<std::string> read_all(const std::vector<std::string>& names, const Source& source,
                                  const Location& where) {
    std::vector<std::string> contents;
    std::size_t total = 0;
    for (const std::string& name : names) {
        contents.push_back(read_file(name, max_file_bytes, where));
        total += contents.back().size();
        if (total > max_file_bytes)
            throw InputError(where, "The folder '" + source.name +
                                        "' is larger than the limit of " +
                                        std::to_string(max_file_bytes >> 20) + " MB.");
    }
    return contents;
}

/// A folder's hash is that of its files' names and hashes.
std::string hash_of(const Source& source) {
    if (!source.is_folder) return hash_bytes(source.files.front().bytes);
    std::string listing;
    for (const SourceFile& file : source.files)
        listing += fs::path(file.name).filename().string() + " " + hash_bytes(file.bytes) + "\n";
    return hash_bytes(listing);
}

std::string hash_of(const DataTable& table) {
    const auto hash = [](ConstSpan values) {
        return hash_bytes({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
    };
    return hash_bytes(hash(table.times) + hash(table.values.values()) + join(table.headers));
}

/// Tables come from third parties too.
void check_table(const FileTable& table) {
    const std::size_t columns = table.values.columns();
    if (table.values.empty()) throw InputError({table.path}, "The table holds no values.");
    if (table.times.size() != table.values.rows() ||
        (!table.headers.empty() && table.headers.size() != columns) ||
        (!table.unreadable.empty() && table.unreadable.size() != columns))
        throw InputError({table.path}, "The table's times and headers do not match its " +
                                           std::to_string(table.values.rows()) + " by " +
                                           std::to_string(columns) + " values.");
    for (std::size_t i = 0; i < table.times.size(); ++i)
        if (!std::isfinite(table.times[i]))
            throw InputError(table.at(i), "Row " + std::to_string(i + 1) + " has no time.");
}

}  // namespace

void FileTable::require_numbers(const std::vector<std::size_t>& columns) const {
    constexpr std::size_t most_faults = 10;
    std::vector<Fault> faults;
    for (const std::size_t column : columns)
        if (column < unreadable.size() && !unreadable[column].message.empty())
            faults.push_back(unreadable[column]);
    if (faults.empty()) return;
    std::ranges::stable_sort(faults, {}, [](const Fault& fault) { return fault.where.line; });
    faults.resize(std::min(faults.size(), most_faults));
    throw InputError(std::move(faults));
}

void TableFiles::warn(const Warning& warning) {
    if (std::ranges::count(warnings_, warning.message, &Warning::message) == 0)
        warnings_.push_back(warning);
}

std::string TableFiles::choose_reader(const Source& source) {
    // A reader that someone has installed is asked first, since it may know a text file better.
    const std::vector<std::string> installed = sources_.registry->names(Reader::kind);
    std::vector<std::string> order;
    for (const std::string& name : installed)
        if (std::ranges::count(sources_.readers, name) == 0) order.push_back(name);
    const std::size_t unlisted = order.size();
    for (const std::string& name : sources_.readers)
        if (std::ranges::count(installed, name) > 0) order.push_back(name);
    if (order.empty()) throw PluginError("No reader plugin is installed.");

    std::string fallback;
    for (std::size_t i = 0; i < order.size(); ++i) {
        try {
            const auto reader =
                sources_.registry->create<Reader>(Node::object({{"type", order[i]}}), "reader");
            const Reader::Match match = reader->recognise(source);
            if (match == Reader::Match::certain) return order[i];
            if (match == Reader::Match::possible && fallback.empty()) fallback = order[i];
        } catch (const InputError&) {
            continue;  // A reader with a required option serves only by name.
        } catch (const PluginError& error) {
            if (i >= unlisted) throw;
            warn({"broken_plugin",
                  "The reader '" + order[i] + "' was passed over: " + error.what()});
        }
    }
    if (!fallback.empty()) return fallback;
    throw InputError({source.name}, "No reader knows this format (tried: " + join(order) +
                                        "). Export the data as CSV, as text or as .xlsx.");
}

DataTable TableFiles::read_from_disk(const Node& entry, const std::string& path, Source::Use use) {
    const Location& where = entry["file"].where();
    std::error_code ignored;
    Source source{path, fs::is_directory(path, ignored), {}, use, sources_.threads};
    const auto names = source.is_folder ? list_folder(path, where) : std::vector{path};
    const std::vector<std::string> contents = read_all(names, source, where);
    for (std::size_t i = 0; i < names.size(); ++i) source.files.push_back({names[i], contents[i]});
    if (std::ranges::count(files_, entry["file"].text(), &InputFile::path) == 0)
        files_.push_back({entry["file"].text(), hash_of(source)});

    Node settings =
        entry["reader"].is_text() ? Node::object({{"type", entry["reader"]}}) : entry["reader"];
    settings.locate(entry["reader"].where());
    if (settings["type"].is_null()) settings.set("type", choose_reader(source));
    DataTable table = sources_.registry->create<Reader>(settings, "reader")->read(source);
    Node reading = Node::object({{"reader", settings["type"]}});
    for (const std::string& key : table.reading.keys()) reading.set(key, table.reading[key]);
    table.reading = std::move(reading);
    return table;
}

FileTable TableFiles::read(const Node& entry, Source::Use use) {
    const std::string& file = entry["file"].text();
    FileTable table{{}, entry, file, file};
    DataTable& content = table;
    if (const auto held = sources_.tables.find(file); held != sources_.tables.end()) {
        content = *held->second;
        table.reading.set("reader", "memory");
        if (std::ranges::count(files_, file, &InputFile::path) == 0)
            files_.push_back({file, hash_of(content)});
    } else {
        table.path = resolve_path(sources_.folder, file);
        try {
            content = read_from_disk(entry, table.path, use);
        } catch (const std::bad_alloc&) {
            throw InputError({table.path}, "There is not enough memory to read this file.");
        }
    }
    check_table(table);
    for (const Warning& warning : table.warnings) warn(warning);
    return table;
}

}  // namespace kinest
