#include "workbook.hpp"

#include <map>

#include "kinest/toolkit/labels.hpp"

namespace kinest::xlsx {
namespace {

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

Format format_of(unsigned id, const std::map<unsigned, std::string>& custom) {
    if (const auto code = custom.find(id); code != custom.end()) {
        const std::string letters = letters_of(code->second);
        return letters.find_first_of("ymdhs") != std::string::npos ? Format::time : Format::number;
    }
    // The built-in dates and times of ECMA-376.
    return (id >= 14 && id <= 22) || (id >= 45 && id <= 47) ? Format::time : Format::number;
}

std::vector<Format> read_formats(const Archive& archive, const std::string& part) {
    pugi::xml_document styles;
    archive.parse(archive.read(part), styles);
    std::map<unsigned, std::string> custom;
    for (const pugi::xml_node& format : child(styles.document_element(), "numFmts"))
        custom[format.attribute("numFmtId").as_uint()] = format.attribute("formatCode").value();
    std::vector<Format> formats;
    for (const pugi::xml_node& style : child(styles.document_element(), "cellXfs"))
        formats.push_back(format_of(style.attribute("numFmtId").as_uint(), custom));
    return formats;
}

/// The workbook's parts, by their ids and by their types.
std::map<std::string, std::string> read_links(const Archive& archive) {
    pugi::xml_document links;
    archive.parse(archive.read("xl/_rels/workbook.xml.rels"), links);
    std::map<std::string, std::string> parts{{"styles", "xl/styles.xml"},
                                             {"sharedStrings", "xl/sharedStrings.xml"}};
    for (const pugi::xml_node& link : links.document_element()) {
        const std::string target = link.attribute("Target").value(),
                          type = link.attribute("Type").value();
        parts[link.attribute("Id").value()] = parts[type.substr(type.rfind('/') + 1)] =
            target.starts_with('/') ? target.substr(1) : "xl/" + target;
    }
    return parts;
}

}  // namespace

std::string string_in(const pugi::xml_node& item) {
    std::string text;
    for (const pugi::xml_node& part : item) {
        if (local_name(part) == "t") text += part.child_value();
        if (local_name(part) == "r") text += child(part, "t").child_value();
    }
    return text;
}

Workbook read_workbook(const Archive& archive) {
    pugi::xml_document document;
    archive.parse(archive.read("xl/workbook.xml"), document);
    std::map<std::string, std::string> parts = read_links(archive);
    Workbook workbook;
    for (const pugi::xml_node& sheet : child(document.document_element(), "sheets")) {
        const pugi::xml_attribute id =
            sheet.find_attribute([](const pugi::xml_attribute& attribute) {
                return std::string_view(attribute.name()).ends_with(":id");
            });
        workbook.sheets.push_back(
            {sheet.attribute("name").value(), parts[id.value()],
             std::string_view(sheet.attribute("state").value()).ends_with("idden")});
    }
    if (workbook.sheets.empty())
        throw archive.refusal(
            "This archive is no .xlsx workbook. Unpack it, or save the data as .xlsx or CSV.");
    if (child(document.document_element(), "workbookPr").attribute("date1904").as_bool())
        workbook.epoch = 24107;
    workbook.formats = read_formats(archive, parts["styles"]);
    archive.parse(archive.read(parts["sharedStrings"]), document);
    for (const pugi::xml_node& item : document.document_element())
        if (local_name(item) == "si") workbook.strings.push_back(string_in(item));
    return workbook;
}

}  // namespace kinest::xlsx
