#include "framework/spectroscopy/rank.hpp"

#include <algorithm>

#include "framework/estimation/spectra/spectra_layout.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

std::string counted(std::size_t count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string finding(const Components& found) {
    if (found.rank == 0) return "No component stands above the noise";
    return (found.rank == found.singular_values.size() ? "At least " : "") +
           counted(found.rank, "component") + (found.rank == 1 ? " stands" : " stand") +
           " above the noise" +
           (found.weighted ? ", with each wavelength weighted by its own" : "");
}

std::string advice_for_more(const Components& found, std::size_t explained,
                            const SpectraBlock& block) {
    if (rank_beyond_baseline(block) <= explained)
        return "Beyond an offset and a slope of each spectrum nothing is left over, so this is a "
               "baseline that moves, which the variance method `auto` allows for.";
    const std::string others =
        "Look for a missing species or reaction in the scores and loadings. Bands that shift with "
        "temperature, and a detector past its linear range, also add components.";
    if (found.rank > explained + 1 || block.unwanted != Unwanted::none) return others;
    return others + R"( If the loading is that of the solvent or the cell, set "unwanted" to )"
                    R"("constant" in this block, or to "drift" if its amount changes.)";
}

}  // namespace

std::size_t expected_rank(const Study& study, const Experiment& experiment) {
    const Description& model = experiment.dynamics->describe();
    const std::vector<std::string> absorbing = absorbing_species(study, experiment);
    if (model.stoichiometry.empty()) return absorbing.size();
    const Node& settings = study.settings["model"];
    const std::size_t reactions = model.stoichiometry.rows(), charges = model.compositions.rows();
    // One column per direction, since numerical_rank() scales columns.
    Matrix directions(absorbing.size(), reactions + charges + absorbing.size());
    for (std::size_t k = 0; k < absorbing.size(); ++k) {
        const auto species =
            std::size_t(std::ranges::find(model.species, absorbing[k]) - model.species.begin());
        for (std::size_t i = 0; i < reactions; ++i)
            directions(k, i) = model.stoichiometry(i, species);
        for (std::size_t i = 0; i < charges; ++i)
            directions(k, reactions + i) = model.compositions(i, species);
        // A species with an equation of its own is not bound by the stoichiometry.
        if (settings["derivatives"].has(absorbing[k]) || settings["algebraic"].has(absorbing[k]))
            directions(k, reactions + charges + k) = 1;
    }
    return numerical_rank(directions);
}

std::string interpret_rank(const Components& found, std::optional<std::size_t> expected,
                           const SpectraBlock& block) {
    const std::string seen = finding(found);
    if (std::min(block.times.size(), block.wavelengths.size()) <= 2 * expected.value_or(1))
        return "There are too few times or wavelengths to tell components from noise.";
    if (found.rank == 0) return seen + ". Check the file, and the range of wavelengths.";
    if (!expected)
        return seen + ". A scheme needs as many species that absorb and change independently, " +
               "or one fewer and a background.";
    // A constant background adds none where the absorbers' total is constant too.
    const std::size_t least = *expected + std::size_t(block.unwanted == Unwanted::drift),
                      most = *expected + std::size_t(block.unwanted != Unwanted::none);
    const std::string scheme =
        block.unwanted == Unwanted::none ? "the scheme" : "the scheme with its background";
    if (found.rank > most)
        return seen + ", but " + scheme + " explains only " + std::to_string(most) +
               ". The largest of the others is " +
               to_text(100 * found.singular_values[most] / found.singular_values.front(), 2) +
               "% of the first. " + advice_for_more(found, most, block);
    if (found.rank < least)
        return seen + ", but " + scheme + " allows " + std::to_string(least) +
               ". If a species does not absorb here, list it under spectra.non_absorbing. "
               "Otherwise one stays too low to be seen, or two look alike or form in a fixed "
               "ratio: measure a concentration too, or vary the initial charge.";
    return seen + ", as " + scheme + " predicts. Nothing points to a missing species.";
}

}  // namespace kinest
