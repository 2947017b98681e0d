#include "framework/identify/scheme.hpp"

#include <cmath>

#include "framework/estimation/parameter_scales.hpp"
#include "framework/study/reader.hpp"

namespace kinest::identify {
namespace {

/// Where the guesses lie between the slowest and the fastest visible constant, on the logarithm:
/// about the middle, and falling from the first reaction to the last.
constexpr double first_guess = 0.6, guess_range = 0.2;

void give_rate(Node& reaction, Node rate, const Location& where) {
    rate.locate(where);
    Node decided = Node::object({{"equation", reaction["equation"]}, {"rate", std::move(rate)}});
    decided.locate(reaction.where());
    reaction = std::move(decided);
}

}  // namespace

Scheme::Scheme(const Study& study)
    : study_(&study),
      settings_(study.settings["identification"]),
      open_(read_open_reactions(study, settings_)),
      shared_parameters_(study.settings["parameters"].size()) {
    Faults faults;
    for (const OpenReaction& reaction : open_)
        faults.attempt([&] { laws_.push_back(Law::compile(study, reaction)); });
    faults.raise();
    for (const std::vector<Law>& laws : laws_)
        for (const Law& law : laws)
            for (const std::size_t index : law.parameters())
                if (std::ranges::count(law_parameters_, index) == 0)
                    law_parameters_.push_back(index);
}

double Scheme::combinations() const {
    double count = 1;
    for (const OpenReaction& reaction : open_) count *= double(reaction.candidates.size());
    return count;
}

Combination Scheme::blank() const {
    Combination combination{Choice(open_.size()), std::vector<Vector>(open_.size())};
    for (const Parameter& parameter : study_->parameters)
        combination.parameters.push_back(parameter.value);
    return combination;
}

void Scheme::adopt(Combination& combination, std::size_t reaction, std::size_t candidate,
                   const LawFit& fit) const {
    const Law& law = laws_[reaction][candidate];
    combination.choice[reaction] = candidate;
    combination.constants[reaction].clear();
    // A guess of zero would tell the solver nothing of a constant's size.
    for (std::size_t i = 0; i < law.constants(); ++i)
        combination.constants[reaction].push_back(std::max(fit.unknowns[i], fit.floors[i]));
    for (std::size_t i = 0; i < law.parameters().size(); ++i)
        combination.parameters[law.parameters()[i]] = fit.unknowns[law.constants() + i];
}

std::size_t Scheme::place(std::size_t parameter, std::size_t total) const {
    return parameter < shared_parameters_ ? parameter
                                          : parameter + total - study_->parameters.size();
}

Study Scheme::decided(const std::vector<const Candidate*>& laws,
                      const std::vector<Vector>& constants, const Vector& values) const {
    Node model = study_->settings["model"], parameters = study_->settings["parameters"];
    for (std::size_t j = 0; j < open_.size(); ++j) {
        give_rate(model.member("reactions").item(open_[j].index),
                  with_suffix(*laws[j], open_[j].suffix), laws[j]->where);
        for (std::size_t i = 0; i < constants[j].size(); ++i)
            parameters.set(
                laws[j]->constants[i] + open_[j].suffix,
                Node::object({{"value", constants[j][i]}, {"bounds", Node::list({0, Node()})}}));
    }
    Study study = with_model(*study_, model, parameters);
    for (std::size_t i = 0; i < values.size(); ++i)
        study.parameters[place(i, study.parameters.size())].value = values[i];
    std::size_t first = shared_parameters_;
    for (const Candidate* law : laws) {
        for (std::size_t i = 0; i < law->orders.size(); ++i)
            study.parameters[first + i].reaction_order = law->orders[i];
        first += law->constants.size();
    }
    return study;
}

std::unique_ptr<Problem> Scheme::without_idle_parameters(Study study) const {
    auto problem = std::make_unique<Problem>(std::move(study));
    if (law_parameters_.empty()) return problem;
    Study reduced = problem->study();
    for (const std::size_t parameter : law_parameters_) {
        const std::size_t index = place(parameter, reduced.parameters.size());
        reduced.parameters[index].fixed = std::ranges::none_of(
            problem->runs(),
            [&](const Run& run) { return std::ranges::count(run.parameters, index) > 0; });
    }
    return std::make_unique<Problem>(std::move(reduced), problem.get());
}

std::unique_ptr<Problem> Scheme::problem(const Combination& combination) const {
    std::vector<const Candidate*> laws;
    for (std::size_t j = 0; j < open_.size(); ++j)
        laws.push_back(&open_[j].candidates[combination.choice[j]]);
    return without_idle_parameters(decided(laws, combination.constants, combination.parameters));
}

Combination Scheme::at(Choice choice, const Vector& values) const {
    Combination combination{std::move(choice), {}, declared_values(values)};
    ConstSpan rest = ConstSpan(values).subspan(shared_parameters_);
    for (std::size_t j = 0; j < open_.size(); ++j) {
        const ConstSpan constants = rest.first(laws_[j][combination.choice[j]].constants());
        combination.constants.emplace_back(constants.begin(), constants.end());
        rest = rest.subspan(constants.size());
    }
    return combination;
}

std::unique_ptr<Problem> Scheme::mass_action_problem() const {
    std::vector<const Candidate*> laws;
    std::vector<Vector> constants;
    for (const OpenReaction& reaction : open_) {
        laws.push_back(&reaction.mass_action);
        constants.emplace_back(reaction.mass_action.constants.size(), 1);
    }
    const auto unscaled = without_idle_parameters(decided(laws, constants, {}));
    const ParameterScales scales(*unscaled);
    Study study = unscaled->study();
    const std::size_t added = study.parameters.size() - study_->parameters.size();
    // Of equal fits the one nearest the guess wins, and spectra often allow two steps to change
    // places. So the reactions that are listed first are guessed to be the faster ones.
    for (std::size_t i = 0; i < added; ++i)
        if (const auto range = scales.rate_range(shared_parameters_ + i))
            study.parameters[shared_parameters_ + i].value =
                range->slowest * std::pow(range->fastest / range->slowest,
                                          first_guess - guess_range * double(i) / double(added));
    return std::make_unique<Problem>(std::move(study), unscaled.get());
}

Vector Scheme::declared_values(const Vector& values) const {
    Vector declared;
    for (std::size_t i = 0; i < study_->parameters.size(); ++i)
        declared.push_back(values[place(i, values.size())]);
    return declared;
}

Study Scheme::without_reactions(const Vector& values) const {
    Node model = study_->settings["model"];
    Node& reactions = model.member("reactions");
    for (std::size_t j = 0; j < reactions.size(); ++j)
        give_rate(reactions.item(j), 0, reactions.item(j).where());
    Study reactor = with_model(*study_, model, study_->settings["parameters"]);
    set_guesses(reactor, values);
    return reactor;
}

void set_guesses(Study& study, const Vector& values) {
    for (std::size_t i = 0; i < values.size(); ++i) study.parameters[i].value = values[i];
}

}  // namespace kinest::identify
