#include "sbml_model.hpp"

namespace kinest::petab {

Symbol& SbmlModel::add(Symbol symbol) {
    if (!places_.emplace(symbol.id, symbols.size()).second)
        throw InputError(symbol.where, "The id '" + symbol.id + "' is used twice.");
    return symbols.emplace_back(std::move(symbol));
}

const Symbol* SbmlModel::find(const std::string& id) const {
    const auto found = places_.find(id);
    return found == places_.end() ? nullptr : &symbols[found->second];
}

Symbol& SbmlModel::at(const std::string& id, const Location& place) {
    if (const auto found = places_.find(id); found != places_.end()) return symbols[found->second];
    std::vector<std::string> known;
    for (const Symbol& symbol : symbols) known.push_back(symbol.id);
    throw InputError(place, "The model has no '" + id + "'." + did_you_mean(id, known));
}

InputError unsupported(const Location& where, const std::string& what) {
    return {where, "kinest does not support " + what + "."};
}

}  // namespace kinest::petab
