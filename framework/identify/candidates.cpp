#include "framework/identify/candidates.hpp"

#include <cctype>
#include <cmath>

#include "framework/study/document.hpp"
#include "framework/study/limits.hpp"
#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/reaction_equation.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::identify {
namespace {

/// Far more than the candidates that are allowed, and yet safe to turn into an integer.
constexpr double countable = 1e9;

bool is_own_constant(std::string_view name) {
    return name.starts_with('k') && name != "k1" && !name.starts_with("k0") &&
           name.find_first_not_of("0123456789", 1) == std::string_view::npos;
}

bool is_word_character(char letter) {
    const auto code = static_cast<unsigned char>(letter);
    return std::isalnum(code) != 0 || letter == '_' || code >= 0x80;
}

/// Splits a formula into words, bracketed names and single signs.
std::vector<std::string> pieces_of(const std::string& formula) {
    std::vector<std::string> pieces;
    int brackets = 0;
    for (std::size_t i = 0; i < formula.size(); ++i) {
        const bool continues =
            i > 0 && is_word_character(formula[i]) && is_word_character(formula[i - 1]);
        if (brackets == 0 && !continues) pieces.emplace_back();
        pieces.back() += formula[i];
        brackets += int(formula[i] == '[') - int(formula[i] == ']');
    }
    return pieces;
}

Candidate given_candidate(const Node& given) {
    Candidate candidate{.formula = given.is_text() ? given.text() : to_json(given),
                        .where = given.where()};
    std::vector<std::string>& names = candidate.constants;
    for (const std::string& piece : pieces_of(candidate.formula))
        if (is_own_constant(piece) && std::ranges::count(names, piece) == 0) names.push_back(piece);
    std::ranges::sort(names, {}, [](const std::string& name) {
        return std::pair{name.size(), name};
    });
    return candidate;
}

/// Such as "*A*B^2", which is of order 3.
struct Product {
    std::string text;
    double order = 0;

    [[nodiscard]] Product times(const std::string& name, double power) const {
        if (power == 0) return *this;
        return {
            text + "*" + formula::quote_name(name) + (power == 1 ? "" : "^" + to_text(power, 12)),
            order + power};
    }
};

class Generator {
public:
    Generator(const Node& equation, const std::vector<std::string>& species,
              const Settings& settings)
        : where_(equation.where()),
          text_(equation.text()),
          equation_(parse_reaction(text_, species, where_)),
          species_(species),
          settings_(settings) {}

    [[nodiscard]] Candidate mass_action() const {
        Product forward, backward;
        for (std::size_t i = 0; i < species_.size(); ++i) {
            forward = forward.times(species_[i], equation_.reactants[i]);
            backward = backward.times(species_[i], equation_.products[i]);
        }
        return law(forward, backward, {});
    }

    [[nodiscard]] std::vector<Candidate> all() const {
        const std::vector<Product> forwards = products(equation_.reactants);
        const std::vector<Product> backwards =
            equation_.reversible ? products(equation_.products) : std::vector<Product>(1);
        std::vector<Product> catalysed(1);
        for (const std::string& name : settings_.catalysts.texts())
            if (!is_reactant(name)) extend(catalysed, name, {0, 1});
        check_count(forwards.size() * backwards.size() * catalysed.size());

        std::vector<Candidate> candidates;
        for (const Product& catalysts : catalysed)
            for (const Product& backward : backwards)
                for (const Product& forward : forwards)
                    candidates.push_back(law(forward, backward, catalysts));
        return candidates;
    }

private:
    void check_count(std::size_t count) const {
        if (count <= limits::candidates) return;
        throw InputError(where_,
                         "The reaction " + formula::excerpt(text_) + " would have more than " +
                             std::to_string(limits::candidates) +
                             " candidates, which is the limit. Lower `max_order`, do "
                             "without `half_orders` or some `catalysts`, or list the laws.");
    }

    /// Its orders are tried already, so as a catalyst it would give the same laws twice.
    [[nodiscard]] bool is_reactant(const std::string& name) const {
        const auto found = std::ranges::find(species_, name);
        return found != species_.end() &&
               equation_.reactants[std::size_t(found - species_.begin())] > 0;
    }

    void extend(std::vector<Product>& products, const std::string& name,
                const Vector& powers) const {
        check_count(products.size() * powers.size());
        std::vector<Product> longer;
        for (const double power : powers)
            for (const Product& product : products) longer.push_back(product.times(name, power));
        products = std::move(longer);
    }

    [[nodiscard]] std::vector<Product> products(const Vector& coefficients) const {
        const double step = settings_.half_orders ? 0.5 : 1;
        std::vector<Product> products(1);
        for (std::size_t i = 0; i < species_.size(); ++i) {
            if (coefficients[i] == 0) continue;
            const double highest = std::max(std::ceil(coefficients[i]), settings_.max_order);
            check_count(std::size_t(std::min(highest, countable)));
            Vector powers;
            for (int steps = 0; steps * step <= highest; ++steps) powers.push_back(steps * step);
            if (std::ranges::count(powers, coefficients[i]) == 0) powers.push_back(coefficients[i]);
            extend(products, species_[i], powers);
        }
        return products;
    }

