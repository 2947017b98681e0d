// The role and the name of each symbol. translation_output.cpp writes the study.
#include "translation.hpp"

#include <algorithm>

namespace kinest::petab {
namespace {

/// Words that mean something else in kinest's formulas and data files.
const std::set<std::string> reserved{"t",   "V",   "time", "value", "mass", "and",
                                     "or",  "exp", "log",  "log10", "sqrt", "abs",
                                     "min", "max", "sin",  "cos",   "tanh", "step"};

}  // namespace

Translation::Translation(const SbmlModel& model, Demands demands)
    : model_(model), demands_(std::move(demands)), taken_(reserved) {
    for (const Symbol& symbol : model_.symbols) taken_.insert(symbol.id);
    for (const Symbol& symbol : model_.symbols)
        names_[symbol.id] = reserved.contains(symbol.id) ? claim(symbol.id) : symbol.id;
    names_.emplace(time_symbol, "t");
    roles_[time_symbol] = Role::expression;
    assign_roles();
    find_initials();
    find_used();
}

std::string Translation::claim(std::string wanted) {
    while (!taken_.insert(wanted).second) wanted += "_";
    return wanted;
}

void Translation::assign_roles() {
    std::set<std::string> jumping = demands_.set_later;
    for (const Event& event : model_.events) {
        for (const Change& change : event.changes) jumping.insert(change.target);
    }
    for (const Symbol& symbol : model_.symbols) {
        const bool moves =
            symbol.rate || jumping.contains(symbol.id) || symbol.kind == Symbol::Kind::species;
        const bool is_set =
            jumping.contains(symbol.id) || demands_.set_at_start.contains(symbol.id);
        const bool is_parameter = demands_.parameters.contains(symbol.id);
        if (symbol.assigned && (is_set || is_parameter))
            throw InputError(symbol.where,
                             "'" + symbol.id + "' follows a rule, so nothing else can set it.");
        if (is_parameter && (moves || is_set))
            throw InputError(symbol.where,
                             "'" + symbol.id +
                                 "' is in the table of parameters, so it cannot also be a species, "
                                 "or be changed by a condition, a rule or an event.");
        roles_[symbol.id] = symbol.assigned ? Role::expression
                            : moves         ? Role::state
                            : is_parameter  ? Role::parameter
                                            : Role::constant;
    }
    find_algebraic();
    // In a compartment that grows, it is the amount that has a simple balance.
    for (const Symbol& symbol : model_.symbols) {
        if (symbol.compartment.empty() || role(symbol.id) != Role::state || symbol.rate) continue;
        const Role home = role(symbol.compartment);
        if (home != Role::expression && home != Role::algebraic &&
            !model_.find(symbol.compartment)->rate)
            continue;
        roles_[symbol.id] = Role::amount;
        amounts_[symbol.id] = claim(name(symbol.id) + "_amount");
    }
}

/// The algebraic rules determine what may change, and is changed by nothing else.
void Translation::find_algebraic() {
    std::set<std::string> unknowns, reacting;
    for (const Reaction& reaction : model_.reactions) {
        for (const auto* side : {&reaction.reactants, &reaction.products}) {
            for (const Change& part : *side) reacting.insert(part.target);
        }
    }
    for (const Math& rule : model_.algebraic) {
        for (const std::string& id : rule.symbols()) {
            const Symbol* symbol = model_.find(id);
            if (symbol == nullptr || symbol->constant || symbol->assigned || symbol->rate) continue;
            const bool is_species = symbol->kind == Symbol::Kind::species;
            if (is_species ? !(symbol->changed_by_reactions && reacting.contains(id))
                           : role(id) == Role::constant)
                unknowns.insert(id);
        }
    }
    if (unknowns.size() != model_.algebraic.size())
        throw unsupported(model_.where, "algebraic rules that do not determine one variable each");
    for (const std::string& id : unknowns) roles_[id] = Role::algebraic;
}

Math Translation::initial_of(const Symbol& symbol) const {
    if (symbol.assigned) return *symbol.assigned;
    if (symbol.initial) return *symbol.initial;
    if (role(symbol.id) == Role::algebraic) return 1;
    throw InputError(symbol.where, "'" + symbol.id + "' has no finite value.");
}

void Translation::find_initials() {
    std::vector<std::string> wanted(demands_.set_at_start.begin(), demands_.set_at_start.end());
    const auto want = [&](const Math& math) {
        for (const std::string& id : math.symbols()) {
            if (roles_.contains(id) && role(id) == Role::algebraic)
                throw unsupported(model_.find(id)->where,
                                  "initial values that depend on '" + id +
                                      "', which an algebraic rule determines");
            wanted.push_back(id);
        }
    };
    for (const Math& math : demands_.initial_formulas) want(math);
    for (const Symbol& symbol : model_.symbols) {
        if (symbol.initial && !symbol.assigned && role(symbol.id) != Role::parameter)
            want(*symbol.initial);
        if (role(symbol.id) == Role::amount)
            want(Math::symbol(symbol.id) * Math::symbol(symbol.compartment));
    }
    while (!wanted.empty()) {
        const std::string id = wanted.back();
        wanted.pop_back();
        if (!roles_.contains(id) || is_fixed(id) || initials_.contains(id)) continue;
        initials_[id] = claim(name(id) + "_initial");
        if (const Symbol* symbol = model_.find(id); symbol != nullptr && symbol->assigned)
            want(*symbol->assigned);
    }
}

void Translation::find_used() {
    const auto use = [&](const Math& math) { used_.merge(math.symbols()); };
    for (const auto* list : {&demands_.initial_formulas, &demands_.formulas})
        std::ranges::for_each(*list, use);
    std::ranges::for_each(model_.algebraic, use);
    for (const Symbol& symbol : model_.symbols) {
        for (const auto* math : {&symbol.initial, &symbol.assigned, &symbol.rate}) {
            if (*math) use(**math);
        }
        use(symbol.conversion);
        if (symbol.changed_by_reactions) used_.insert(symbol.compartment);
    }
    for (const Event& event : model_.events) {
        use(event.trigger);
        for (const Change& change : event.changes) use(change.value);
    }
    for (const Reaction& reaction : model_.reactions) {
        for (const auto* side : {&reaction.reactants, &reaction.products}) {
            for (const Change& part : *side) use(part.value);
        }
    }
}

bool Translation::is_fixed(const std::string& id) const {
    return role(id) == Role::parameter || role(id) == Role::constant;
}

std::string Translation::initial_constant(const std::string& id) const {
    if (role(id) == Role::constant) return name(id);
    const auto found = initials_.find(id);
    return found == initials_.end() ? "" : found->second;
}

std::string Translation::state_name(const std::string& id) const {
    return role(id) == Role::amount ? amounts_.at(id) : name(id);
}

Node Translation::written(const Math& math, const Location& where, bool at_start) const {
    Node node = math.is_number() ? Node(math.number()) : Node(math.text([&](const std::string& id) {
        if (!roles_.contains(id)) {
            if (id == value_symbol) return std::string("value");
            throw InputError(
                where, "A formula uses '" + id +
                           "', which is neither in the model nor in the table of parameters.");
        }
        return at_start && !is_fixed(id) ? initials_.at(id) : name(id);
    }));
    node.locate(where);
    return node;
}

Node Translation::formula(const Math& math, const Location& where) const {
    return written(math, where, /*at_start=*/false);
}

Node Translation::initial_formula(const Math& math, const Location& where) const {
    return written(math, where, /*at_start=*/true);
}

}  // namespace kinest::petab
