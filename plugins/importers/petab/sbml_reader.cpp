#include <sbml/SBMLTypes.h>
#include <sbml/extension/SBasePlugin.h>

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/labels.hpp"
#include "sbml_math.hpp"

namespace kinest::petab {
namespace {

/// libSBML recurses over the elements.
constexpr int deepest_element = 500;

/// The text as libSBML may see it: with no way to name an entity, and of bounded depth.
std::string checked_xml(const ImportFile& file) {
    const std::string& text = file.text;
    int depth = 0;
    for (std::size_t at = text.find('<'); at != std::string::npos; at = text.find('<', at)) {
        const auto starts = [&](std::string_view start) {
            return text.compare(at, start.size(), start) == 0;
        };
        const auto refuse = [&](const std::string& cause) {
            const auto line = 1 + std::count(text.begin(), text.begin() + std::ptrdiff_t(at), '\n');
            return InputError({file.path, int(line)}, cause);
        };
        const char* skipped = starts("<!--")        ? "-->"
                              : starts("<![CDATA[") ? "]]>"
                              : starts("<?")        ? "?>"
                                                    : nullptr;
        if (skipped != nullptr) {
            at = text.find(skipped, at + 2);
            continue;
        }
        if (starts("<!"))
            throw refuse("SBML has no DOCTYPE or entities, and kinest does not read them.");
        const bool closes = starts("</");
        std::size_t end = text.find_first_of("\"'>", at);
        while (end != std::string::npos && text[end] != '>') {
            end = text.find(text[end], end + 1);
            if (end != std::string::npos) end = text.find_first_of("\"'>", end + 1);
        }
        if (end == std::string::npos) break;
        depth += closes ? -1 : text[end - 1] == '/' ? 0 : 1;
        if (depth > deepest_element)
            throw refuse("Elements are nested deeper than the limit of " +
                         std::to_string(deepest_element) + ".");
        at = end;
    }
    // The text is UTF-8 by now, whatever its declaration says.
    const std::size_t declared = text.starts_with("<?xml") ? text.find("?>") : std::string::npos;
    return R"(<?xml version="1.0" encoding="UTF-8"?>)" +
           text.substr(declared == std::string::npos ? 0 : declared + 2);
}

class ModelReader {
public:
    ModelReader(const ::Model& source, std::string path)
        : source_(source), path_(std::move(path)) {}

    SbmlModel read() {
        out_.name = source_.isSetName() ? source_.getName() : source_.getId();
        out_.where = at(source_);
        for (unsigned i = 0; i < source_.getNumFunctionDefinitions(); ++i) {
            const FunctionDefinition& function = *source_.getFunctionDefinition(i);
            functions_[function.getId()] = function.getMath();
        }
        for (unsigned i = 0; i < source_.getNumCompartments(); ++i)
            read(*source_.getCompartment(i));
        for (unsigned i = 0; i < source_.getNumSpecies(); ++i) read(*source_.getSpecies(i));
        for (unsigned i = 0; i < source_.getNumParameters(); ++i) read(*source_.getParameter(i));
        for (unsigned i = 0; i < source_.getNumReactions(); ++i) read(*source_.getReaction(i));
        for (unsigned i = 0; i < source_.getNumInitialAssignments(); ++i) {
            const InitialAssignment& given = *source_.getInitialAssignment(i);
            if (given.isSetMath()) out_.at(given.getSymbol(), at(given)).initial = math(given);
        }
        for (unsigned i = 0; i < source_.getNumRules(); ++i) read(*source_.getRule(i));
        for (unsigned i = 0; i < source_.getNumEvents(); ++i) read(*source_.getEvent(i));
        if (source_.getNumConstraints() > 0)
            throw unsupported(at(*source_.getConstraint(0)), "constraints");
        return std::move(out_);
    }

private:
    [[nodiscard]] Location at(const SBase& element) const {
        return {path_, int(element.getLine())};
    }

    template <class Element>
    [[nodiscard]] Math math(const Element& element,
                            const std::map<std::string, Math>& locals = {}) const {
        return to_math(element.getMath(), functions_, locals, at(element));
    }

    static std::optional<Math> value_if(bool given, double value) {
        return given && std::isfinite(value) ? std::optional<Math>(value) : std::nullopt;
    }

    void read(const Compartment& given) {
        out_.add({given.getId(), Symbol::Kind::compartment, at(given), given.getConstant(),
                  value_if(given.isSetSize(), given.getSize())});
    }

    void read(const ::Parameter& given) {
        out_.add({given.getId(), Symbol::Kind::parameter, at(given), given.getConstant(),
                  value_if(given.isSetValue(), given.getValue())});
    }

    void read(const Species& given) {
        const Compartment* home = source_.getCompartment(given.getCompartment());
        if (home == nullptr)
            throw InputError(at(given), "The species '" + given.getId() +
                                            "' is in no compartment of the model.");
        const bool is_point = home->getSpatialDimensionsAsDouble() == 0 && !home->isSetSize();
        const bool amount = given.getHasOnlySubstanceUnits() || is_point;
        const Math size = Math::symbol(home->getId());
        Symbol& symbol =
            out_.add({given.getId(), Symbol::Kind::species, at(given), given.getConstant()});
        if (const auto value = value_if(given.isSetInitialAmount(), given.getInitialAmount()))
            symbol.initial = amount ? *value : *value / size;
        if (const auto value =
                value_if(given.isSetInitialConcentration(), given.getInitialConcentration()))
            symbol.initial = amount ? *value * size : *value;
        if (!amount) symbol.compartment = home->getId();
        symbol.changed_by_reactions = !given.getBoundaryCondition() && !given.getConstant();
        if (given.isSetConversionFactor())
            symbol.conversion = Math::symbol(given.getConversionFactor());
        else if (source_.isSetConversionFactor())
            symbol.conversion = Math::symbol(source_.getConversionFactor());
    }

