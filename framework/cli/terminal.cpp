#include "framework/cli/terminal.hpp"

#include <algorithm>
#include <cstdio>
#include <new>
#include <optional>

#include "framework/output/result_folder.hpp"
#include "framework/output/text_table.hpp"
#include "framework/output/warning_table.hpp"
#include "framework/report/report.hpp"

namespace kinest::cli {
namespace {

bool muted = false;

void write(std::string text, std::FILE* stream) {
    if (muted) return;
    for (char& c : text)
        if (static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t') c = '?';
    std::fwrite(text.data(), 1, text.size(), stream);
    std::fflush(stream);
}

/// The weightiest come first.
std::string warnings_text(const Result& result) {
    std::vector<Node> warnings = result.document["warnings"].items();
    std::ranges::stable_sort(
        warnings, {}, [](const Node& warning) { return severity_of(cell(warning["code"])); });
    std::string text;
    for (const Node& warning : warnings)
        text += "\n" +
                wrap("Warning (" + cell(warning["code"]) + "): " + cell(warning["message"]), 2) +
                "\n";
    return text;
}

}  // namespace

void print(const std::string& text) { write(text, stdout); }

void print_error(const std::string& text) { write(text, stderr); }

void mute() { muted = true; }

Failure current_failure() {
    try {
        throw;
    } catch (const InputError& error) {
        return {bad_input, error.what()};
    } catch (const std::bad_alloc&) {
        return {bad_input,
                "There is not enough memory for this study. Thin the data, or use fewer threads."};
    } catch (const PluginError& error) {
        return {plugin_fault, error.what()};
    } catch (const std::exception& error) {
        return {plugin_fault, std::string("A plugin or kinest itself failed: ") + error.what()};
    } catch (...) {
        return {plugin_fault, "A plugin threw something that is no std::exception."};
    }
}

std::string result_folder(const Invocation& invocation, const std::string& name) {
    if (!invocation.out.empty() || !invocation.command->saves) return invocation.out;
    return "results/" + safe_file_name(name);
}

void mark_incomplete(Result& result) {
    result.document.set("incomplete", true).set("status", "not_converged");
    result.warn({"incomplete",
                 "The run was interrupted, and this is what had finished. Run it again for the "
                 "whole answer."});
}

ExitStatus status_of(const Result& result) {
    return result.document["status"] == Node("converged") ? done : not_converged;
}

int deliver(Result result, const Invocation& invocation, const std::string& folder,
            std::string (*printer)(const Result&)) {
    std::optional<Failure> failure;
    try {
        if (!folder.empty() && !muted)
            write_result(result, folder,
                         {.report = invocation.report ? write_report : nullptr,
                          .threads = invocation.options.threads});
    } catch (...) {
        failure = current_failure();
    }
    const bool readable = !invocation.json && !invocation.quiet;
    if (invocation.json) print(to_json(result.document, 2) + "\n");
    if (readable)
        print((printer ? printer(result) : "") + warnings_text(result));
    else if (!invocation.json || !invocation.quiet)
        print_error(warnings_text(result));
    if (failure) {
        print_error(failure->message + "\n");
        return failure->status;
    }
    if (readable && !folder.empty()) print("\nSaved in " + folder + "\n");
    return status_of(result);
}

int deliver(Result result, const Invocation& invocation) {
    const std::string folder = result_folder(invocation, cell(result.document["study"]));
    return deliver(std::move(result), invocation, folder, invocation.command->print);
}

}  // namespace kinest::cli
