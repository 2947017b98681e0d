#include "framework/starter/study_writer.hpp"

#include <cmath>
#include <filesystem>

#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;
using Lines = std::vector<std::string>;
using Origin = Guesses::Initial::Origin;

/// In J/mol: a rate that doubles in 10 K, near room temperature.
constexpr double usual_activation_energy = 50'000;
/// Logged temperatures of one setting differ by less than this many kelvin.
constexpr double least_temperature_range = 2;

/// JSON on one line, with room to read it.
std::string inline_json(const Node& node) {
    if (!node.is_object() && !node.is_list()) return to_json(node);
    Lines items;
    for (std::size_t i = 0; i < node.size(); ++i)
        items.push_back((node.is_object() ? to_json(node.keys()[i]) + ": " : "") +
                        inline_json(node.items()[i]));
    return node.is_object() ? "{" + join(items) + "}" : "[" + join(items) + "]";
}

Node guess(double value, int digits) {
    return Node::object({{"value", parse_json(to_text(value, digits))}});
}

Node temperature_of(const StarterRun& run) {
    const auto& [value, unit] = *run.conditions.temperature;
    return Node::object({{"value", value}, {"unit", unit}});
}

/// The data block with its type first, and its file as seen from `folder`.
Node entry_within(const Node& entry, const std::string& folder) {
    const auto seen_from_folder = [&](const Node& name) {
        const fs::path file = name.text();
        if (folder.empty() || !file.is_relative()) return name;
        return Node(fs::proximate(fs::absolute(file), fs::absolute(folder)).string());
    };
    Node moved = Node::object({{"type", entry["type"]}});
    for (const std::string& key : entry.keys()) moved.set(key, entry[key]);
    if (const Node& times = entry["reader"]["times"]; times.is_text())
        moved.member("reader").set("times", seen_from_folder(times));
    return moved.set("file", seen_from_folder(entry["file"]));
}

class StudyWriter {
public:
    StudyWriter(const Scheme& scheme, const std::vector<StarterRun>& runs)
        : scheme_(scheme), runs_(runs) {
        for (const StarterRun& run : runs) {
            experiments_.push_back(Node::object({{"name", run.name}}));
            if (run.guesses.start != 0) experiments_.back().set("start", run.guesses.start);
        }
        // The symbol of the temperature cannot be a species too.
        if (runs.front().conditions.temperature && std::ranges::count(scheme.species, "T") == 0)
            add_temperatures();
        for (std::size_t i = 0; i < scheme.reactions.size(); ++i) add_reaction(i);
        for (std::size_t k = 0; k < scheme.species.size(); ++k) add_species(k);
    }

    [[nodiscard]] std::string text(const Node& units, const std::string& folder) const {
        Lines lines{"// A starter study. Edit it freely, and run it with `kinest fit`.", "{"};
        if (!units.is_null()) lines.push_back(R"(  "units": )" + inline_json(units) + ",");
        add_parameters(lines);
        lines.insert(
            lines.end(),
            {R"(  "model": {)", R"(    "type": "reactions",)", "    // " + initial_comment(),
             R"(    "species": )" + inline_json(species_) + ",",
             R"(    // Mass action. For another law, write "rate": "a formula" in place of "k".)",
             R"(    "reactions": [)", "      " + join(reactions_, ",\n      "), "    ]", "  },"});
        add_experiments(folder, lines);
        // The noise of spectra is left to the evidence by default.
        if (runs_.front().file.entry["type"] != Node("spectra")) {
            lines.back() += ",";
            lines.insert(
                lines.end(),
                {R"(  // The residuals choose the noise. "constant" is plain least squares.)",
                 R"(  "estimation": {"noise": "auto"})"});
        }
        lines.emplace_back("}");
        return join(lines, "\n") + "\n";
    }

private:
    [[nodiscard]] std::string unused_name(std::string name) const {
        while (std::ranges::count(scheme_.species, name) > 0) name += '_';
        return name;
    }

    /// The geometric mean over the runs.
    template <class Value>
    [[nodiscard]] double typical(Value value_of) const {
        double sum = 0;
        for (const StarterRun& run : runs_) sum += std::log(value_of(run));
        return std::exp(sum / double(runs_.size()));
    }

    void add_temperatures() {
        const auto kelvin = [](const StarterRun& run) { return run.conditions.kelvin(); };
        const auto [coldest, hottest] = std::ranges::minmax_element(runs_, {}, kelvin);
        arrhenius_ = kelvin(*hottest) - kelvin(*coldest) >= least_temperature_range;
        if (arrhenius_)
            constants_.set(unused_name("T_ref"), guess(typical(kelvin), 3).set("unit", "K"));
        else
            constants_.set("T", temperature_of(runs_.front()));
        for (std::size_t r = 0; r < runs_.size() && runs_.size() > 1; ++r)
            experiments_[r].member("constants").set("T", temperature_of(runs_[r]));
    }

