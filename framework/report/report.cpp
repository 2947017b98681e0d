#include "framework/report/report.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "framework/output/number_format.hpp"
#include "framework/output/summary.hpp"
#include "framework/output/text_table.hpp"
#include "framework/output/warning_table.hpp"
#include "framework/report/spectra_views.hpp"
#include "framework/report/thinning.hpp"
#include "framework/runtime/files.hpp"

namespace kinest {
namespace {

/// About how many numbers a page holds, however large the result.
constexpr std::size_t cells_per_page = 400'000;
constexpr std::size_t most_cells_per_table = 12'000, least_cells_per_table = 600;
/// Enough for a zoomed chart. The first column, an axis, keeps all that the CSV file has.
constexpr int drawn_digits = 7, axis_digits = 10;

std::string page_template() {
    try {
        return read_file(installation_folder() + "/share/kinest/report.html", 16 << 20);
    } catch (const InputError& error) {
        throw PluginError(std::string("The installation is incomplete. ") + error.what());
    }
}

/// No "<" is left, so no name can end the script element that holds the data.
void append_json(std::string& page, const Node& node) {
    for (const char c : to_json(node)) {
        if (c == '<')
            page += "\\u003c";
        else
            page += c;
    }
}

/// The answer for viewers that run no scripts, such as the preview of a mail program.
void append_plain_answer(std::string& page, const Result& result) {
    const Node summary = summary_entry(result);
    const Node& parameters = summary["parameters"];
    TextTable table({"parameter", "value", "std. error", "interval", "unit"});
    for (std::size_t i = 0; i < parameters.keys().size(); ++i) {
        const Node& entry = parameters.items()[i];
        table.add({parameters.keys()[i], cell(entry["value"]), cell(entry["standard_error"], 3),
                   cell(entry["interval"]), entry["unit"].is_null() ? "" : cell(entry["unit"])});
    }
    std::string text = cell(result.document["study"]) + "\n";
    if (parameters.size() > 0) text += "\n" + table.text();
    for (const Node& warning : summary["warnings"].items())
        text += "\nWarning: " + cell(warning["message"]) + "\n";
    page += "<noscript><pre>";
    for (const char c : text) page += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string(1, c);
    page += "</pre></noscript>\n";
}

void append_column(std::string& page, ConstSpan column, int digits) {
    page += '[';
    constexpr std::size_t longest_number = 20;
    const std::size_t start = page.size();
    page.resize(start + column.size() * longest_number + number_buffer_size);
    char* end = &page[start];
    for (const double& value : column) {
        if (&value != column.data()) *end++ = ',';
        end =
            std::isfinite(value) ? format_number(end, value, digits) : std::copy_n("null", 4, end);
    }
    *end++ = ']';
    page.resize(std::size_t(end - page.data()));
}

/// `whole` is the table that `table` was thinned from.
void append_table(std::string& page, const Table& table, const Table& whole) {
    append_json(
        page,
        Node::object({{"kind", table.kind},
                      {"experiment", table.experiment},
                      {"block", table.block ? Node(*table.block) : Node()},
                      {"header", table.header},
                      {"labels", table.labels},
                      {"thinned", table.values.values().size() < whole.values.values().size()}}));
    page.back() = ',';
    page += R"("columns":[)";
    for (std::size_t j = 0; j < table.values.columns(); ++j) {
        if (j > 0) page += ',';
        append_column(page, table.values.column(j),
                      j == 0 ? axis_digits : std::min(table.digits, drawn_digits));
    }
    page += "]}";
}

}  // namespace

void write_report(const Result& result, const std::function<void(std::string_view)>& sink) {
    const std::size_t cells = std::clamp(cells_per_page / (result.tables.size() + 1),
                                         least_cells_per_table, most_cells_per_table);
    // The template's memory then serves each further piece.
    std::string piece = page_template();
    const auto send = [&] {
        sink(piece);
        piece.clear();
    };
    send();
    append_plain_answer(piece, result);
    piece += R"(<script type="application/json" id="warnings">)";
    append_json(piece, describe_warnings());
    piece += "</script>\n";
    piece += R"(<script type="application/json" id="result">{"document":)";
    append_json(piece, result.document);
    piece += R"(,"tables":[)";
    const char* separator = "\n";
    const auto add = [&](const Table& table, const Table& whole) {
        piece += std::exchange(separator, ",\n");
        append_table(piece, table, whole);
        send();
    };
    for (const Table& table : result.tables) {
        if (!holds_spectra(table)) {
            // A map needs every row, and is small.
            add(table.kind == "design_space" ? table : thin_rows(table, cells), table);
            continue;
        }
        add(thin_grid(table, cells), table);
        for (const Table& view : spectra_views(result, table, cells)) add(view, view);
    }
    piece += "]}</script>\n";
    send();
}

std::string render_report(const Result& result) {
    std::string page;
    write_report(result, [&](std::string_view piece) { page += piece; });
    return page;
}

}  // namespace kinest
