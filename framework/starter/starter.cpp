#include "framework/starter/starter.hpp"

#include <filesystem>
#include <numeric>

#include "framework/data/bare_file.hpp"
#include "framework/spectroscopy/components.hpp"
#include "framework/starter/guesses.hpp"
#include "framework/study/overrides.hpp"
#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;
using Lines = std::vector<std::string>;
using Origin = Guesses::Initial::Origin;

/// One step fewer than the data has columns, or components.
std::string chain_for(const Blocks& data) {
    if (data.spectra.empty()) {
        const Lines& names = data.values.front().columns;
        return names.size() > 1 ? join(names, " -> ") : names.front() + " -> products";
    }
    Lines names{"A", "B", "C", "D"};
    names.resize(std::clamp<std::size_t>(
        principal_components(*data.spectra.front().absorbance).rank, 2, names.size()));
    return join(names, " -> ");
}

/// JSON on one line, with room to read it.
std::string inline_json(const Node& node) {
    if (!node.is_object() && !node.is_list()) return to_json(node);
    Lines items;
    for (std::size_t i = 0; i < node.size(); ++i)
        items.push_back((node.is_object() ? to_json(node.keys()[i]) + ": " : "") +
                        inline_json(node.items()[i]));
    return node.is_object() ? "{" + join(items) + "}" : "[" + join(items) + "]";
}

class StudyWriter {
public:
    StudyWriter(const Scheme& scheme, const Guesses& guesses) : scheme_(scheme), guesses_(guesses) {
        for (std::size_t i = 0; i < scheme.reactions.size(); ++i) {
            const std::string name = "k" + std::to_string(i + 1);
            Node reaction = Node::object({{"equation", scheme.equations[i]}});
            reaction.set("k", add_parameter(name, guesses.forward[i], ""));
            if (scheme.reactions[i].reversible)
                reaction.set("k_reverse", add_parameter(name + "_reverse", guesses.reverse[i], ""));
            reactions_.push_back(inline_json(reaction));
        }
        for (std::size_t k = 0; k < scheme.species.size(); ++k) {
            const std::string& name = scheme.species[k];
            const auto [value, origin] = guesses.initial[k];
            const std::string stem =
                formula::quote_name(name) == name ? name : "species" + std::to_string(k + 1);
            species_.set(name,
                         origin == Origin::estimated
                             ? Node(add_parameter(stem + "_0", value, R"(, "bounds": [0, null])"))
                             : Node(value));
        }
    }

    [[nodiscard]] std::string text(const Node& units, const Node& entry) const {
        Node experiment = Node::object({{"name", "run1"}});
        if (guesses_.start != 0) experiment.set("start", guesses_.start);
        Lines lines{"// A starter study. Edit it freely, and run it with `kinest fit`.", "{"};
        if (!units.is_null()) lines.push_back(R"(  "units": )" + inline_json(units) + ",");
        lines.insert(
            lines.end(),
            {"  // First guesses: the data makes half of its change in a time of " +
                 to_text(guesses_.half_time, 2) + ".",
             R"(  "parameters": {)", "    " + join(parameters_, ",\n    "), "  },",
             R"(  "model": {)", R"(    "type": "reactions",)", "    // " + initial_comment(),
             R"(    "species": )" + inline_json(species_) + ",",
             R"(    // Mass action. For another law, write "rate": "a formula" in place of "k".)",
             R"(    "reactions": [)", "      " + join(reactions_, ",\n      "), "    ]", "  },"});
        if (guesses_.start != 0)
            lines.emplace_back(
                R"(  // "start" is the first sample. Set it to the time of mixing.)");
        lines.insert(
            lines.end(),
            {R"(  "experiments": [)",
             "    " + inline_json(experiment.set("data", Node::list({entry}))), "  ]", "}"});
        return join(lines, "\n") + "\n";
    }

private:
    std::string add_parameter(std::string name, double value, const std::string& rest) {
        while (std::ranges::count(scheme_.species, name) > 0) name += '_';
        parameters_.push_back(to_json(name) + R"(: {"value": )" +
                              to_text(value, rest.empty() ? 2 : 3) + rest + "}");
        return name;
    }

