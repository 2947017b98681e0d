#pragma once

#include "framework/output/result.hpp"
#include "framework/study/reader.hpp"

// One library call per command. Each throws InputError or PluginError, and writes nothing.
namespace kinest {

Result run_check(const Study& study);
Result run_estimability(const Study& study);
Result run_fit(const Study& study);
Result run_identify(const Study& study);
Result run_inspect(const Study& study);
Result run_simulate(const Study& study);
Result run_variances(const Study& study);
Result run_wavelengths(const Study& study);

/// `inspect` on a bare data file or folder. Each override is a key of a data block, as PATH=VALUE.
Result inspect_file(const std::string& path, const std::vector<std::string>& overrides = {},
                    const StudyOptions& options = {});

// What each command shows on the terminal, apart from the warnings.
std::string print_check(const Result& result);
std::string print_estimability(const Result& result);
std::string print_fit(const Result& result);
std::string print_identify(const Result& result);
std::string print_inspect(const Result& result);
std::string print_wavelengths(const Result& result);
std::string print_variances(const Result& result);
std::string print_simulate(const Result& result);

}  // namespace kinest
