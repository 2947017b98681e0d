#pragma once

#include <string>
#include <vector>

#include "framework/output/result.hpp"
#include "framework/study/reader.hpp"

// Every command, for the command line and for Python.
namespace kinest {

/// An option of the command line that only one command takes.
struct Flag {
    std::string name;
    /// Such as "FILE" in the help. Empty for a switch.
    std::string value;
    std::string description;
};

struct Command {
    std::string name;
    std::string summary;
    /// Whole command lines, for the help.
    std::vector<std::string> examples;
    /// Null for a command that takes no study, and that each shell carries out in its own way.
    Result (*run)(const Study&) = nullptr;
    /// What it shows on the terminal, apart from the warnings.
    std::string (*print)(const Result&) = nullptr;
    Needs needs = Needs::fit;
    /// Whether the result is saved even without --out.
    bool saves = true;
    /// For the help.
    std::string arguments = "STUDY...";
    std::vector<Flag> flags;
};

const std::vector<Command>& commands();

/// Throws InputError where there is none of that name.
const Command& find_command(const std::string& name);

}  // namespace kinest
