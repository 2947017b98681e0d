#pragma once

#include <string>

#include "framework/cli/command.hpp"

namespace kinest::cli {

/// Text for standard output and standard error. Control characters in users' names are disarmed.
void print(const std::string& text);
void print_error(const std::string& text);

/// Silences both, in a process that does not lead.
void mute();

struct Failure {
    ExitStatus status = bad_input;
    std::string message;
};

/// What the exception that is being handled means to the user.
Failure current_failure();

/// Where the result of the study `name` is saved, or "" where it is not.
std::string result_folder(const Invocation& invocation, const std::string& name);

/// Marks a result that an interrupt has cut short.
void mark_incomplete(Result& result);

ExitStatus status_of(const Result& result);

/// Saves the result in `folder` unless that is "", shows it through `printer` or as JSON, and
/// returns the exit status. It is shown even where it cannot be saved.
int deliver(Result result, const Invocation& invocation, const std::string& folder,
            std::string (*printer)(const Result&));

/// The same with the command's printer and the usual folder.
int deliver(Result result, const Invocation& invocation);

}  // namespace kinest::cli
