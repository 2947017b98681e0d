#pragma once

#include <string>

#include "framework/output/result.hpp"

// The summary of one command run on several studies.
namespace kinest {

/// What the summary keeps of one study's result.
Node summary_entry(const Result& result);

/// `studies` holds each study's entry by name. Any `status` but converged spoils the summary's.
Result summarise_studies(const std::string& command, Node studies);

std::string print_summary(const Result& summary);

}  // namespace kinest