    Node add_constant(const std::string& label, double value) {
        const std::string name = unused_name("k" + label), energy = unused_name("E" + label);
        parameters_.set(name, guess(value, 2));
        if (!arrhenius_) return name;
        parameters_.set(energy, guess(usual_activation_energy, 2));
        return Node::object({{"arrhenius", Node::object({{"k_ref", name},
                                                         {"T_ref", constants_.keys().front()},
                                                         {"activation_energy", energy}})}});
    }

    void add_reaction(std::size_t i) {
        const std::string label = std::to_string(i + 1);
        const auto forward = [&](const StarterRun& run) { return run.guesses.forward[i]; };
        const auto reverse = [&](const StarterRun& run) { return run.guesses.reverse[i]; };
        Node reaction = Node::object({{"equation", scheme_.equations[i]}});
        reaction.set("k", add_constant(label, typical(forward)));
        if (scheme_.reactions[i].reversible)
            reaction.set("k_reverse", add_constant(label + "_reverse", typical(reverse)));
        reactions_.push_back(inline_json(reaction));
    }

    /// Each run has its own charge, unless all are known to have the same.
    void add_species(std::size_t k) {
        const std::string& name = scheme_.species[k];
        const std::string parameter = unused_name(
            (formula::quote_name(name) == name ? name : "species" + std::to_string(k + 1)) + "_0");
        const Guesses::Initial& first = runs_.front().guesses.initial[k];
        const bool shared =
            runs_.size() == 1 || std::ranges::all_of(runs_, [&](const StarterRun& run) {
                const Guesses::Initial& own = run.guesses.initial[k];
                return own.origin != Origin::estimated && own.value == first.value;
            });
        const auto initial = [&](const Guesses::Initial& own, Node& parameters) {
            if (own.origin != Origin::estimated) return Node(own.value);
            parameters.set(parameter, guess(own.value, 3).set("bounds", Node::list({0, Node()})));
            return Node(parameter);
        };
        species_.set(name, shared ? initial(first, parameters_) : Node(0));
        for (std::size_t r = 0; r < runs_.size() && !shared; ++r) {
            Node parameters = experiments_[r]["parameters"];
            Node value = initial(runs_[r].guesses.initial[k], parameters);
            if (!parameters.is_null()) experiments_[r].set("parameters", parameters);
            experiments_[r].member("initial").set(name, std::move(value));
        }
    }

    [[nodiscard]] bool has(Origin origin) const {
        return std::ranges::any_of(runs_, [&](const StarterRun& run) {
            return std::ranges::count(run.guesses.initial, origin, &Guesses::Initial::origin) > 0;
        });
    }

    [[nodiscard]] std::string initial_comment() const {
        return std::string("Initial concentrations") +
               (experiments_.front().has("initial") ? R"(, unless a run has its own "initial".)"
                                                    : ".") +
               (has(Origin::unknown)     ? " The data cannot tell them: replace each 1 by your own."
                : has(Origin::estimated) ? " A name is fitted: write a number where you know it."
                                         : "");
    }

    void add_parameters(Lines& lines) const {
        const double half_time = typical([](const auto& run) { return run.guesses.half_time; });
        lines.push_back("  // First guesses: the data makes half of its change in a time of " +
                        to_text(half_time, 2) + ".");
        if (arrhenius_)
            lines.emplace_back(
                "  // Each k holds at T_ref, and each E is an activation energy in J/mol.");
        Lines items;
        for (const std::string& name : parameters_.keys())
            items.push_back(to_json(name) + ": " + inline_json(parameters_[name]));
        lines.insert(lines.end(),
                     {R"(  "parameters": {)", "    " + join(items, ",\n    "), "  },"});
        if (!constants_.is_null())
            lines.push_back(R"(  "constants": )" + inline_json(constants_) + ",");
    }

    void add_experiments(const std::string& folder, Lines& lines) const {
        const auto any = [&](auto test) { return std::ranges::any_of(runs_, test); };
        if (any([](const StarterRun& run) { return run.guesses.start != 0; }))
            lines.emplace_back(
                R"(  // "start" is the first sample. Set it to the time of mixing.)");
        if (!constants_.is_null() ||
            any([](const auto& run) { return !run.conditions.charges.empty(); }))
            lines.emplace_back(
                "  // Conditions were read from the file's labels and notes. Check them.");
        Lines items;
        for (std::size_t r = 0; r < runs_.size(); ++r) {
            const std::string settings = inline_json(experiments_[r]);
            items.push_back(settings.substr(0, settings.size() - 1) +
                            (runs_.size() > 1 ? ",\n     " : ", ") + R"("data": [)" +
                            inline_json(entry_within(runs_[r].file.entry, folder)) + "]}");
        }
        lines.insert(lines.end(),
                     {R"(  "experiments": [)", "    " + join(items, ",\n    "), "  ]"});
    }

    const Scheme& scheme_;
    const std::vector<StarterRun>& runs_;
    bool arrhenius_ = false;
    Node parameters_, constants_, species_;
    Lines reactions_;
    std::vector<Node> experiments_;
};

}  // namespace

std::string study_text(const Scheme& scheme, const std::vector<StarterRun>& runs, const Node& units,
                       const std::string& folder) {
    return StudyWriter(scheme, runs).text(units, folder);
}

}  // namespace kinest
