#include "framework/starter/guesses.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

namespace kinest {
namespace {

using Origin = Guesses::Initial::Origin;

double first_measured(ConstSpan column) {
    const auto found = std::ranges::find_if(column, [](double x) { return !std::isnan(x); });
    return found == column.end() ? 0 : *found;
}

double largest(ConstSpan values) {
    double most = 0;
    for (const double value : values) most = std::fmax(most, std::abs(value));
    return most;
}

/// When the rows first get half as far from the first row as they ever do.
double half_time(const Vector& times, const Matrix& values, double start) {
    Vector distances(times.size());
    for (std::size_t j = 0; j < values.columns(); ++j) {
        const double first = first_measured(values.column(j));
        for (std::size_t i = 0; i < times.size(); ++i)
            if (!std::isnan(values(i, j))) distances[i] += std::pow(values(i, j) - first, 2);
    }
    const double half = largest(distances) / 4;
    for (std::size_t i = 1; i < times.size(); ++i) {
        if (distances[i] <= half || times[i] <= start) continue;
        const double before = std::sqrt(distances[i - 1]);
        const double share = (std::sqrt(half) - before) / (std::sqrt(distances[i]) - before);
        return std::lerp(times[i - 1], times[i], std::clamp(share, 0.01, 1.0)) - start;
    }
    return times.back() > start ? times.back() - start : 1;
}

/// Times that begin long after zero are not counted from the mixing.
double start_of(const Vector& times) {
    return times.front() > times.back() - times.front() ? times.front() : 0;
}

Guesses::Initial initial_from(const ValuesBlock& block, const std::string& name, bool charged,
                              double start) {
    const auto j = std::size_t(std::ranges::find(block.columns, name) - block.columns.begin());
    if (j == block.columns.size()) {
        if (!charged) return {};
        return {largest(block.values.values()), Origin::estimated};
    }
    const ConstSpan column = block.values.column(j);
    const double first = first_measured(column);
    // A measured value has noise, so it only starts a parameter.
    if (charged) return {first > 0 ? first : largest(column), Origin::estimated};
    // A product that begins below this share of its peak is taken to be absent.
    constexpr double least_share = 0.2;
    if (block.times.front() <= start && column.front() > least_share * largest(column))
        return {first, Origin::estimated};
    return {};
}

}  // namespace

Guesses guess_from_data(const Scheme& scheme, const Blocks& data,
                        const std::map<std::string, double>& given) {
    const bool spectra = !data.spectra.empty();
    const Vector& times = spectra ? data.spectra.front().times : data.values.front().times;
    Guesses guesses{.start = start_of(times)};
    guesses.half_time =
        half_time(times, spectra ? *data.spectra.front().absorbance : data.values.front().values,
                  guesses.start);

    const std::vector<bool> charged = scheme.starting_materials();
    double scale = 0;
    for (std::size_t k = 0; k < scheme.species.size(); ++k) {
        Guesses::Initial initial;
        if (const auto known = given.find(scheme.species[k]); known != given.end())
            initial = {known->second, Origin::given};
        else if (!spectra && !data.values.front().area_fractions)
            initial =
                initial_from(data.values.front(), scheme.species[k], charged[k], guesses.start);
        else if (charged[k])
            initial = {1, Origin::unknown};
        guesses.initial.push_back(initial);
        scale = std::max(scale, initial.value);
    }

    // Each step is guessed slower than the last: equal constants would start on a saddle.
    double rate = std::numbers::ln2 / guesses.half_time;
    const auto constant = [&](const Vector& side) {
        return rate * std::pow(scale > 0 ? scale : 1, 1 - std::reduce(side.begin(), side.end()));
    };
    constexpr double slowest_share = 0.3, reverse_share = 0.3;
    const double slower =
        std::pow(slowest_share, 1 / std::max(1.0, double(scheme.reactions.size()) - 1));
    for (const ReactionEquation& reaction : scheme.reactions) {
        guesses.forward.push_back(constant(reaction.reactants));
        guesses.reverse.push_back(reverse_share * constant(reaction.products));
        rate *= slower;
    }
    return guesses;
}

}  // namespace kinest