    Change participant(const SpeciesReference& given) {
        out_.at(given.getSpecies(), at(given));
        if (given.isSetStoichiometryMath())
            return {given.getSpecies(), math(*given.getStoichiometryMath()), at(given)};
        const auto value =
            value_if(/*given=*/true, given.getStoichiometry() / given.getDenominator());
        const std::string& id = given.getId();
        const bool is_set_elsewhere =
            !id.empty() && given.getLevel() > 2 &&
            (!given.getConstant() || source_.getInitialAssignment(id) != nullptr);
        if (!id.empty() && given.getLevel() > 2)
            out_.add({id, Symbol::Kind::parameter, at(given), given.getConstant(), value});
        if (is_set_elsewhere) return {given.getSpecies(), Math::symbol(id), at(given)};
        if (!value)
            throw InputError(at(given), "'" + given.getSpecies() + "' has no stoichiometry.");
        return {given.getSpecies(), *value, at(given)};
    }

    void read(const ::Reaction& given) {
        const std::string& id = given.getId();
        if (given.getFast())
            throw unsupported(at(given), "fast reactions in SBML, such as '" + id + "'");
        const KineticLaw* law = given.getKineticLaw();
        if (law == nullptr || !law->isSetMath())
            throw InputError(at(given), "The reaction '" + id + "' has no kinetic law.");
        std::map<std::string, Math> locals;
        for (unsigned i = 0; i < law->getNumParameters(); ++i) {
            const ::Parameter& local = *law->getParameter(i);
            std::string name = id + "_" + local.getId();
            // The search by id is const only in name.
            while (out_.find(name) != nullptr ||
                   const_cast<::Model&>(source_).getElementBySId(name) != nullptr)
                name += "_";
            out_.add({name, Symbol::Kind::parameter, at(local), true,
                      value_if(local.isSetValue(), local.getValue())});
            locals[local.getId()] = Math::symbol(name);
        }
        out_.add({.id = id,
                  .kind = Symbol::Kind::reaction,
                  .where = at(given),
                  .assigned = math(*law, locals)});
        Reaction reaction{id};
        for (unsigned i = 0; i < given.getNumReactants(); ++i)
            reaction.reactants.push_back(participant(*given.getReactant(i)));
        for (unsigned i = 0; i < given.getNumProducts(); ++i)
            reaction.products.push_back(participant(*given.getProduct(i)));
        out_.reactions.push_back(std::move(reaction));
    }

    void read(const Rule& given) {
        if (!given.isSetMath()) return;
        if (given.isAlgebraic()) return out_.algebraic.push_back(math(given));
        Symbol& symbol = out_.at(given.getVariable(), at(given));
        if (symbol.assigned || symbol.rate)
            throw InputError(at(given), "'" + symbol.id + "' has more than one rule.");
        (given.isRate() ? symbol.rate : symbol.assigned) = math(given);
    }

    void read(const ::Event& given) {
        if (!given.isSetTrigger() || !given.getTrigger()->isSetMath()) return;
        if (given.isSetDelay() && given.getDelay()->isSetMath()) {
            const Math delay = math(*given.getDelay());
            if (!delay.is_number() || delay.number() != 0)
                throw unsupported(at(given), "events with a delay");
        }
        if (given.isSetPriority() && source_.getNumEvents() > 1)
            throw unsupported(at(given), "the priorities of events");
        Event event{truth(math(*given.getTrigger())),
                    !given.getTrigger()->getInitialValue(),
                    {},
                    at(given)};
        for (unsigned i = 0; i < given.getNumEventAssignments(); ++i) {
            const EventAssignment& change = *given.getEventAssignment(i);
            if (change.isSetMath())
                event.changes.push_back(
                    {out_.at(change.getVariable(), at(change)).id, math(change), at(change)});
        }
        if (!event.changes.empty()) out_.events.push_back(std::move(event));
    }

    const ::Model& source_;
    std::string path_;
    Functions functions_;
    SbmlModel out_;
};

/// Missing attributes have defaults that libSBML knows. Anything else may have cost a part.
void require_whole(const SBMLDocument& document, const std::string& path) {
    for (unsigned i = 0; i < document.getNumErrors(); ++i) {
        const SBMLError& error = *document.getError(i);
        const unsigned id = error.getErrorId();
        const bool loses_content = error.isXML() || error.isFatal() || id == UnrecognizedElement ||
                                   id == NotSchemaConformant || id == RequiredPackagePresent ||
                                   error.getCategory() == LIBSBML_CAT_MATHML_CONSISTENCY;
        if ((error.isError() || error.isFatal()) && loses_content)
            throw InputError(
                {path, int(error.getLine())},
                "This is no valid SBML: " + std::string(trim(error.getShortMessage())) + ".");
    }
}

void require_core(SBMLDocument& document, const std::string& path) {
    for (unsigned i = 0; document.getLevel() > 2 && i < document.getNumPlugins(); ++i) {
        const std::string package = document.getPlugin(i)->getPackageName();
        if (package != "l3v2extendedmath" &&
            (package == "fbc" || document.getPackageRequired(package)))
            throw unsupported({path}, "the SBML package '" + package + "'");
    }
}

}  // namespace

SbmlModel read_sbml(const ImportFile& file) {
    const std::unique_ptr<SBMLDocument> document(readSBMLFromString(checked_xml(file).c_str()));
    require_whole(*document, file.path);
    require_core(*document, file.path);
    if (document->getModel() == nullptr)
        throw InputError({file.path}, "The file holds no SBML model.");
    return ModelReader(*document->getModel(), file.path).read();
}

}  // namespace kinest::petab
