#pragma once

#include <string>

#include "tests/support/support.hpp"

namespace kinest::testing {

/// A study of A -> B with one block of `type` from the file "data". `keys` go into the block.
Study study_of(const std::string& type, Setup setup, const std::string& keys = "");

/// Its block as "names or wavelengths | time: values | ...", with "_" for a missing cell, and then
/// " !code" for each warning. Where the study is refused, the message.
std::string summary(const std::string& type, const Setup& setup, const std::string& keys = "");

inline std::string values_in(const std::string& bytes, const std::string& keys = "") {
    return summary("values", {.files = {{"data", bytes}}}, keys);
}

inline std::string spectra_in(const std::string& bytes, const std::string& keys = "") {
    return summary("spectra", {.files = {{"data", bytes}}}, keys);
}

/// What most tests' files hold.
inline const std::string usual_values = "A B | 0: 1 0 | 30: 0.75 0.25 | 90: 0.5 -0.5";
inline const std::string usual_spectra =
    "250 252 254 | 0: 0.1 0.9 0.3 | 30: 0.4 0.2 0.6 | 90: 0.7 -0.8 0.5";

std::string replaced(std::string text, const std::string& old, const std::string& fresh);

}  // namespace kinest::testing
