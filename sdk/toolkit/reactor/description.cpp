// The reactor's equations in words, for `check` and the report.
#include <algorithm>
#include <cmath>

#include "builder.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::reactor {
namespace {

std::string written(const Node& quantity) {
    const Node& formula = quantity.is_object() ? quantity["value"] : quantity;
    return (formula.is_text() ? formula.text() : to_text(formula.number(), 10)) +
           (quantity.is_object() ? " " + quantity["unit"].text() : "");
}

std::string written_event(const Node& event) {
    std::vector<std::string> settings;
    for (const std::string& name : event["set"].keys())
        settings.push_back(formula::quote_name(name) + " = " + written(event["set"][name]));
    return "when " + event["when"].text() + ": " + join(settings);
}

}  // namespace

/// A species' share of the reactions, such as "-r1 + 2*r2".
std::string Builder::written_reactions(std::size_t species) const {
    const Matrix& stoichiometry = equations_.description.stoichiometry;
    std::string text;
    for (std::size_t i = 0; i < stoichiometry.rows(); ++i) {
        const auto variable = std::ranges::find_if(coefficients_, [&](const auto& item) {
            return item.reaction == i && item.species == species;
        });
        const double number = stoichiometry(i, species);
        if (variable != coefficients_.end()) {
            text += variable->text + "*";
        } else if (number != 0) {
            text += number < 0 ? " - " : " + ";
            if (std::abs(number) != 1) text += to_text(std::abs(number)) + "*";
        } else {
            continue;
        }
        text += "r" + std::to_string(i + 1);
    }
    return text.empty() ? text : (text[1] == '-' ? "-" : "") + text.substr(3);
}

std::string Builder::written_rate(const State& state) {
    const bool fed = experiment_["feeds"].size() > 0;
    const bool drained = equations_.outputs[equations_.description.washout_output] != Graph::zero;
    const bool diluted = model_.dilution && (fed || volume_->rate != Graph::zero);
    const bool flows = &state == volume_ || &state == mass_;
    std::string sum = state.species ? written_reactions(index_of(state)) : "";
    const auto add = [&](const std::string& part) { sum += (sum.empty() ? "" : " + ") + part; };
    if (model_.derivatives.has(state.name)) add(written(model_.derivatives[state.name]));
    if (flows ? fed : state.species && equations_.outputs["feed:" + state.name] != Graph::zero) {
        add("feeds");
    }
    if (flows && drained) sum += sum.empty() ? "-outflow" : " - outflow";
    if (state.species && diluted) sum += sum.empty() ? "-dilution" : " - dilution";
    return sum.empty() ? "0" : sum;
}

void Builder::describe() {
    Description& description = equations_.description;
    description.compositions.reset(compositions_.size(), species_count_);
    for (std::size_t i = 0; i < compositions_.size(); ++i) {
        for (std::size_t j = 0; j < species_count_; ++j) {
            description.compositions(i, j) = compositions_[i][j];
        }
    }
    for (const FastEquilibrium& item : equilibria_) description.equilibria.push_back(item.reaction);
    for (const VariableCoefficient& item : coefficients_) {
        if (std::ranges::count(description.variable_rows, item.reaction) == 0)
            description.variable_rows.push_back(item.reaction);
    }
    for (const std::string& name : conditions_.constants.keys()) {
        if (!scope_.is_used(name)) description.unused_constants.push_back(name);
    }

    std::vector<std::string>& lines = description.equations;
    for (std::size_t i = 0; i < model_.expressions.size(); ++i) {
        lines.push_back(formula::quote_name(model_.expressions.keys()[i]) + " = " +
                        written(model_.expressions.items()[i]));
    }
    for (const State& state : equations_.states) {
        const bool flows = &state == volume_ || &state == mass_;
        if (state.algebraic) {
            lines.push_back("0 = " + written(model_.algebraic[state.name]["residual"]));
        } else if (!flows ||
                   (state.rate != Graph::zero && !(&state == volume_ && prescribed_volume_))) {
            lines.push_back("d" + formula::quote_name(state.name) + "/dt = " + written_rate(state));
        }
    }
    for (const Node& event : model_.events.items()) lines.push_back(written_event(event));
}

}  // namespace kinest::reactor
