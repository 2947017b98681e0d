#include "framework/data/table_files.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "framework/data/other_times.hpp"
#include "framework/data/row_runs.hpp"
#include "framework/data/table_parts.hpp"
#include "framework/data/time_doubts.hpp"
#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"
#include "kinest/toolkit/headings.hpp"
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
void check_table(const DataTable& table, const std::string& path) {
    if (!table.faults.empty()) return;
    const std::size_t rows = table.values.rows(), columns = table.values.columns();
    if (table.values.empty()) throw InputError({path}, "The table holds no values.");
    const auto fits = [&](std::size_t size) { return size == 0 || size == columns; };
    const auto alike = [&](const Matrix& other) {
        return other.empty() || (other.rows() == rows && other.columns() == columns);
    };
    const auto within = [&](const auto& word) { return word.row < rows && word.column < columns; };
    if (table.times.size() != rows || !fits(table.headers.size()) ||
        !fits(table.unreadable.size()) || !fits(table.groups.size()) || !alike(table.deviations) ||
        !alike(table.limits) || table.columns_before_time > columns ||
        !std::ranges::all_of(table.words, within))
        throw InputError({path}, "The table's times and headers do not match its " +
                                     std::to_string(rows) + " by " + std::to_string(columns) +
                                     " values.");
    for (std::size_t i = 0; i < rows; ++i)
        if (!std::isfinite(table.times[i]))
            throw InputError({path, i < table.lines.size() ? table.lines[i] : 0},
                             "Row " + std::to_string(i + 1) + " has no time.");
}

void check_use(const FileTable& table, Source::Use use) {
    using enum Source::Use;
    if (use == values && table.holds == spectra)
        throw InputError({table.path},
                         table.times.size() == 1
                             ? "This is a single spectrum, and no series of values over time."
                             : R"(The file holds spectra. Set "type": "spectra".)");
    if ((use == spectra || use == spectrum) && table.holds == values)
        throw InputError({table.path}, R"(The file holds no spectra. Set "type": "values".)");
}

/// The reader's own settings: the host sees to the times that the study gives.
Node reader_settings(const Node& entry) {
    const Node& reader = entry["reader"];
    Node settings = reader.is_text() ? Node::object({{"type", reader}}) : reader;
    settings.locate(reader.where());
    settings.erase("interval");
    settings.erase("times");
    return settings;
}

/// A list of `columns` that ends within the first of several tables side by side chooses it.
Node run_of(const Node& entry, const DataTable& table) {
    const Node& list = entry["columns"];
    if (!entry["run"].is_null() || !list.is_list() || table.further.empty() ||
        table.further.front().place != DataTable::Place::beside || !table.faults.empty() ||
        find_row_runs(table).size() > 1 || split_runs(table).size() == 1)
        return entry["run"];
    const auto named = std::find_if(list.items().rbegin(), list.items().rend(),
                                    [](const Node& name) { return !name.is_null(); });
    // The nulls for all other columns say that they are known, and not wanted.
    const bool skips_others = list.size() > table.values.columns() + 1 &&
                              std::size_t(list.items().rend() - named) <= table.values.columns();
    return skips_others ? Node(1) : Node();
}

void drop_labels(FileTable& table) {
    if (!table.reading.has("run") && !table.reading.has("runs_pooled")) return;
    Indices columns = first_indices(table.values.columns());
    std::erase_if(columns, [&](std::size_t j) {
        return !table.headers.empty() && names_run(table.headers[j]);
    });
    if (columns.size() < table.values.columns() && !columns.empty())
        static_cast<DataTable&>(table) = part_of(table, first_indices(table.times.size()), columns);
}

