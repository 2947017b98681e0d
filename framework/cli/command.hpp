#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "framework/commands/command_table.hpp"

namespace kinest::cli {

enum ExitStatus { done = 0, not_converged = 1, bad_input = 2, plugin_fault = 3 };

/// A parsed command line.
struct Invocation {
    /// Null where none was named.
    const Command* command = nullptr;
    std::vector<std::string> arguments;
    std::vector<std::string> overrides;
    /// Empty where it was not given.
    std::string out;
    bool json = false, quiet = false, report = true, help = false, version = false;
    /// The command's needs, the registry and the threads.
    StudyOptions options;
    /// Those of the command's own flags that were given; "" for a switch.
    std::map<std::string, std::string> flags;
};

/// Throws InputError.
Invocation parse_arguments(const std::vector<std::string>& words);

/// The help of one command, or of the program for null.
std::string help(const Command* command);

/// Runs the command on each study that the arguments name, and returns the exit status.
int run_studies(const Invocation& invocation);

/// `kinest compare`.
int compare_studies(const Invocation& invocation);

/// `kinest report`.
int remake_reports(const Invocation& invocation);

/// `kinest inspect`, on studies or on a data file.
int inspect(const Invocation& invocation);

/// `kinest init`.
int write_starter(const Invocation& invocation);

/// `kinest import`.
int write_imported(const Invocation& invocation);

/// `kinest warnings`.
int list_warnings(const Invocation& invocation);

/// `kinest plugins`.
int list_plugins(const Invocation& invocation);

/// `kinest plugins --check`.
int check_plugins(const Invocation& invocation);

}  // namespace kinest::cli
