#include "tests/data/workbooks.hpp"

#include <zip.h>

#include "tests/data/reading.hpp"

namespace kinest::testing {
namespace {

/// Each style has the number format of its own number.
constexpr int styles = 170;

std::string cell_xml(const std::string& cell) {
    const std::string rest = cell.substr(1);
    if (cell[0] == '$') return " t='inlineStr'><is><t>" + replaced(rest, "<", "&lt;") + "</t></is>";
    if (cell[0] == '=') return "><f>1+1</f><v>" + rest + "</v>";
    if (cell[0] == '#') return " t='s'><v>" + rest + "</v>";
    if (cell[0] == '@') return " s='" + replaced(rest, ":", "'><v>") + "</v>";
    return "><v>" + cell + "</v>";
}

}  // namespace

std::string sheet(const std::vector<Texts>& rows, const std::string& after) {
    std::string xml = "<worksheet><sheetPr codeName='sheetData'/><sheetData>";
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::size_t hidden = !rows[i].empty() && rows[i].front() == "hidden" ? 1 : 0;
        const std::string number = std::to_string(i + 2);
        xml += "<row r='" + number + "' hidden='" + std::to_string(hidden) + "'>";
        for (std::size_t j = hidden; j < rows[i].size(); ++j)
            if (!rows[i][j].empty())
                xml += "<c r='" + std::string(1, char('B' + j - hidden)) + number + "'" +
                       cell_xml(rows[i][j]) + "</c>";
        xml += "</row>";
    }
    return xml + "</sheetData>" + after + "</worksheet>";
}

std::string workbook(const Texts& sheets, const Package& package) {
    std::string formats, list, links;
    for (int id = 0; id < styles; ++id) formats += "<xf numFmtId='" + std::to_string(id) + "'/>";
    std::vector<std::pair<std::string, std::string>> parts{
        {"_rels/.rels", "<links><Relationship Id='r' Type='x/officeDocument' Target='xl/" +
                            package.main_part + "'/></links>"},
        {"xl/styles.xml",
         "<s><numFmts>" + package.formats + "</numFmts><cellXfs>" + formats + "</cellXfs></s>"},
        {"xl/sharedStrings.xml", "<sst><si><r><t>B</t></r><r><t> [M]</t></r></si></sst>"}};
    for (std::size_t i = 0; i < sheets.size(); ++i) {
        const std::string id = std::to_string(i + 1);
        list += "<sheet name='" + package.names.at(i) + "' r:id='r" + id + "'/>";
        links += replaced("<Relationship Id='r@' Type='x/worksheet' Target='" +
                              package.folder_of_sheets + "s@.xml'/>",
                          "@", id);
        parts.emplace_back("xl/s" + id + ".xml", sheets[i]);
    }
    parts.emplace_back("xl/" + package.main_part, "<workbook><sheets>" + list + "</sheets>" +
                                                      package.settings + "</workbook>");
    parts.emplace_back("xl/_rels/" + package.main_part + ".rels", "<links>" + links + "</links>");
    const TemporaryFolder scratch;
    zip_t* archive = zip_open(scratch.path("book").c_str(), ZIP_CREATE, nullptr);
    for (const auto& [name, xml] : parts)
        zip_file_add(archive, name.c_str(), zip_source_buffer(archive, xml.data(), xml.size(), 0),
                     0);
    zip_close(archive);
    return scratch.read("book");
}

}  // namespace kinest::testing
