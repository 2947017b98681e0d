// Jumps that set states outright: those of the model's events, and a dose's `set`.
#include <cmath>

#include "builder.hpp"

namespace kinest::reactor {

Replacements Builder::read_settings(const Node& settings, const std::string& what) {
    Replacements jump;
    for (const std::string& name : settings.keys()) {
        const Node& given = settings[name];
        const State* state = state_named(name, given.where(), "the `set` of " + what);
        if (state == nullptr) continue;
        if (state->algebraic || (state == volume_ && prescribed_volume_)) {
            faults_.add(given.where(),
                        "'" + name + "' follows from its equation, so " + what + " cannot set it.");
            continue;
        }
        const Term value =
            read(given, "the value that " + what + " gives '" + name + "'", dimension_of(*state));
        if (const auto number = graph_.as_number(value);
            number && (state == volume_ ? *number <= 0 : state->species && *number < 0)) {
            faults_.add(given.where(),
                        "The value that " + what + " gives '" + name + "' must " +
                            (state == volume_ ? "be positive." : "not be negative."));
        }
        jump.emplace_back(state->variable, value);
        record_setting(*state, value);
        if (state == volume_) volume_->lower = std::max(volume_->lower, 0.0);
        // Drawing off a sample leaves the density as it is.
        if (state == volume_ && by_mass() && !settings.has("mass")) {
            jump.emplace_back(mass_->variable, graph_.multiply(density(), value));
        }
    }
    return jump;
}

void Builder::record_setting(const State& state, Term value) {
    const double size = std::abs(typical(value));
    if (!std::isfinite(size)) return;
    if (!state.species) {
        double& supplied = equations_.states[index_of(state)].supplied;
        supplied = std::max(supplied, size);
        return;
    }
    std::vector<Term> composition(species_count_, Graph::zero);
    composition[index_of(state)] = graph_.number(size);
    record_addition(composition, 1);
}

void Builder::read_dose_settings(const Node& settings, const std::string& what, Timer& timer) {
    const Replacements mixing = timer.jump;
    for (const auto& [variable, value] : read_settings(settings, what)) {
        const Term set = variable;
        std::erase_if(timer.jump, [set](const auto& change) { return change.first == set; });
        timer.jump.emplace_back(variable, graph_.substitute({value}, mixing)[0]);
    }
}

void Builder::read_events() {
    for (const Node& event : model_.events.items()) {
        const Node& when = event["when"];
        const std::string name = formula::excerpt(when.text());
        const std::string what = "the event " + name;
        const Term condition = read(when, "the `when` of " + what, std::nullopt);
        const bool compares = when.text().find_first_of("<>") != std::string::npos ||
                              graph_.depends(condition, formula::on_mode);
        if (!compares || graph_.depends(condition, formula::on_time | formula::on_state)) {
            faults_.add(when.where(),
                        "The `when` of " + what + " must be a comparison, such as 'A < 0.25'.");
        }
        if (event["set"].size() == 0) faults_.add(event.where(), "Nothing is set by " + what + ".");
        equations_.events.push_back({{name, event["at_start"] == Node(true)},
                                     condition,
                                     read_settings(event["set"], what)});
    }
}

}  // namespace kinest::reactor
