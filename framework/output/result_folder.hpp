#pragma once

#include <cstddef>
#include <functional>
#include <set>
#include <string>
#include <string_view>

#include "framework/output/result.hpp"

namespace kinest {

inline constexpr const char* report_name = "report.html";

struct WriteOptions {
    /// Hands a sink the text of the report, or is null where none is wanted.
    void (*report)(const Result&, const std::function<void(std::string_view)>&) = nullptr;
    std::size_t threads = 1;
};

/// Writes result.json, the tables and the further files, all or none, and removes the tables of
/// the result that was there. The document gains the list `tables`. Throws InputError.
void write_result(Result& result, const std::string& folder, const WriteOptions& options = {});

/// The document and tables that write_result() saved. Throws InputError.
Result read_result(const std::string& folder);

/// A user's name, made safe as part of a file's name on any system.
std::string safe_file_name(const std::string& name);

/// Hands out names that differ even where a file system ignores letter case.
class UniqueNames {
public:
    /// `name`, else the first free one of `name_2`, `name_3`...
    std::string claim(const std::string& name);

private:
    std::set<std::string> taken_;
};

}  // namespace kinest
