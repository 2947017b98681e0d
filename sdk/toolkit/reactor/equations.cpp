#include "equations.hpp"

namespace kinest::reactor {

std::vector<Replacements*> Equations::jumps() {
    std::vector<Replacements*> all;
    for (Timer& timer : timers) {
        if (!timer.jump.empty()) all.push_back(&timer.jump);
    }
    for (StateEvent& event : events) all.push_back(&event.jump);
    return all;
}

void Equations::substitute(const Replacements& replacements, std::vector<Term*> more) {
    std::vector<Term*> terms = std::move(more);
    terms.push_back(&dilution);
    for (State& state : states) terms.push_back(&state.rate);
    for (auto& [name, term] : outputs) terms.push_back(&term);
    for (Switch& item : switches) terms.push_back(&item.function);
    for (Replacements* jump : jumps()) {
        for (auto& [variable, value] : *jump) terms.push_back(&value);
    }
    std::vector<Term> values;
    for (const Term* term : terms) values.push_back(*term);
    values = graph.substitute(std::move(values), replacements);
    for (std::size_t i = 0; i < terms.size(); ++i) *terms[i] = values[i];
}

}  // namespace kinest::reactor
