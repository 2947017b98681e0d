#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "framework/output/result.hpp"

namespace kinest {

/// Hands `sink` the text of report.html, in pieces: one page that needs no other file. It draws on
/// the document and the tables alone, so a saved result gives the same page. Throws PluginError
/// where the installation lacks the page's template.
void write_report(const Result& result, const std::function<void(std::string_view)>& sink);

std::string render_report(const Result& result);

}  // namespace kinest
