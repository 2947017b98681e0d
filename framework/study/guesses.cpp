#include "framework/study/guesses.hpp"

#include <cmath>

#include "framework/study/parameters.hpp"

namespace kinest {
namespace {

/// The middle of positive bounds that are this many times apart is that of their logarithms.
constexpr double decades_apart = 100;

/// Visits the entries of the study and of its experiments that are free and have two bounds.
template <class Visit>
void visit_bounded(Node& root, const Visit& visit) {
    const auto visit_owner = [&](Node& owner) {
        if (!owner["parameters"].is_object()) return;
        Node& parameters = owner.member("parameters");
        for (std::size_t i = 0; i < parameters.size(); ++i) {
            Node& entry = parameters.item(i);
            const Node& bounds = entry["bounds"];
            if (bounds.is_list() && bounds.size() == 2 && entry["fixed"] != Node(true) &&
                std::ranges::none_of(bounds.items(), &Node::is_null))
                visit(parameters.keys()[i], entry);
        }
    };
    visit_owner(root);
    for (std::size_t e = 0; root["experiments"].is_list() && e < root["experiments"].size(); ++e)
        visit_owner(root.member("experiments").item(e));
}

bool ignores_guesses(const Node& root) { return root["estimation"]["from_guess"] == Node(false); }

double middle_of_bounds(const Parameter& parameter) {
    const double lower = parameter.lower, upper = parameter.upper;
    if (lower > 0 && (parameter.log_scale || upper >= decades_apart * lower))
        return std::sqrt(lower) * std::sqrt(upper);
    return (lower + upper) / 2;
}

}  // namespace

Node with_usable_guesses(Node root, StrayGuess stray) {
    const bool fits = root["estimation"]["starts"] != Node(0), ignored = ignores_guesses(root);
    if (fits && !ignored && stray == StrayGuess::refused) return root;
    visit_bounded(root, [&](const std::string&, Node& entry) {
        const Node lower = entry["bounds"].items()[0], upper = entry["bounds"].items()[1];
        if (ignored && !entry.has("value")) entry.set("value", upper);
        if (!entry["value"].is_number() || !lower.is_number() || !upper.is_number()) return;
        const double value = entry["value"].number();
        if (value >= lower.number() && value <= upper.number()) return;
        const std::size_t end = value < lower.number() ? 0 : 1;
        if (fits || ignored) {
            entry.set("value", end == 0 ? lower : upper);
        } else {
            entry.member("bounds").item(end) = value;
        }
    });
    return root;
}

void forget_guesses(Node& settings, const Units& units) {
    if (!ignores_guesses(settings)) return;
    visit_bounded(settings, [&](const std::string& name, Node& entry) {
        const Parameter parameter = read_parameter(name, entry, units);
        const Conversion& unit = parameter.to_base;
        entry.set("value", (middle_of_bounds(parameter) - unit.offset) / unit.factor);
        if (!parameter.unit.empty()) entry.set("unit", parameter.unit);
    });
}

}  // namespace kinest
