#include "workbook.hpp"

#include <algorithm>
#include <filesystem>
#include <map>

#include "kinest/toolkit/labels.hpp"

namespace kinest::xlsx {
namespace {

using Parts = std::map<std::string, std::string>;

constexpr double epoch_from_1904 = 24107;

/// A format's code without its literal text, colours and locales.
std::string letters_of(std::string_view code) {
    std::string letters;
    for (std::size_t i = 0; i < code.size(); ++i) {
        const bool elapsed =
            code[i] == '[' && code.substr(i + 1, 2).find_first_not_of("hmsHMS]") == code.npos;
        if (code[i] == '"' || (code[i] == '[' && !elapsed))
            i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
        else if (code[i] == '\\' || code[i] == '_' || code[i] == '*')
            ++i;
        else
            letters += code[i];
    }
    return lower_case(letters);
}

Format format_of(std::string_view code) {
    const std::string letters = letters_of(code.substr(0, code.find(';')));
    const auto has = [&](const char* any) { return letters.find_first_of(any) != letters.npos; };
    if (has("%")) return Format::percent;
    // Of all times, only seconds have digits.
    if ((has("0#?") && letters.find("s.0") == letters.npos && letters.find("s,0") == letters.npos &&
         letters.find("].0") == letters.npos) ||
        letters.starts_with("general") || letters.starts_with("standard"))
        return Format::number;
    return has("hs[") ? Format::time : has("ymd") ? Format::date : Format::number;
}

/// The formats that ECMA-376 numbers (part 1, 18.8.30). Those from 27 to 36 and from 50 to 58 are
/// Chinese, Japanese and Korean, and those from 59 to 81 are Thai.
Format built_in_format(unsigned id) {
    const auto within = [id](unsigned first, unsigned last) { return id >= first && id <= last; };
    if (within(9, 10) || within(67, 68)) return Format::percent;
    if (within(18, 22) || within(32, 33) || within(45, 47) || within(75, 80)) return Format::time;
    // Some of these are times in one language and dates in another, which the number shows.
    if (within(14, 17) || within(27, 36) || within(50, 58) || within(71, 81)) return Format::date;
    return Format::number;
}

std::vector<Format> read_formats(const Archive& archive, const std::string& part) {
    pugi::xml_document styles;
    archive.parse(archive.read(part), styles);
    std::map<unsigned, std::string> custom;
    for (const pugi::xml_node& format : child(styles.document_element(), "numFmts"))
        custom[format.attribute("numFmtId").as_uint()] = format.attribute("formatCode").value();
    std::vector<Format> formats;
    for (const pugi::xml_node& style : child(styles.document_element(), "cellXfs")) {
        const unsigned id = style.attribute("numFmtId").as_uint();
        formats.push_back(custom.contains(id) ? format_of(custom[id]) : built_in_format(id));
    }
    return formats;
}

/// The parts that `source` refers to, by their ids and by their types. The package itself is "".
Parts read_links(const Archive& archive, const std::filesystem::path& source, Parts usual) {
    const std::filesystem::path folder = source.parent_path();
    pugi::xml_document links;
    archive.parse(archive.read(folder / "_rels" / (source.filename().string() + ".rels")), links);
    for (const pugi::xml_node& link : links.document_element()) {
        std::string target = link.attribute("Target").value();
        std::ranges::replace(target, '\\', '/');
        const std::string type = link.attribute("Type").value();
        usual[link.attribute("Id").value()] = usual[type.substr(type.rfind('/') + 1)] =
            ("/" / folder / target).lexically_normal().relative_path();
    }
    return usual;
}

}  // namespace

std::string string_in(const pugi::xml_node& item) {
    std::string text;
    for (const pugi::xml_node& part : item) {
        if (local_name(part) == "t") text += part.child_value();
        if (local_name(part) == "r") text += child(part, "t").child_value();
    }
    return unescaped(text);
}

Workbook read_workbook(const Archive& archive) {
    pugi::xml_document document;
    const std::string main_part =
        read_links(archive, "", {{"officeDocument", "xl/workbook.xml"}})["officeDocument"];
    if (main_part.ends_with(".bin"))
        throw archive.refusal("This is a binary workbook. Save it as .xlsx or CSV.");
    archive.parse(archive.read(main_part), document);
    Parts parts =
        read_links(archive, main_part,
                   {{"styles", "xl/styles.xml"}, {"sharedStrings", "xl/sharedStrings.xml"}});
    Workbook workbook;
    for (const pugi::xml_node& sheet : child(document.document_element(), "sheets")) {
        const pugi::xml_attribute id =
            sheet.find_attribute([](const pugi::xml_attribute& attribute) {
                return std::string_view(attribute.name()).ends_with(":id");
            });
        workbook.sheets.push_back(
            {unescaped(sheet.attribute("name").value()), parts[id.value()],
             std::string_view(sheet.attribute("state").value()).ends_with("idden")});
    }
    if (workbook.sheets.empty())
        throw archive.refusal(
            "This archive is no .xlsx workbook. Unpack it, or save the data as .xlsx or CSV.");
    if (child(document.document_element(), "workbookPr").attribute("date1904").as_bool())
        workbook.epoch = epoch_from_1904;
    workbook.asks_to_calculate =
        child(document.document_element(), "calcPr").attribute("fullCalcOnLoad").as_bool();
    workbook.formats = read_formats(archive, parts["styles"]);
    archive.parse(archive.read(parts["sharedStrings"]), document);
    for (const pugi::xml_node& item : document.document_element())
        if (local_name(item) == "si") workbook.strings.push_back(string_in(item));
    return workbook;
}

}  // namespace kinest::xlsx
