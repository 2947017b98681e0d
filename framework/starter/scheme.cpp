#include "framework/starter/scheme.hpp"

#include <algorithm>

#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

/// The sides of a chain of equations, with the arrows between them.
std::vector<std::string> split_at_arrows(std::string_view text) {
    std::vector<std::string> parts(1);
    while (!text.empty()) {
        std::size_t size = 0;
        for (const std::string_view arrow : {"<=>", "<->", "⇌", "->", "=>", "→"})
            if (size == 0 && text.starts_with(arrow)) size = arrow.size();
        if (size > 0)
            parts.insert(parts.end(), {std::string(text.substr(0, size)), ""});
        else
            parts.back() += text.front();
        text.remove_prefix(std::max<std::size_t>(size, 1));
    }
    return parts;
}

/// The '+' that ends the first term. One that clings to a name, as in "BH+ + A", is a charge.
std::size_t end_of_term(std::string_view side) {
    for (std::size_t at = side.find('+', 1); at != std::string::npos; at = side.find('+', at + 1)) {
        const std::string_view rest = trim(side.substr(at + 1));
        if (!rest.empty() && rest.front() != '+' && rest.front() != ']') return at;
    }
    return side.size();
}

/// Without its coefficient and its brackets. The digits of "1-butene" belong to the name.
std::string_view name_in(std::string_view term) {
    const std::size_t first = std::min(term.find_first_not_of("0123456789./"), term.size());
    if (first < term.size() && term[first] != '-' && term[first] != ',')
        term = trim(term.substr(first));
    if (term.starts_with('*')) term = trim(term.substr(1));
    return term.starts_with('[') && term.ends_with(']') ? term.substr(1, term.size() - 2) : term;
}

void add_species(std::string_view side, std::vector<std::string>& species) {
    for (side = trim(side); !side.empty();) {
        const std::size_t end = end_of_term(side);
        const std::string name(name_in(trim(side.substr(0, end))));
        if (!name.empty() && std::ranges::count(species, name) == 0) species.push_back(name);
        side = trim(side.substr(std::min(end + 1, side.size())));
    }
}

}  // namespace

std::vector<bool> Scheme::starting_materials() const {
    std::vector<bool> charged(species.size());
    for (std::size_t k = 0; k < species.size(); ++k)
        charged[k] = std::ranges::none_of(
            reactions, [&](const auto& step) { return step.products[k] > step.reactants[k]; });
    // A cycle, or a species that catalyses its own making, needs a charge too.
    std::vector<bool> present = charged;
    std::vector<ReactionEquation> waiting = reactions;
    const auto can_run = [&](const ReactionEquation& step) {
        for (std::size_t k = 0; k < species.size(); ++k)
            if (step.reactants[k] > 0 && !present[k]) return false;
        return true;
    };
    while (!waiting.empty()) {
        auto next = std::ranges::find_if(waiting, can_run);
        if (next == waiting.end()) next = waiting.begin();
        for (std::size_t k = 0; k < species.size(); ++k) {
            if (next->reactants[k] > 0 && !present[k]) charged[k] = true;
            if (next->reactants[k] > 0 || next->products[k] > 0) present[k] = true;
        }
        waiting.erase(next);
    }
    return charged;
}

Scheme parse_scheme(const std::string& text) {
    const Location where{"--reactions"};
    Scheme scheme;
    for (std::size_t from = 0; from < text.size();) {
        const std::size_t to = std::min(text.find_first_of(";\n", from), text.size());
        const std::string_view chain = trim(std::string_view(text).substr(from, to - from));
        from = to + 1;
        if (chain.empty()) continue;
        const std::vector<std::string> parts = split_at_arrows(chain);
        if (parts.size() == 1) scheme.equations.emplace_back(chain);
        for (std::size_t i = 0; i < parts.size(); i += 2) add_species(parts[i], scheme.species);
        for (std::size_t i = 1; i < parts.size(); i += 2)
            scheme.equations.emplace_back(trim(parts[i - 1] + parts[i] + parts[i + 1]));
    }
    if (scheme.equations.empty())
        throw InputError(where, R"(Give at least one reaction, as in "A -> B; B -> C".)");
    for (const std::string& name : scheme.species)
        if (name.find(", ") != std::string::npos)
            throw InputError(where, "'" + name + "' is no species. Part the reactions with ';'.");
    for (const std::string& equation : scheme.equations)
        scheme.reactions.push_back(parse_reaction(equation, scheme.species, where));
    return scheme;
}

}  // namespace kinest
