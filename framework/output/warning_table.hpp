#pragma once

#include <span>
#include <string>
#include <string_view>

#include "kinest/node.hpp"

// Every warning that kinest itself draws. The terminal, the report and the manual read this table.
namespace kinest {

/// In falling order of weight.
enum class Severity {
    /// The numbers should not be quoted yet.
    serious,
    /// Some of them are in doubt; the others hold.
    doubt,
    /// The input was taken in a way that the user should confirm.
    check
};

struct WarningKind {
    const char* code;
    Severity severity;
    /// A heading, in plain words.
    const char* meaning;
    /// What to do next. A warning's own message adds what happened in that study.
    const char* advice;
};

/// In the order of their codes.
std::span<const WarningKind> warning_kinds();

/// A code that the table lacks, such as a third party's, counts as a doubt.
Severity severity_of(std::string_view code);
const char* name_of(Severity severity);

/// A list of `code`, `severity`, `meaning` and `advice`.
Node describe_warnings();

}  // namespace kinest
