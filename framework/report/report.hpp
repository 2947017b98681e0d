#pragma once

#include <string>

#include "framework/output/result.hpp"

namespace kinest {

inline constexpr const char* report_name = "report.html";

/// The text of report.html: one page that needs no other file. It draws on the document and the
/// tables alone, so a saved result gives the same page. Throws PluginError where the installation
/// lacks the page's template.
std::string render_report(const Result& result);

}  // namespace kinest
