#include "framework/output/models.hpp"

#include <algorithm>

namespace kinest {

Node describe_models(const Study& study) {
    std::vector<Node> models;
    std::vector<std::vector<std::string>> experiments;
    for (const Experiment& experiment : study.experiments) {
        if (!experiment.dynamics) continue;
        const Description& description = experiment.dynamics->describe();
        std::vector<std::string> inputs;
        for (const Signal& signal : experiment.conditions.inputs) inputs.push_back(signal.name);
        Node model = Node::object({{"species", description.species},
                                   {"states", description.states},
                                   {"inputs", inputs},
                                   {"reactions", description.reactions},
                                   {"equations", description.equations}});
        const auto index = std::size_t(std::ranges::find(models, model) - models.begin());
        if (index == models.size()) {
            models.push_back(std::move(model));
            experiments.emplace_back();
        }
        experiments[index].push_back(experiment.name);
    }
    for (std::size_t i = 0; i < models.size(); ++i) models[i].set("experiments", experiments[i]);
    return Node::list(std::move(models));
}

}  // namespace kinest