    /// A catalyst speeds up both directions alike.
    [[nodiscard]] Candidate law(const Product& forward, const Product& backward,
                                const Product& catalysts) const {
        Candidate law{
            "k" + forward.text + catalysts.text, {"k"}, {forward.order + catalysts.order}, where_};
        if (!equation_.reversible) return law;
        law.formula += " - k2" + backward.text + catalysts.text;
        law.constants.emplace_back("k2");
        law.orders.push_back(backward.order + catalysts.order);
        return law;
    }

    Location where_;
    std::string text_;
    ReactionEquation equation_;
    const std::vector<std::string>& species_;
    const Settings& settings_;
};

std::vector<std::string> names_in_use(const Study& study) {
    std::vector<std::string> names;
    const auto add = [&](const std::vector<std::string>& more) {
        names.insert(names.end(), more.begin(), more.end());
    };
    for (const Parameter& parameter : study.parameters) names.push_back(parameter.name);
    for (const Experiment& experiment : study.experiments) {
        const Description& description = experiment.dynamics->describe();
        add(description.species);
        add(description.states);
        add(description.expressions);
        add(experiment.conditions.constants.keys());
    }
    return names;
}

std::string free_suffix(std::size_t reaction, const std::vector<std::string>& names) {
    std::string suffix = "_" + reaction_label(reaction);
    const auto clashes = [&](std::string_view name) {
        return name.ends_with(suffix) &&
               is_own_constant(name.substr(0, name.size() - suffix.size()));
    };
    while (std::ranges::any_of(names, clashes)) suffix += '_';
    return suffix;
}

void check_settings(const Study& study, const Settings& settings,
                    const std::vector<std::string>& names, Faults& faults) {
    for (const Node& catalyst : settings.catalysts.items())
        if (std::ranges::count(names, catalyst.text()) == 0)
            faults.add(catalyst.where(), "The catalyst '" + catalyst.text() +
                                             "' is no species, constant or input of the study." +
                                             did_you_mean(catalyst.text(), names));
    for (const Experiment& experiment : study.experiments)
        if (const Node& own = experiment.conditions.experiment["model"]["reactions"];
            !own.is_null())
            faults.add(own.where(), "The experiment '" + experiment.name +
                                        "' has reactions of its own, but `kinest identify` "
                                        "chooses the laws of one scheme for all experiments.");
}

}  // namespace

std::vector<OpenReaction> read_open_reactions(const Study& study, const Settings& settings) {
    if (study.experiments.empty())
        throw InputError(study.settings.where(),
                         "Identifying rate laws needs an experiment with data.");
    const std::vector<std::string> names = names_in_use(study);
    const std::vector<std::string>& species =
        study.experiments.front().dynamics->describe().species;
    Faults faults;
    check_settings(study, settings, names, faults);

    std::vector<OpenReaction> open;
    const Node& reactions = study.settings["model"]["reactions"];
    for (std::size_t index = 0; index < reactions.size(); ++index) {
        const Node& equation = reactions.items()[index]["equation"];
        const Node& given = reactions.items()[index]["candidates"];
        if (given.is_null()) continue;
        const Generator generator(equation, species, settings);
        OpenReaction& reaction = open.emplace_back(OpenReaction{
            index, equation.text(), {}, generator.mass_action(), free_suffix(index, names)});
        if (given.is_text()) faults.attempt([&] { reaction.candidates = generator.all(); });
        for (const Node& formula : given.items())
            reaction.candidates.push_back(given_candidate(formula));
        if (given.is_list() && (given.size() == 0 || given.size() > limits::candidates))
            faults.add(given.where(), "The reaction " + formula::excerpt(equation.text()) +
                                          " needs from 1 to " + std::to_string(limits::candidates) +
                                          " candidates, or \"auto\".");
    }
    if (open.empty())
        faults.add(
            study.settings["model"].where(),
            "No reaction has `candidates`, so there is nothing to identify. Give a reaction "
            "\"candidates\": \"auto\", or a list of formulas, in place of its `k` or `rate`.");
    faults.raise();
    return open;
}

std::string with_suffix(const Candidate& candidate, const std::string& suffix) {
    std::string formula;
    for (const std::string& piece : pieces_of(candidate.formula))
        formula += is_own_constant(piece) ? piece + suffix : piece;
    return formula;
}

Node model_of(const Study& study, const Experiment& experiment) {
    const Node& own = experiment.conditions.experiment["model"];
    return own.is_null() ? study.settings["model"] : merge(study.settings["model"], own);
}

std::string reaction_label(std::size_t index) { return "r" + std::to_string(index + 1); }

}  // namespace kinest::identify
