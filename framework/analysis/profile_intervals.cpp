#include <array>

#include "framework/analysis/likelihood_profile.hpp"
#include "framework/analysis/uncertainty.hpp"
#include "framework/estimation/minima.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using End = ProfileSide::End;

/// A refit this far below the fit is more than the solver's tolerance.
constexpr double notable_drop = 0.1;

const char* name_of(End end) {
    constexpr std::array names{"data", "bound", "open", "failed", "interrupted"};
    return names.at(std::size_t(end));
}

std::vector<ProfilePoint> curve_of(const LikelihoodProfile& profile, const Assessment& assessment) {
    std::vector<ProfilePoint> curve = profile.low.points;
    curve.push_back({assessment.point().parameters[profile.parameter], 0});
    curve.insert(curve.end(), profile.high.points.begin(), profile.high.points.end());
    std::ranges::sort(curve, {}, &ProfilePoint::value);
    return curve;
}

Table curve_table(const std::vector<LikelihoodProfile>& profiles, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    Table table{.kind = "likelihood_profiles",
                .header = {"parameter", "value", "rise", "threshold"}};
    Vector rows;
    for (const LikelihoodProfile& profile : profiles) {
        for (const auto [value, rise] : curve_of(profile, assessment)) {
            table.labels.push_back(parameter_label(study, profile.parameter));
            rows.insert(rows.end(), {in_declared_unit(study.parameters[profile.parameter], value),
                                     rise, profile.threshold});
        }
    }
    Matrix columns(3, table.labels.size());
    std::ranges::copy(rows, columns.data());
    table.values = transpose(columns);
    return table;
}

/// Such as "k1 from below" for each side that ends in that way.
std::vector<std::string> sides_ending(End end, const std::vector<LikelihoodProfile>& profiles,
                                      const Assessment& assessment) {
    std::vector<std::string> sides;
    for (const LikelihoodProfile& profile : profiles) {
        const bool low = profile.low.end == end, high = profile.high.end == end;
        if (!low && !high) continue;
        sides.push_back(parameter_label(assessment.problem().study(), profile.parameter) +
                        (low == high ? " from either side"
                         : low       ? " from below"
                                     : " from above"));
    }
    return sides;
}

void warn_ends(Result& result, const std::vector<LikelihoodProfile>& profiles,
               const Assessment& assessment) {
    if (const auto sides = sides_ending(End::open, profiles, assessment); !sides.empty()) {
        result.warn({"profile_open", "The data do not limit " + join(sides) +
                                         ". Quote the other end, if there is one, as a limit, and "
                                         "not the value with an error."});
    }
    if (const auto sides = sides_ending(End::bound, profiles, assessment); !sides.empty()) {
        result.warn({"profile_at_bound", "A bound, and not the data, limits " + join(sides) +
                                             ". The profile interval ends at that bound."});
    }
    if (const auto sides = sides_ending(End::failed, profiles, assessment); !sides.empty()) {
        result.warn({"profile_failed",
                     "The refits failed before the profile could limit " + join(sides) +
                         ". That end is unknown; the curve shows how far the profile got."});
    }
}

void warn_lower_minimum(Result& result, const std::vector<LikelihoodProfile>& profiles,
                        const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    double least = -notable_drop - deviance_scatter(assessment.problem());
    std::string place;
    for (const LikelihoodProfile& profile : profiles) {
        for (const auto [value, rise] : curve_of(profile, assessment)) {
            if (rise >= least) continue;
            least = rise;
            place = parameter_label(study, profile.parameter) + " = " +
                    to_text(in_declared_unit(study.parameters[profile.parameter], value));
        }
    }
    if (place.empty()) return;
    result.warn(
        {"better_optimum", "A profile found an objective " + to_text(-least, 3) +
                               " below that of the fit, at " + place +
                               ". The fit is not the best one: start it again from there."});
}

}  // namespace

void add_profile_intervals(Result& result, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    const std::vector<LikelihoodProfile> profiles = likelihood_profiles(assessment);
    for (const auto& [parameter, threshold, low, high] : profiles) {
        const Parameter& declared = study.parameters[parameter];
        parameter_entry(result, study, parameter)
            .set("profile_interval", Node::list({in_declared_unit(declared, low.value),
                                                 in_declared_unit(declared, high.value)}))
            .set("profile_ends", Node::list({name_of(low.end), name_of(high.end)}));
    }
    result.tables.push_back(curve_table(profiles, assessment));
    warn_ends(result, profiles, assessment);
    warn_lower_minimum(result, profiles, assessment);
}

}  // namespace kinest
