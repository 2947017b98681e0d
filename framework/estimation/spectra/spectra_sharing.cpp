#include "framework/estimation/spectra/spectra_sharing.hpp"

#include <cmath>
#include <limits>
#include <map>
#include <tuple>

#include "kinest/toolkit/helpers.hpp"

namespace kinest {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Exports round their axes differently: within both these shares, of the spacing and of the
/// wavelength, two wavelengths are the same.
constexpr double same_of_spacing = 0.01, same_of_wavelength = 1e-4;

double match_tolerance(const Vector& wavelengths) {
    double spacing = infinity;
    for (std::size_t l = 1; l < wavelengths.size(); ++l) {
        spacing = std::min(spacing, wavelengths[l] - wavelengths[l - 1]);
    }
    return std::min(same_of_spacing * spacing, same_of_wavelength * std::abs(wavelengths.back()));
}

std::optional<std::size_t> find_wavelength(const Vector& grid, double wavelength,
                                           double tolerance) {
    const auto found = std::ranges::lower_bound(grid, wavelength - tolerance);
    if (found == grid.end() || *found > wavelength + tolerance) return std::nullopt;
    return std::size_t(found - grid.begin());
}

struct Family {
    std::vector<std::size_t> sources;
    Vector wavelengths;
    double tolerance = 0;
    std::string shaping;

    [[nodiscard]] bool overlaps(const Family& other) const {
        return shaping == other.shaping &&
               std::ranges::any_of(other.wavelengths, [&](double value) {
                   return find_wavelength(wavelengths, value, std::min(tolerance, other.tolerance))
                       .has_value();
               });
    }

