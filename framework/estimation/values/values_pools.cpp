#include <cmath>
#include <map>

#include "framework/estimation/values/values_sheets.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// With so few values, a fit can pass through them all and call their variance zero.
constexpr double most_cells_of_short = 3;
/// The relative noise of a short column where no other column tells it: that of a fair assay.
constexpr double assumed_noise = 0.02;

/// Series that would share a variance.
struct Draft {
    std::string name;
    std::size_t group = 0;
    std::vector<Series*> members;
    double cells = 0, squares = 0;
    bool marked = false;

    [[nodiscard]] bool is_short() const { return marked || cells <= most_cells_of_short; }
    [[nodiscard]] double size() const { return cells > 0 ? std::sqrt(squares / cells) : 0; }
};

std::string pool_name(const Study& study, const Series& series, const NoiseTraits& traits) {
    const ValuesBlock& block = *series.block;
    const Experiment& experiment = study.experiments[series.experiment];
    const std::string column = (block.area_fractions ? "area fraction of " : "") + series.name();
    const Pooling pooling = pooling_of(study, block);
    std::string shared = noise_of(block).variance_group;
    if (shared.empty() && pooling >= Pooling::per_block)
        shared = "block " + std::to_string(block.index) + " of " + experiment.name;
    if (traits.closed_fractions) return shared.empty() ? "all peaks" : shared;
    const bool by_column = traits.scale_per_column || pooling == Pooling::per_column_of_block;
    if (!shared.empty()) return by_column ? column + " in " + shared : shared;
    const auto& species = experiment.dynamics->describe().species;
    const bool is_species = !block.area_fractions && position(species, column) < species.size();
    return is_species && pooling == Pooling::pooled && !by_column ? "all species" : column;
}

/// The size that a relative noise refers to. A species that has run out is not known any better
/// for that, so its charge counts too.
double size_of(const Study& study, const Series& series) {
    const auto count = double(series.measured.size());
    double size = count > 0 ? std::sqrt(squared_norm(series.measured) / count) : 0;
    for (std::size_t row = 0; row < series.block->times.size(); ++row)
        size = std::fmax(size, limit_at(*series.block, row, series.column));
    const Description& model = study.experiments[series.experiment].dynamics->describe();
    const std::size_t species = position(model.species, series.name());
    if (series.block->area_fractions || species >= model.compositions.columns() ||
        model.compositions.empty())
        return size;
    return std::max(size, model.compositions(0, species));
}

class Pooler {
public:
    Pooler(const Study& study, const std::vector<NoiseGroup>& groups, ValuesLayout& layout)
        : study_(study), groups_(groups), layout_(layout) {
        std::map<std::pair<std::size_t, std::string>, std::size_t> places;
        for (Series& series : layout.series) {
            if (!series.fitted || has_given_noise(*series.block, series.column)) continue;
            const std::string name = pool_name(study, series, groups[series.group].traits);
            const auto [place, added] = places.try_emplace({series.group, name}, drafts_.size());
            Draft& draft =
                added ? drafts_.emplace_back(Draft{name, series.group}) : drafts_[place->second];
            draft.members.push_back(&series);
            draft.cells += double(series.measured.size());
            draft.squares += squared_norm(series.measured);
            draft.marked = draft.marked ||
                           std::ranges::count(noise_of(*series.block).borrowing, series.column) > 0;
        }
    }

    void run() {
        std::vector<const Draft*> lenders;
        for (std::size_t group = 0; group < groups_.size(); ++group)
            lenders.push_back(lender_in(group));
        for (const Draft& draft : drafts_) {
            if (draft.is_short() && &draft != lenders[draft.group]) continue;
            for (Series* series : draft.members) series->pool = layout_.pools.size();
            layout_.pools.push_back({draft.name});
        }
        for (const Draft& draft : drafts_) {
            if (!draft.is_short() || &draft == lenders[draft.group]) continue;
            for (Series* series : draft.members) borrow(*series, lenders[draft.group]);
        }
    }

private:
    /// The longest pool of a group; or null where the whole group is short, and other data could
    /// let the fit pass through it.
    [[nodiscard]] const Draft* lender_in(std::size_t group) const {
        const Draft* longest = nullptr;
        double cells = 0;
        std::size_t members = 0, count = 0;
        for (const Draft& draft : drafts_) {
            if (draft.group != group) continue;
            cells += draft.cells;
            members += draft.members.size();
            ++count;
            if (!longest ||
                std::pair(!draft.marked, draft.cells) > std::pair(!longest->marked, longest->cells))
                longest = &draft;
        }
        if (cells == 0) return nullptr;
        const bool enough = cells > most_cells_of_short && (count > 1 || !longest->marked);
        const auto has_spectra = [](const Experiment& it) { return !it.spectra.empty(); };
        const bool alone =
            members == std::size_t(std::ranges::count(layout_.series, true, &Series::fitted)) &&
            std::ranges::none_of(study_.experiments, has_spectra);
        return enough || alone ? longest : nullptr;
    }

    /// That of the columns whose variance is given, if there are any.
    [[nodiscard]] double given_relative_noise() const {
        double variances = 0, squares = 0;
        for (const Series& series : layout_.series) {
            const double variance = series.block->variances[series.column];
            if (std::isnan(variance) || groups_[series.group].traits.relative) continue;
            variances += variance * double(series.measured.size());
            squares += squared_norm(series.measured);
        }
        return squares > 0 ? std::sqrt(variances / squares) : assumed_noise;
    }

    void borrow(Series& series, const Draft* lender) const {
        const bool relative = groups_[series.group].traits.relative;
        const double size = relative ? 1 : size_of(study_, series);
        if (lender) {
            series.pool = lender->members.front()->pool;
            series.borrowed = relative || !(size * lender->size() > 0) ? 1 : size / lender->size();
            return;
        }
        series.borrowed = noise_of(*series.block).lent_noise.value_or(given_relative_noise()) *
                          (size > 0 ? size : 1);
    }

    const Study& study_;
    const std::vector<NoiseGroup>& groups_;
    ValuesLayout& layout_;
    std::vector<Draft> drafts_;
};

}  // namespace

bool has_given_noise(const ValuesBlock& block, std::size_t column) {
    const ValuesNoise& noise = noise_of(block);
    const auto is_given = [](double deviation) { return deviation > 0; };
    return !std::isnan(block.variances[column]) ||
           (!noise.formulas.empty() && !noise.formulas[column].is_null()) ||
           (noise.uses_deviations &&
            std::ranges::any_of(block.deviations.column(column), is_given));
}

Pooling pooling_of(const Study& study, const ValuesBlock& block) {
    const EstimationSettings& settings = study.estimation;
    return noise_of(block).pooling.value_or(settings.variance_per_block    ? Pooling::per_block
                                            : settings.variance_per_column ? Pooling::per_column
                                                                           : Pooling::pooled);
}

void pool_series(const Study& study, const std::vector<NoiseGroup>& groups, ValuesLayout& layout) {
    Pooler(study, groups, layout).run();
}

}  // namespace kinest
