#include "framework/study/profile_bounds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kinest/toolkit/parameter_formulas.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// The two numbers of `entry[key]`, with those of `open` in place of null.
std::array<double, 2> read_pair(const Conditions& conditions, const Node& entry,
                                const std::string& key, std::array<double, 2> open) {
    const Node& pair = entry[key];
    if (pair.is_null()) return open;
    const std::string subject = "The '" + key + "' of '" + entry["name"].text() + "' ";
    if (pair.size() != 2)
        throw InputError(pair.where(), subject + "must be two numbers, where null is open.");
    for (std::size_t i = 0; i < 2; ++i) {
        if (pair.items()[i].is_null()) continue;
        const ParameterFormulas formula(conditions, {pair.items()[i]});
        if (!formula.parameters().empty())
            throw InputError(pair.where(), subject + "cannot be fitted.");
        open[i] = formula.evaluate({}).front();
    }
    if (!(open[0] <= open[1])) {
        throw InputError(pair.where(), subject + "must rise, but runs from " + to_text(open[0]) +
                                           " to " + to_text(open[1]) + ".");
    }
    return open;
}

}  // namespace

Option profile_bounds_option() {
    const Shape pair = Shape::list(Shape::either({Shape::null(), Shape::quantity()}));
    const Shape entry = Shape::record({
        Option("name", Shape::text(), "A species, state or expression.").required(),
        {"range", pair, "The first and last time; by default the whole experiment."},
        Option("bounds", pair, "The lower and upper bound; null is open.").required(),
    });
    return {"bounds", Shape::list(entry), "Limits that a fit holds the model's profiles to."};
}

std::vector<ProfileBounds> read_profile_bounds(const Experiment& experiment) {
    const Conditions& conditions = experiment.conditions;
    const Description& model = experiment.dynamics->describe();
    std::vector<std::string> names = model.species;
    names.insert(names.end(), model.states.begin(), model.states.end());
    names.insert(names.end(), model.expressions.begin(), model.expressions.end());
    std::vector<ProfileBounds> all;
    for (const Node& entry : conditions.experiment["bounds"].items()) {
        const std::string& name = entry["name"].text();
        if (std::ranges::count(names, name) == 0) {
            throw InputError(entry["name"].where(),
                             "'" + name + "' in 'bounds' is no species, state or expression." +
                                 did_you_mean(name, names));
        }
        const auto [from, to] =
            read_pair(conditions, entry, "range", {conditions.start, experiment.end});
        if (!std::isfinite(to - from))
            throw InputError(entry.where(), "The 'range' of '" + name + "' must be finite.");
        const auto [lower, upper] = read_pair(conditions, entry, "bounds", {-HUGE_VAL, HUGE_VAL});
        all.push_back({name, from, to, lower, upper});
    }
    return all;
}

}  // namespace kinest
