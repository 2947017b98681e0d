#include <algorithm>

#include "dimensions.hpp"
#include "kinest/toolkit/formula_scope.hpp"
#include "kinest/toolkit/text.hpp"
#include "operations.hpp"

namespace kinest::formula {

/// A formula whose names are being looked up. These stack up in place of recursion.
struct Scope::Reading {
    const Node& quantity;
    std::string what;
    /// The name that it defines, if any.
    Entry* entry = nullptr;
    std::vector<Token> tokens;
    std::size_t next = 0;
    bool failed = false;

    [[nodiscard]] const Node& formula() const {
        return quantity.is_object() ? quantity["value"] : quantity;
    }
};

Scope::Scope(const Conditions& conditions, Graph& graph, Faults& faults)
    : conditions_(conditions), graph_(graph), faults_(faults) {
    const std::vector<ModelParameter>& all = conditions.parameters;
    const Node& own = conditions.experiment["parameters"];
    for (std::size_t i = 0; i < all.size(); ++i) {
        const ModelParameter& parameter = all[i];
        Quantity value{parameter.fixed ? graph.number(parameter.value)
                                       : graph.variable(on_parameter, parameter.value)};
        parameters_.push_back(value.term);
        if (!parameter.unit.empty()) {
            faults.attempt([&] {
                value.dimension =
                    conditions.units.to_base(parameter.unit, parameter.where).dimension;
                value.declared = parameter.name + " (" + parameter.unit + ")";
            });
        }
        const bool is_own = i + own.size() >= all.size() || entry_of(parameter.name) != nullptr;
        define(parameter.name, "a parameter", parameter.where, std::move(value), is_own);
    }
    for (std::size_t i = 0; i < conditions.constants.size(); ++i) {
        const std::string& name = conditions.constants.keys()[i];
        define(name, "a constant", conditions.constants.items()[i],
               conditions.experiment["constants"].has(name));
    }
}

void Scope::insert(Entry entry, const Location& where) {
    if ((entry.name == "t" && entry.role != "time") ||
        (entry.name == "V" && entry.role != "volume")) {
        faults_.add(where, "'" + entry.name + "' cannot be " + entry.role +
                               ": in formulas t is time, and V is the experiment's `volume`.");
        return;
    }
    Entry* const earlier = entry_of(entry.name);
    if (earlier == nullptr) {
        entries_[entry.name] = entry;
        return;
    }
    const Entry& hidden = entry.own ? *earlier : entry;
    if (entry.own == earlier->own ||
        (hidden.role != "a parameter" && hidden.role != "a constant")) {
        faults_.add(where, "'" + entry.name + "' is both " + earlier->role + " and " + entry.role +
                               ": give one of them another name.");
    }
    if (entry.own) *earlier = std::move(entry);
}

void Scope::define(const std::string& name, const std::string& role, const Location& where,
                   Quantity value, bool own) {
    insert({name, role, std::move(value), nullptr, Entry::State::read, own}, where);
}

void Scope::define(const std::string& name, const std::string& role, const Node& definition,
                   bool own) {
    insert({name, role, {}, &definition, Entry::State::unread, own}, definition.where());
}

void Scope::define_computed(const std::string& name, const std::string& role, const Location& where,
                            std::function<Quantity()> compute) {
    insert({.name = name,
            .role = role,
            .state = Entry::State::unread,
            .compute = std::move(compute),
            .where = where},
           where);
}

Quantity Scope::compute(Entry& entry) {
    entry.state = Entry::State::reading;
    if (++depth_ > nesting_limit) {
        faults_.add(entry.where, "The definition of '" + entry.name + "' is nested deeper than " +
                                     std::to_string(nesting_limit) + ", which is the limit.");
        entry.value = invalid();
    } else {
        entry.value = entry.compute();
    }
    --depth_;
    entry.state = Entry::State::read;
    return entry.value;
}

void Scope::assign(const std::string& name, Quantity value) {
    if (Entry* entry = entry_of(name)) entry->value = std::move(value);
}

Scope::Entry* Scope::entry_of(const std::string& name) {
    const auto found = entries_.find(name);
    return found == entries_.end() ? nullptr : &found->second;
}

Quantity Scope::invalid() { return {graph_.number(not_a_number)}; }

Scope::Reading Scope::begin(const Node& quantity, const std::string& what, Entry* entry) {
    Reading reading{quantity, what, entry};
    if (entry != nullptr) entry->state = Entry::State::reading;
    const Node& formula = reading.formula();
    reading.failed = !faults_.attempt([&] {
        if (formula.is_text()) {
            reading.tokens = parse(formula.text(), formula.where());
        } else {
            reading.tokens.push_back({.value = formula.number()});
        }
    });
    return reading;
}

Scope::Entry* Scope::next_unread(Reading& reading, const std::vector<Reading>& open) {
    for (; reading.next < reading.tokens.size(); ++reading.next) {
        const Token& token = reading.tokens[reading.next];
        if (token.operation != Operation::variable) continue;
        Entry* const entry = entry_of(token.name);
        if (entry != nullptr) entry->used = true;
        if (entry != nullptr && entry->state == Entry::State::unread) {
            if (!entry->compute) return entry;
            compute(*entry);
        }
        if (entry != nullptr && entry->state == Entry::State::read) continue;

        std::vector<std::string> names;
        if (entry == nullptr) {
            for (const auto& [name, known] : entries_) names.push_back(name);
            std::ranges::sort(names);
            faults_.add(reading.formula().where(), "Unknown name " + excerpt(token.name) + " in " +
                                                       reading.what + "." +
                                                       did_you_mean(token.name, names));
        } else {
            for (auto at = std::ranges::find(open, entry, &Reading::entry); at != open.end();
                 ++at) {
                names.push_back(at->entry->name);
            }
            if (names.empty()) names = {entry->name, reading.what};
            faults_.add(reading.formula().where(),
                        "The definition of '" + entry->name + "' is circular: " +
                            excerpt(join(names, " -> ") + " -> " + entry->name) + ".");
        }
        // A formula full of unknown names would otherwise cost a search for each.
        constexpr std::size_t long_formula = 200;
        reading.failed = true;
        if (reading.tokens.size() > long_formula) break;
    }
    return nullptr;
}

Quantity Scope::resolve(Reading first) {
    std::vector<Reading> open;
    open.push_back(std::move(first));
    for (;;) {
        if (Entry* entry = next_unread(open.back(), open)) {
            open.push_back(begin(*entry->definition, "'" + entry->name + "'", entry));
            continue;
        }
        const Reading& reading = open.back();
        Quantity value = reading.failed ? invalid() : with_unit(evaluate(reading), reading);
        if (reading.entry != nullptr) {
            reading.entry->value = value;
            reading.entry->state = Entry::State::read;
        }
        open.pop_back();
        if (open.empty()) return value;
    }
}

Quantity Scope::evaluate(const Reading& reading) {
    std::vector<Quantity> stack;
    for (const Token& token : reading.tokens) {
        if (token.operands == 0) {
            stack.push_back(token.operation == Operation::number ? literal(graph_, token.value)
                                                                 : entry_of(token.name)->value);
            continue;
        }
        const Quantity& a = stack[stack.size() - std::size_t(token.operands)];
        const Quantity& b = stack.back();
        std::string conflict;
        Quantity result = infer(graph_, token.operation, a, b, conflict);
        if (!conflict.empty()) {
            faults_.add(reading.formula().where(),
                        "The formula " + excerpt(reading.formula().text()) + " " + conflict + ".");
        }
        const bool is_switch = token.operation == Operation::step && step_ &&
                               graph_.depends(a.term, on_time | on_state);
        result.term = is_switch ? step_(a.term) : graph_.apply(token.operation, a.term, b.term);
        stack.resize(stack.size() - std::size_t(token.operands));
        stack.push_back(std::move(result));
    }
    return stack.back();
}

Quantity Scope::with_unit(Quantity value, const Reading& reading) {
    const Node& unit = reading.quantity["unit"];
    if (unit.is_null()) return value;
    if (!value.declared.empty()) {
        faults_.add(unit.where(), "There are two units for " + reading.what +
                                      ": its own, and that of " + value.declared +
                                      ". Remove one of them.");
        return invalid();
    }
    Conversion conversion;
    if (!faults_.attempt(
            [&] { conversion = conditions_.units.to_base(unit.text(), unit.where()); })) {
        return invalid();
    }
    const Term scaled = graph_.multiply(graph_.number(conversion.factor), value.term);
    const Node& formula = reading.formula();
    const std::string label = reading.entry != nullptr ? reading.entry->name
                              : formula.is_text()      ? formula.text()
                                                       : to_text(formula.number());
    return {graph_.add(scaled, graph_.number(conversion.offset)), conversion.dimension,
            label + " (" + unit.text() + ")"};
}

Quantity Scope::read(const Node& quantity, const std::string& what) {
    if (quantity.is_number()) return literal(graph_, quantity.number());
    return resolve(begin(quantity, what, nullptr));
}

void Scope::require_constant(Term term, const Location& where, const std::string& what) {
    if (!graph_.depends(term, on_mode | on_time | on_state)) return;
    faults_.add(where, "Only parameters and constants may set " + what +
                           ", not time, species, states or logged inputs.");
}

std::optional<Quantity> Scope::find(const std::string& name) {
    if (Entry* const entry = entry_of(name)) entry->used = true;
    return inspect(name);
}

bool Scope::is_used(const std::string& name) const {
    const auto found = entries_.find(name);
    return found != entries_.end() && found->second.used;
}

std::optional<Quantity> Scope::inspect(const std::string& name) {
    Entry* const entry = entry_of(name);
    if (entry == nullptr) return std::nullopt;
    if (entry->state == Entry::State::read) return entry->value;
    if (entry->compute) return compute(*entry);
    return resolve(begin(*entry->definition, "'" + name + "'", entry));
}

void Scope::expect(const Quantity& quantity, const Dimension& dimension, const Location& where,
                   const std::string& what) {
    if (!contradicts(quantity, dimension)) return;
    faults_.add(where, "The dimension of " + what + " must be " + describe(dimension) +
                           ", but with " + quantity.declared + " it is " +
                           describe(*quantity.dimension) + ".");
}

}  // namespace kinest::formula
