#include <algorithm>

#include "translation.hpp"

namespace kinest::petab {
namespace {

Node as_text(Node formula) {
    if (formula.is_text()) return formula;
    Node text = exact_text(formula.number());
    text.locate(formula.where());
    return text;
}

/// SBML lets events that fire together all see the values from before the first.
void require_independent(const Event& earlier, const Event& later) {
    const auto same = [](const std::string& id) { return id; };
    if (earlier.trigger.text(same) != later.trigger.text(same)) return;
    for (const Change& change : later.changes) {
        const std::set<std::string> read = change.value.symbols();
        if (std::ranges::any_of(earlier.changes,
                                [&](const Change& it) { return read.contains(it.target); }))
            throw unsupported(later.where, "events with one trigger that use each other's results");
    }
}

}  // namespace

Node Translation::initial_value(const Symbol& symbol) const {
    const Math itself = Math::symbol(symbol.id);
    if (role(symbol.id) == Role::amount)
        return initial_formula(itself * Math::symbol(symbol.compartment), symbol.where);
    return initial_formula(initials_.contains(symbol.id) ? itself : initial_of(symbol),
                           symbol.where);
}

Node Translation::constants() const {
    Node out = Node::object();
    if (initials_.contains(time_symbol)) out.append(initials_.at(time_symbol), 0);
    for (const Symbol& symbol : model_.symbols) {
        const std::string constant = initial_constant(symbol.id);
        if (constant.empty()) continue;
        // Without a value it may still be unused, or be given by each experiment.
        const bool lacks_value = !symbol.initial && !symbol.assigned;
        if (lacks_value && (demands_.set_at_start.contains(symbol.id) ||
                            (is_fixed(symbol.id) && !used_.contains(symbol.id))))
            continue;
        out.append(constant, initial_formula(initial_of(symbol), symbol.where));
    }
    return out;
}

Node Translation::settings(const std::vector<Change>& changes, Keeps keeps) const {
    std::map<std::string, const Change*> given;
    for (const Change& change : changes) given[change.target] = &change;
    const auto new_value = [&](const std::string& id) {
        return given.contains(id) ? given.at(id)->value : Math::symbol(id);
    };
    Node out = Node::object();
    for (const Symbol& symbol : model_.symbols) {
        const bool is_set = given.contains(symbol.id), moved = given.contains(symbol.compartment);
        if (!is_set &&
            !(moved && (role(symbol.id) == Role::state || role(symbol.id) == Role::amount)))
            continue;
        const Math before = Math::symbol(symbol.compartment), after = new_value(symbol.compartment);
        Math value = new_value(symbol.id);
        if (role(symbol.id) == Role::amount) {
            if (!is_set && keeps == Keeps::amounts) continue;
            value = value * (keeps == Keeps::amounts ? before : after);
        } else if (moved && keeps == Keeps::amounts) {
            value = value * before / after;
        } else if (!is_set) {
            continue;
        }
        out.append(state_name(symbol.id),
                   formula(value, given.at(is_set ? symbol.id : symbol.compartment)->where));
    }
    return out;
}

std::optional<Math> Translation::common_volume(const Reaction& reaction) const {
    std::set<std::string> compartments;
    for (const auto* side : {&reaction.reactants, &reaction.products}) {
        for (const Change& part : *side) {
            const Symbol& species = *model_.find(part.target);
            if (!species.changed_by_reactions) continue;
            if (role(species.id) != Role::state || !species.conversion.is_number() ||
                !part.value.is_number() || !(part.value.number() > 0))
                return std::nullopt;
            compartments.insert(species.compartment);
        }
    }
    if (compartments.size() != 1) return std::nullopt;
    return compartments.begin()->empty() ? Math(1) : Math::symbol(*compartments.begin());
}

std::string Translation::equation(const Reaction& reaction) const {
    const auto side = [&](const std::vector<Change>& parts) {
        std::string text;
        for (const Change& part : parts) {
            if (!model_.find(part.target)->changed_by_reactions) continue;
            const double count = part.value.number();
            text += (text.empty() ? "" : " + ") + (count == 1 ? "" : exact_text(count) + " ") +
                    name(part.target);
        }
        return text;
    };
    return side(reaction.reactants) + " -> " + side(reaction.products);
}

/// A reaction that does not fit the scheme becomes source terms. `needed` gains its rate.
void Translation::add_reactions(Node& model, std::set<std::string>& needed) const {
    std::map<std::string, Math> sources;
    for (const Reaction& reaction : model_.reactions) {
        const Symbol& rate = *model_.find(reaction.id);
        if (const std::optional<Math> volume = common_volume(reaction)) {
            model.member("reactions")
                .push(Node::object(
                    {{"equation", equation(reaction)},
                     {"rate", as_text(formula(*rate.assigned / *volume, rate.where))}}));
            continue;
        }
        needed.insert(reaction.id);
        for (const Change& part : reaction.reactants)
            sources[part.target] = sources[part.target] - part.value * Math::symbol(reaction.id);
        for (const Change& part : reaction.products)
            sources[part.target] = sources[part.target] + part.value * Math::symbol(reaction.id);
    }
    for (const Symbol& symbol : model_.symbols) {
        std::optional<Math> rate = symbol.rate;
        if (symbol.changed_by_reactions && sources.contains(symbol.id)) {
            const bool per_volume = !symbol.compartment.empty() && role(symbol.id) == Role::state;
            rate = symbol.conversion * sources[symbol.id] /
                   (per_volume ? Math::symbol(symbol.compartment) : Math(1));
        }
        if (rate)
            model.member("derivatives")
                .append(state_name(symbol.id), as_text(formula(*rate, symbol.where)));
    }
}

void Translation::add_events(Node& model) const {
    for (std::size_t i = 0; i < model_.events.size(); ++i) {
        const Event& event = model_.events[i];
        for (std::size_t earlier = 0; earlier < i; ++earlier)
            require_independent(model_.events[earlier], event);
        const Math when =
            event.trigger.is_number() ? Math::apply(">", {event.trigger, 0.0}) : event.trigger;
        Node entry = Node::object({{"when", formula(when, event.where)},
                                   {"set", settings(event.changes, Keeps::amounts)}});
        if (event.at_start) entry.set("at_start", true);
        model.member("events").push(std::move(entry));
    }
}

Node Translation::model() const {
    Node model = Node::object({{"type", "equations"}});
    std::size_t rule = 0;
    for (const Symbol& symbol : model_.symbols) {
        const Role own = role(symbol.id);
        if (own == Role::algebraic) {
            model.member("algebraic")
                .append(name(symbol.id),
                        Node::object({{"guess", initial_value(symbol)},
                                      {"residual",
                                       as_text(formula(model_.algebraic[rule++], model_.where))}}));
        } else if (own == Role::state || own == Role::amount) {
            const bool is_species = symbol.kind == Symbol::Kind::species && own == Role::state;
            model.member(is_species ? "species" : "states")
                .append(state_name(symbol.id), initial_value(symbol));
        }
    }
    std::set<std::string> needed = used_;
    add_reactions(model, needed);
    if (model.has("reactions")) model.set("type", "reactions");
    for (const Symbol& symbol : model_.symbols) {
        if (role(symbol.id) == Role::amount)
            model.member("expressions")
                .append(name(symbol.id), amounts_.at(symbol.id) + "/" + name(symbol.compartment));
        if (symbol.assigned &&
            (symbol.kind != Symbol::Kind::reaction || needed.contains(symbol.id)))
            model.member("expressions")
                .append(name(symbol.id), as_text(formula(*symbol.assigned, symbol.where)));
    }
    add_events(model);
    model.locate(model_.where);
    return model;
}

}  // namespace kinest::petab
