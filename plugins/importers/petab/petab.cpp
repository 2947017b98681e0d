#include <mutex>

#include "problem.hpp"

namespace kinest::petab {
namespace {

/// SBML does not say for how long to simulate.
constexpr double assumed_end = 10;

bool is_sbml(const ImportFile& file) {
    const std::size_t first = file.text.find_first_not_of(" \t\n");
    return first != std::string::npos && file.text[first] == '<' &&
           file.text.find("<sbml") != std::string::npos;
}

/// Every parameter with a plain value becomes one that can be fitted.
ImportedStudy model_alone(const SbmlModel& model) {
    Demands demands;
    const Translation roles(model, {});
    for (const Symbol& symbol : model.symbols) {
        if (symbol.kind == Symbol::Kind::parameter && roles.is_fixed(symbol.id) && symbol.initial &&
            symbol.initial->is_number())
            demands.parameters.insert(symbol.id);
    }
    const Translation translation(model, demands);
    Node parameters = Node::object();
    for (const Symbol& symbol : model.symbols) {
        if (demands.parameters.contains(symbol.id))
            parameters.append(translation.name(symbol.id),
                              Node::object({{"value", symbol.initial->number()}}));
    }
    return {.study = Node::object(
                {{"description", model.name},
                 {"parameters", parameters},
                 {"constants", translation.constants()},
                 {"model", translation.model()},
                 {"experiments",
                  Node::list({Node::object({{"name", "run1"}, {"end", assumed_end}})})}})};
}

class PetabImporter final : public Importer {
public:
    [[nodiscard]] bool recognise(const ImportFile& file) const override {
        return is_sbml(file) || file.text.find("format_version") != std::string::npos;
    }

    [[nodiscard]] ImportedStudy read(const ImportFile& file,
                                     const ImportAccess& access) const override {
        // libSBML keeps its parser and its registries in global variables.
        static std::mutex library;
        const std::lock_guard lock(library);
        return is_sbml(file) ? model_alone(read_sbml(file)) : to_study(read_problem(file, access));
    }
};

}  // namespace
}  // namespace kinest::petab

KINEST_PLUGIN(kinest::petab::PetabImporter, "petab",
              "PEtab problems of formats 1 and 2, and SBML models")
