#pragma once

#include <string>
#include <vector>

#include "framework/output/result.hpp"
#include "framework/study/study.hpp"

// The commands that go on from a fit to a decision. Each throws InputError or PluginError.
namespace kinest {

/// At least two rival studies of the same data.
Result run_compare(std::vector<Study> studies);
Result run_design(const Study& study);
Result run_optimize(const Study& study);
Result run_predict(const Study& study);

/// Throws InputError where the study has a `plan` that no command could use.
void check_plan(const Study& study);

std::string print_compare(const Result& result);
std::string print_design(const Result& result);
std::string print_optimize(const Result& result);
std::string print_predict(const Result& result);
/// What a fit's text says of its `posterior`; "" where that is null.
std::string print_posterior(const Node& posterior);

}  // namespace kinest