    void absorb(const Family& other) {
        sources.insert(sources.end(), other.sources.begin(), other.sources.end());
        std::ranges::sort(sources);
        tolerance = std::min(tolerance, other.tolerance);
        wavelengths.insert(wavelengths.end(), other.wavelengths.begin(), other.wavelengths.end());
        std::ranges::sort(wavelengths);
        const auto repeats = std::ranges::unique(
            wavelengths, [&](double kept, double next) { return next - kept <= tolerance; });
        wavelengths.erase(repeats.begin(), repeats.end());
    }
};

std::vector<Family> find_families(const Study& study, const std::vector<SpectraSource>& sources) {
    std::vector<Family> families;
    for (std::size_t index = 0; index < sources.size(); ++index) {
        const Vector& grid = sources[index].block->wavelengths;
        Family family{{index}, grid, match_tolerance(grid), sources[index].block->shaping};
        if (study.spectra.shared) {
            std::erase_if(families, [&](const Family& earlier) {
                const bool joins = family.overlaps(earlier);
                if (joins) family.absorb(earlier);
                return joins;
            });
        }
        families.push_back(std::move(family));
    }
    return families;
}

std::size_t nearest(const Vector& grid, double wavelength) {
    auto above = std::ranges::lower_bound(grid, wavelength);
    if (above == grid.end() ||
        (above != grid.begin() && wavelength - *(above - 1) < *above - wavelength)) {
        --above;
    }
    return std::size_t(above - grid.begin());
}

/// Returns the number of columns.
std::size_t place_sources(SpectraSet& set, std::vector<SpectraSource>& sources) {
    for (const std::size_t index : set.sources) {
        SpectraSource& source = sources[index];
        for (const std::string& name : source.species) {
            source.columns.push_back(position(set.species, name));
            if (source.columns.back() == set.species.size()) set.species.push_back(name);
        }
        for (const double wavelength : source.block->wavelengths) {
            source.wavelengths.push_back(nearest(set.wavelengths, wavelength));
        }
    }
    std::size_t columns = set.species.size();
    for (const std::size_t index : set.sources) {
        SpectraSource& source = sources[index];
        if (source.block->unwanted == Unwanted::none) continue;
        Nuisances& nuisances = source.nuisances;
        (source.block->unwanted == Unwanted::drift ? nuisances.drift : nuisances.background) =
            source.components();
        source.columns.push_back(columns++);
    }
    return columns;
}

void bound_spectra(const SpectraSettings& settings, const std::vector<SpectraSource>& sources,
                   std::size_t columns, SpectraSet& set) {
    set.lower.reset(columns, set.wavelengths.size(), -infinity);
    set.upper.reset(columns, set.wavelengths.size(), infinity);
    const bool nonnegative = settings.nonnegative && !sources[set.sources.front()].block->sign_free;
    for (std::size_t l = 0; l < set.wavelengths.size(); ++l) {
        if (nonnegative) std::fill_n(set.lower.column(l).begin(), set.species.size(), 0.0);
        for (const SpectrumBounds& bounds : settings.bounds) {
            if (set.wavelengths[l] < bounds.from || set.wavelengths[l] > bounds.to) continue;
            for (std::size_t k = 0; k < set.species.size(); ++k) {
                // A bound that names no species holds for all.
                if (!bounds.species.empty() && bounds.species != set.species[k]) continue;
                set.upper(k, l) = std::min(set.upper(k, l), bounds.upper);
                if (std::isfinite(bounds.lower)) set.lower(k, l) = bounds.lower;
                set.lower(k, l) = std::min(set.lower(k, l), set.upper(k, l));
            }
        }
    }
    for (std::size_t known = 0; known < settings.known.size(); ++known) {
        const std::size_t k = position(set.species, settings.known[known]);
        if (k == set.species.size()) continue;
        for (const std::size_t index : set.sources) {
            const SpectraSource& source = sources[index];
            for (std::size_t l = 0; l < source.wavelengths.size(); ++l) {
                const std::size_t at = source.wavelengths[l];
                set.lower(k, at) = set.upper(k, at) = source.block->known_spectra[known][l];
            }
        }
    }
}

/// Each wavelength's scale is its weight in the first block that has it.
void find_scales(const std::vector<SpectraSource>& sources, SpectraSet& set) {
    const auto weighted = [&](std::size_t index) { return sources[index].mask().weighted(); };
    if (std::ranges::none_of(set.sources, weighted)) return;
    set.scales.resize(set.wavelengths.size());
    for (auto index = set.sources.rbegin(); index != set.sources.rend(); ++index) {
        const SpectraSource& source = sources[*index];
        for (std::size_t l = 0; l < source.wavelengths.size(); ++l)
            set.scales[source.wavelengths[l]] = source.mask().weight(l);
    }
}

void find_coverages(const std::vector<SpectraSource>& sources, SpectraSet& set) {
    if (set.sources.size() == 1 && sources[set.sources.front()].mask().complete()) {
        set.coverages = {{.members = {0}}};
        set.coverage_of.assign(set.wavelengths.size(), 0);
        return;
    }
    std::vector<SpectraSet::Coverage> each(set.wavelengths.size());
    for (std::size_t member = 0; member < set.sources.size(); ++member) {
        const SpectraSource& source = sources[set.sources[member]];
        for (const std::size_t l : source.wavelengths) each[l].members.push_back(member);
        for (std::size_t l = 0; !set.scales.empty() && l < source.wavelengths.size(); ++l) {
            const std::size_t at = source.wavelengths[l];
            each[at].weights.resize(set.sources.size());
            each[at].weights[member] = source.mask().weight(l) / set.scales[at];
        }
        const auto& groups = source.mask().groups();
        for (std::size_t g = 0; g < groups.size(); ++g) {
            for (const std::size_t l : groups[g].missing_wavelengths) {
                each[source.wavelengths[l]].gaps.emplace_back(member, g);
            }
        }
    }
    using Key = std::tuple<decltype(each.front().members), decltype(each.front().gaps), Vector>;
    std::map<Key, std::size_t> known;
    for (SpectraSet::Coverage& coverage : each) {
        const auto [found, is_new] =
            known.try_emplace({coverage.members, coverage.gaps, coverage.weights}, known.size());
        if (is_new) set.coverages.push_back(std::move(coverage));
        set.coverage_of.push_back(found->second);
    }
}

}  // namespace

std::vector<SpectraSet> share_spectra(const Study& study, std::vector<SpectraSource>& sources) {
    std::vector<SpectraSet> sets;
    for (Family& family : find_families(study, sources)) {
        for (const std::size_t index : family.sources) sources[index].set = sets.size();
        SpectraSet& set = sets.emplace_back();
        set.sources = std::move(family.sources);
        set.wavelengths = std::move(family.wavelengths);
        bound_spectra(study.spectra, sources, place_sources(set, sources), set);
        find_scales(sources, set);
        find_coverages(sources, set);
    }
    return sets;
}

}  // namespace kinest
