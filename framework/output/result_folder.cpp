#include "framework/output/result_folder.hpp"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "framework/output/csv.hpp"
#include "framework/output/staging.hpp"
#include "framework/runtime/files.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;

constexpr const char* document_name = "result.json";
constexpr std::size_t largest_document = std::size_t(256) << 20;
constexpr std::size_t largest_table = std::size_t(2) << 30;

/// A saved result may have been edited, so its list of files must not lead out of the folder.
bool is_table_name(const Node& name) {
    return name.is_text() && name.text().ends_with(".csv") &&
           name.text().find_first_of(std::string_view("/\0", 2)) == std::string::npos;
}

Node read_document(const std::string& folder) {
    const std::string path = resolve_path(folder, document_name);
    return parse_json(read_file(path, largest_document), path);
}

/// The files that belong to the result now in `folder`, and would mislead beside another.
std::set<std::string> earlier_files(const std::string& folder) {
    std::set<std::string> names;
    if (std::error_code ignored; !fs::is_regular_file(fs::path(folder) / document_name, ignored))
        return names;
    Faults ignored;
    ignored.attempt([&] {
        const Node document = read_document(folder);
        if (document.has("tables")) names.insert(report_name);
        for (const Node& table : document["tables"].items())
            if (is_table_name(table["file"])) names.insert(table["file"].text());
    });
    return names;
}

/// The names of those of the result's inputs that lie in `folder`.
std::set<std::string> inputs_within(const Result& result, const std::string& folder) {
    std::set<std::string> names;
    std::error_code ignored;
    for (const fs::path input : result.inputs)
        if (fs::equivalent(input, folder / input.filename(), ignored))
            names.insert(input.filename().string());
    return names;
}

Node list_tables(const Result& result, const std::set<std::string>& inputs) {
    UniqueNames names;
    for (const std::string& input : inputs) names.claim(fs::path(input).stem().string());
    for (const auto& [name, content] : result.files) names.claim(fs::path(name).stem().string());
    Node list = Node::list();
    for (const Table& table : result.tables) {
        std::string stem = safe_file_name(table.kind);
        if (!table.experiment.empty()) stem += "_" + safe_file_name(table.experiment);
        if (table.block) stem += "_" + std::to_string(*table.block);
        list.push(
            Node::object({{"file", names.claim(stem) + ".csv"},
                          {"kind", table.kind},
                          {"experiment", table.experiment.empty() ? Node() : table.experiment},
                          {"block", table.block ? Node(*table.block) : Node()},
                          {"labelled", !table.labels.empty()}}));
    }
    return list;
}

}  // namespace

std::string safe_file_name(const std::string& name) {
    std::size_t length = std::min<std::size_t>(name.size(), 80);
    while (length > 0 && (name[length] & 0xC0) == 0x80) --length;
    std::string safe = name.substr(0, length);
    for (std::size_t i = 0; i < length; ++i) {
        const auto c = static_cast<unsigned char>(safe[i]);
        const bool inside = i > 0 && (c == '-' || c == '+' || (c == '.' && i + 1 < length));
        if (c < 0x80 && !std::isalnum(c) && !inside) safe[i] = '_';
    }
    return safe.empty() ? "_" : safe;
}

std::string UniqueNames::claim(const std::string& name) {
    for (int count = 1;; ++count) {
        std::string candidate = count == 1 ? name : name + "_" + std::to_string(count);
        std::string lower = candidate;
        for (char& c : lower) c = char(std::tolower(static_cast<unsigned char>(c)));
        if (taken_.insert(lower).second) return candidate;
    }
}

void write_result(Result& result, const std::string& folder, const WriteOptions& options) {
    const std::set<std::string> inputs = inputs_within(result, folder);
    std::set<std::string> stale = earlier_files(folder);
    for (const std::string& input : inputs) stale.erase(input);
    result.document.set("tables", list_tables(result, inputs));

    Staging staging(folder);
    for (std::size_t i = 0; i < result.tables.size(); ++i) {
        const std::string& name = result.document["tables"].items()[i]["file"].text();
        staging.stream(name, [&](const Staging::Sink& sink) {
            write_csv(result.tables[i], sink, options.threads);
        });
        stale.erase(name);
    }
    for (const auto& [name, content] : result.files) {
        staging.add(name, content);
        stale.erase(name);
    }
    if (options.report) {
        staging.stream(report_name,
                       [&](const Staging::Sink& sink) { options.report(result, sink); });
        stale.erase(report_name);
    }
    staging.add(document_name, to_json(result.document, 2) + '\n');
    staging.commit();

    std::error_code ignored;
    for (const std::string& name : stale) fs::remove(fs::path(folder) / name, ignored);
}

Result read_result(const std::string& folder) {
    Result result{.document = read_document(folder)};
    if (!result.document["tables"].is_list())
        throw InputError(result.document.where(), "This is not a result of kinest.");
    for (const Node& entry : result.document["tables"].items()) {
        if (!is_table_name(entry["file"]))
            throw InputError(entry.where(), "A table must be a .csv file in the result's folder.");
        const std::string path = resolve_path(folder, entry["file"].text());
        Table& table = result.tables.emplace_back(parse_csv(
            read_file(path, largest_table, entry.where()), entry["labelled"].boolean(), path));
        table.kind = entry["kind"].text();
        if (!entry["experiment"].is_null()) table.experiment = entry["experiment"].text();
        if (entry["block"].number_or(-1) >= 0) table.block = std::size_t(entry["block"].number());
    }
    return result;
}

}  // namespace kinest
