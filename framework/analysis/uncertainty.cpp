#include "framework/analysis/uncertainty.hpp"

namespace kinest {

UncertaintyRequest requested_uncertainty(const Study& study) {
    const Node& settings = study.settings["uncertainty"];
    return {settings["profile"] == Node(true), std::size_t(settings["bootstrap"].number_or(0))};
}

void add_uncertainty(Result& result, const Assessment& assessment, UncertaintyRequest request) {
    if (assessment.free().empty()) return;
    if (request.profile) add_profile_intervals(result, assessment);
    if (request.bootstrap > 0) add_bootstrap_intervals(result, assessment, request.bootstrap);
}

}  // namespace kinest
