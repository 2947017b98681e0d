#include "framework/estimation/values/noise_candidates.hpp"

#include <array>
#include <cmath>
#include <map>

#include "framework/estimation/values/values_sheets.hpp"
#include "framework/registry/registry.hpp"
#include "framework/study/noise_settings.hpp"

namespace kinest {
namespace {

/// In deviance, for each departure from the given noise. With AIC's own 2 for an unknown, white
/// noise picks a given rival in about one run of a hundred.
constexpr double clear_evidence = 4;
/// A block with this many samples comes from a probe rather than from sampling by hand.
constexpr std::size_t dense_samples = 30;
/// AICc's denominator is kept above this.
constexpr double least_spare_cells = 0.25;

constexpr std::array all_poolings{Pooling::pooled, Pooling::per_column, Pooling::per_block,
                                  Pooling::per_column_of_block};

bool any_given_noise(const ValuesBlock& block) {
    for (std::size_t column = 0; column < block.columns.size(); ++column) {
        if (has_given_noise(block, column)) return true;
    }
    return false;
}

bool suits(const Noise& model, const ValuesBlock& block) {
    const NoiseTraits traits = model.traits();
    const std::size_t columns = block.columns.size() - noise_of(block).redundant.size();
    if (block.times.size() < traits.auto_samples || columns > traits.auto_columns) return false;
    if ((traits.relative || traits.closed_fractions) && any_given_noise(block)) return false;
    if (!noise_of(block).formulas.empty() && !dynamic_cast<const IndependentNoise*>(&model))
        return false;
    const NoiseReview review = review_block(model, block);
    return review.refusal.empty() && review.redundant.empty();
}

/// Null where the plugin needs options or cannot be loaded, which `kinest plugins` reports.
std::shared_ptr<const Noise> installed_noise(const Study& study, const std::string& name) {
    try {
        return study.registry->create<Noise>(Node::object({{"type", name}}), "noise");
    } catch (const InputError&) {
        return nullptr;
    } catch (const PluginError&) {
        return nullptr;
    }
}

void add_models(const Study& study, NoiseFamily& family) {
    const auto block_at = [&](const auto& place) -> const ValuesBlock& {
        return study.experiments[place.first].values[place.second];
    };
    const ValuesBlock& first = block_at(family.blocks.front());
    const Pooling pooling = pooling_of(study, first);
    family.models = {{nullptr, noise_of(first).type, pooling}};
    const bool one_column = std::ranges::all_of(family.blocks, [&](const auto& place) {
        return block_at(place).columns.size() - noise_of(block_at(place)).redundant.size() < 2;
    });
    for (const std::string& name : study.registry->names(Noise::kind)) {
        const std::shared_ptr<const Noise> model = installed_noise(study, name);
        if (!model) continue;
        const NoiseTraits traits = model->traits();
        if (one_column && traits.couples_columns && !traits.closed_fractions) continue;
        const auto suits_block = [&](const auto& place) { return suits(*model, block_at(place)); };
        if (traits.least_squares) {
            if (family.models.front().type.empty()) family.models.front().type = name;
        } else if (std::ranges::all_of(family.blocks, suits_block)) {
            family.models.push_back({model, name, pooling});
        }
    }
}

}  // namespace

const char* name_of(Pooling pooling) {
    constexpr std::array names{"pooled", "per_column", "per_block", "per_column_of_block"};
    return names.at(std::size_t(pooling));
}

std::string NoiseCandidate::name() const {
    return pooling == Pooling::pooled ? type : type + ", " + name_of(pooling);
}

void NoiseFamily::apply(const NoiseCandidate& candidate, Study& study) const {
    for (const auto& [experiment, place] : blocks) {
        ValuesNoise& noise = own_noise(study.experiments[experiment].values[place]);
        noise.model = candidate.model;
        noise.type = candidate.type;
        noise.pooling = candidate.pooling;
    }
}

std::vector<NoiseCandidate> NoiseFamily::neighbours(const NoiseCandidate& from) const {
    std::vector<NoiseCandidate> out;
    for (const NoiseCandidate& other : models) {
        if (other.model != from.model) out.push_back({other.model, other.type, from.pooling});
    }
    for (const Pooling pooling : all_poolings) {
        // What the study has set apart stays apart.
        const Pooling given = models.front().pooling;
        const bool refines =
            given == Pooling::pooled || pooling == given || pooling == Pooling::per_column_of_block;
        if (refines && pooling != from.pooling) out.push_back({from.model, from.type, pooling});
    }
    return out;
}

double NoiseFamily::handicap(const NoiseCandidate& candidate) const {
    return (candidate.model ? clear_evidence : 0) +
           (candidate.pooling != models.front().pooling ? clear_evidence : 0);
}

bool is_dense(const ValuesBlock& block) { return block.times.size() >= dense_samples; }

std::vector<NoiseFamily> noise_families(const Study& study, const BlockFilter& open) {
    std::map<std::array<bool, 3>, NoiseFamily> by_look;
    for (std::size_t e = 0; e < study.experiments.size(); ++e) {
        for (std::size_t place = 0; place < study.experiments[e].values.size(); ++place) {
            const ValuesBlock& block = study.experiments[e].values[place];
            if (!open(block)) continue;
            by_look[{!is_dense(block), block.area_fractions, any_given_noise(block)}]
                .blocks.emplace_back(e, place);
        }
    }
    std::vector<NoiseFamily> families;
    for (auto& [look, family] : by_look)
        add_models(study, families.emplace_back(std::move(family)));
    return families;
}

/// AICc's penalty for each pool, which pays for its share of the parameters and of the shapes.
double optimism(const ValuesLayout& layout, double parameters, double observations) {
    const auto shapes = double(layout.sheets->unknown_count - layout.pools.size());
    double sum = 2 * shapes;
    for (const VariancePool& pool : layout.pools) {
        const double fitted = 1 + (parameters + shapes) * pool.cells / observations;
        sum += 2 + 2 * fitted * (fitted + 1) / std::max(pool.cells - fitted - 1, least_spare_cells);
    }
    return sum;
}

}  // namespace kinest