/// Wavelengths that repeat under the headings of several runs.
void require_one_run_of_spectra(const FileTable& table) {
    if (table.groups.empty() || table.entry.has("run")) return;
    std::vector<std::string> labels;
    for (const FileRun& run :
         split_runs(part_of(table, {0}, first_indices(table.values.columns()))))
        labels.push_back(run.label);
    if (labels.size() > 1) throw unchosen_runs(table.path, labels);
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

std::vector<bool> FileTable::percent_cells(std::size_t column) const {
    std::vector<bool> marked(values.rows());
    for (const Word& word : words)
        if (word.column == column && word.text.ends_with('%')) marked[word.row] = true;
    return marked;
}

bool FileTable::is_label(std::size_t column) const {
    if (headers.empty()) return false;
    const std::string& heading = headers[column];
    const bool has_runs = reading.has("run") || reading.has("runs_pooled");
    return reading["dates_from"] == Node(heading) ||
           std::ranges::count(reading["times_with"].items(), Node(heading)) > 0 ||
           (has_runs && (names_run(heading) || names_condition(heading)));
}

void TableFiles::warn(const Warning& warning) {
    if (std::ranges::count(warnings_, warning.message, &Warning::message) == 0)
        warnings_.push_back(warning);
}

void TableFiles::add_file(const InputFile& file) {
    if (std::ranges::count(files_, file.path, &InputFile::path) == 0) files_.push_back(file);
}

std::string TableFiles::choose_reader(const Source& source, Node settings) {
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
    // Of the first reader that knows the format, but not the options.
    Faults refusal;
    for (std::size_t i = 0; i < order.size(); ++i) {
        try {
            const auto reader =
                sources_.registry->create<Reader>(Node::object({{"type", order[i]}}), "reader");
            const Reader::Match match = reader->recognise(source);
            if (match == Reader::Match::no) continue;
            Faults later;
            if (!(refusal.empty() ? refusal : later).attempt([&] {
                    sources_.registry->create<Reader>(settings.set("type", order[i]), "reader");
                }))
                continue;
            if (match == Reader::Match::certain) return order[i];
            if (fallback.empty()) fallback = order[i];
        } catch (const InputError&) {
            continue;  // A reader with a required option serves only by name.
        } catch (const PluginError& error) {
            if (i >= unlisted) throw;
            warn({"broken_plugin",
                  "The reader '" + order[i] + "' was passed over: " + error.what()});
        }
    }
    if (!fallback.empty()) return fallback;
    refusal.raise();
    throw InputError({source.name}, "No reader knows this format (tried: " + join(order) +
                                        "). Export the data as CSV, as text or as .xlsx.");
}

DataTable TableFiles::read_from_disk(const Node& entry, Source& source) {
    const Location& where = entry["file"].where();
    std::error_code ignored;
    source.is_folder = fs::is_directory(source.name, ignored);
    const auto names =
        source.is_folder ? list_folder(source.name, where) : std::vector{source.name};
    const std::vector<std::string> contents = read_all(names, source, where);
    for (std::size_t i = 0; i < names.size(); ++i) source.files.push_back({names[i], contents[i]});
    if (std::ranges::count(files_, entry["file"].text(), &InputFile::path) == 0)
        files_.push_back({entry["file"].text(), hash_of(source)});

    Node settings = reader_settings(entry);
    if (settings["type"].is_null()) settings.set("type", choose_reader(source, settings));
    DataTable table = sources_.registry->create<Reader>(settings, "reader")->read(source);
    const auto name_reader = [&](DataTable& part) {
        Node reading = Node::object({{"reader", settings["type"]}});
        for (const std::string& key : part.reading.keys()) reading.set(key, part.reading[key]);
        part.reading = std::move(reading);
    };
    name_reader(table);
    std::ranges::for_each(table.further, name_reader);
    return table;
}

std::string TableFiles::path_of(const Node& entry) const {
    const std::string& file = entry["file"].text();
    return sources_.tables.contains(file) ? file : resolve_path(sources_.folder, file);
}

DataTable TableFiles::load(const Node& entry, Source source) {
    source.threads = sources_.threads;
    source.times_given = gives_times(entry);
    DataTable table;
    if (const auto held = sources_.tables.find(entry["file"].text());
        held != sources_.tables.end()) {
        table = *held->second;
        table.reading.set("reader", "memory");
        add_file({held->first, hash_of(table)});
    } else {
        try {
            table = read_from_disk(entry, source);
        } catch (const std::bad_alloc&) {
            throw InputError({source.name}, "There is not enough memory to read this file.");
        }
    }
    const auto prepare = [&](DataTable& part) {
        check_table(part, source.name);
        if (source.use == Source::Use::spectrum) return;
        read_calendar(part, entry, sources_.units);
        drop_summary_rows(part);
    };
    prepare(table);
    std::ranges::for_each(table.further, prepare);
    return table;
}

std::vector<FileRun> TableFiles::runs(const Node& entry, Source::Use use) {
    return split_runs(load(entry, {.name = path_of(entry), .use = use, .all_tables = true}));
}

FileTable TableFiles::read(const Node& entry, Source::Use use) {
    FileTable table{{}, entry, entry["file"].text(), path_of(entry)};
    DataTable& content = table;
    content = load(entry, {.name = table.path, .use = use, .all_tables = !entry["run"].is_null()});
    if (use != Source::Use::spectrum) {
        const Node key = run_of(entry, content);
        FileRun run = choose_run(std::move(content), key, table.path);
        content = std::move(run.table);
        table.run = std::move(run.label);
    }
    if (!table.faults.empty()) throw InputError(table.faults);
    check_use(table, use);
    if (use == Source::Use::spectra) {
        require_one_run_of_spectra(table);
        drop_labels(table);
    }
    if (use != Source::Use::spectrum) {
        apply_given_times(table, *this);
        warn_of_doubtful_times(table, *this);
    }
    for (const Warning& warning : table.warnings) warn(warning);
    return table;
}

}  // namespace kinest