    [[nodiscard]] std::string initial_comment() const {
        const auto has = [&](Origin origin) {
            return std::ranges::count(guesses_.initial, origin, &Guesses::Initial::origin) > 0;
        };
        return std::string("Initial concentrations.") +
               (has(Origin::unknown)     ? " The data cannot tell them: replace each 1 by your own."
                : has(Origin::estimated) ? " A name is fitted: write a number where you know it."
                                         : "");
    }

    const Scheme& scheme_;
    const Guesses& guesses_;
    Lines parameters_, reactions_;
    Node species_;
};

/// Only first-order constants are the same at every concentration.
bool needs_concentrations(const Scheme& scheme, const Guesses& guesses) {
    const auto order = [](const Vector& side) { return std::reduce(side.begin(), side.end()); };
    return std::ranges::count(guesses.initial, Origin::unknown, &Guesses::Initial::origin) > 0 &&
           std::ranges::any_of(scheme.reactions, [&](const ReactionEquation& step) {
               return order(step.reactants) != 1 || (step.reversible && order(step.products) != 1);
           });
}

/// Columns in several units need base units to be converted to, which `units` then receives.
BareFile read_data(const Node& entry, const Lines& species, const StudyOptions& options,
                   Node& units) {
    Node settings = default_settings();
    try {
        return read_bare_file(entry, data_sources(settings, "", options), species);
    } catch (const InputError&) {
        units = Node::object({{"amount", "mol"}, {"volume", "L"}});
        return read_bare_file(entry, data_sources(settings.set("units", units), "", options),
                              species);
    }
}

/// The data block with its type first, and its file as seen from `folder`.
Node entry_within(const Node& entry, const std::string& folder) {
    Node moved = Node::object({{"type", entry["type"]}});
    for (const std::string& key : entry.keys()) moved.set(key, entry[key]);
    if (const fs::path file = entry["file"].text(); !folder.empty() && file.is_relative())
        moved.set("file", fs::proximate(fs::absolute(file), fs::absolute(folder)).string());
    return moved;
}

}  // namespace

Starter starter_study(const StarterRequest& request, const StudyOptions& options) {
    Node entry = Node::object({{"file", request.file}}), units;
    for (const std::string& text : request.overrides) apply_override(entry, parse_override(text));
    Starter starter;
    std::string reactions = request.reactions;
    if (reactions.empty()) {
        reactions = chain_for(read_data(entry, {}, options, units).blocks);
        starter.warnings.push_back(
            {"assumed_scheme",
             "The scheme " + reactions + " is a guess. Give yours with --reactions."});
    }
    const Scheme scheme = parse_scheme(reactions);
    for (const auto& [name, value] : request.initial)
        if (std::ranges::count(scheme.species, name) == 0)
            throw InputError({"--initial"}, "'" + name + "' takes part in no reaction." +
                                                did_you_mean(name, scheme.species));
    const BareFile file = read_data(entry, scheme.species, options, units);
    if (!file.time_unit.empty()) units.set("time", file.time_unit);
    const Guesses guesses = guess_from_data(scheme, file.blocks, request.initial);
    const StudyWriter writer(scheme, guesses);

    StudyOptions checking = options;
    checking.needs = Needs::data;
    const Study study = load_study(
        make_document(parse_json(writer.text(units, file.entry), "the starter study"), ""),
        checking);
    starter.text = writer.text(units, entry_within(file.entry, request.folder));
    starter.warnings.insert(starter.warnings.end(), study.warnings.begin(), study.warnings.end());
    if (needs_concentrations(scheme, guesses))
        starter.warnings.push_back(
            {"assumed_initial",
             "The constants of steps that are not of first order depend on the initial "
             "concentrations, which were set to 1. Correct them in the study, or give them with "
             "--initial."});
    return starter;
}

}  // namespace kinest
