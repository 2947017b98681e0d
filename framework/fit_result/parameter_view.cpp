#include "framework/fit_result/parameter_view.hpp"

#include <cmath>

namespace kinest {

std::string parameter_label(const Study& study, std::size_t parameter) {
    const Parameter& declared = study.parameters[parameter];
    return declared.experiment ? study.experiments[*declared.experiment].name + "." + declared.name
                               : declared.name;
}

std::vector<std::string> parameter_labels(const Study& study,
                                          const std::vector<std::size_t>& parameters) {
    std::vector<std::string> labels;
    labels.reserve(parameters.size());
    for (const std::size_t parameter : parameters)
        labels.push_back(parameter_label(study, parameter));
    return labels;
}

std::vector<std::size_t> without_own_values(const Study& study,
                                            std::vector<std::size_t> parameters) {
    std::erase_if(parameters, [&](std::size_t index) { return study.parameters[index].common; });
    return parameters;
}

Node& parameter_entry(Result& result, const Study& study, std::size_t parameter) {
    const Parameter& declared = study.parameters[parameter];
    Node& owner = declared.experiment
                      ? experiment_entry(result, study.experiments[*declared.experiment])
                      : result.document;
    return owner.member("parameters").member(declared.name);
}

Node interval_node(double low, double high) {
    return std::isnan(low) && std::isnan(high) ? Node() : Node::list({low, high});
}

}  // namespace kinest
