#pragma once

#include <string>
#include <vector>

namespace kinest::testing {

using Texts = std::vector<std::string>;

/// A sheet's XML, with its cells from B2 on. A cell is a number, `$` and text, `#0` for the shared
/// "B [M]", `=` and a formula's saved value, or `@`, a number format's id, `:` and a number. A row
/// whose first item is "hidden" is. `after` follows the cells.
std::string sheet(const std::vector<Texts>& rows, const std::string& after = "");

struct Package {
    Texts names{"Run 1", "Run 2", "Run 3"};
    std::string main_part = "workbook.xml", folder_of_sheets;
    /// Further elements of the workbook, and number formats.
    std::string settings, formats;
};

/// The bytes of a workbook.
std::string workbook(const Texts& sheets, const Package& package = {});

}  // namespace kinest::testing
