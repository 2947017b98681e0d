#include "framework/estimation/start_points.hpp"

#include <cmath>

namespace kinest {
namespace {

/// FNV-1a, which is the same on every platform.
std::uint64_t hash_name(const std::string& name) {
    std::uint64_t hash = 0xcbf29ce484222325U;
    for (const char letter : name) hash = (hash ^ std::uint8_t(letter)) * 0x100000001b3U;
    return hash;
}

double log_uniform(Random& random, double low, double high) {
    return low * std::pow(high / low, random.uniform());
}

/// Within [low, high], moved into the bounds where they cut it off.
double log_uniform_within(Random& random, double low, double high, double lower, double upper) {
    const double span = std::min(high / low, 100.0);
    const double top = std::min(std::max(high, lower * span), upper);
    return log_uniform(random, std::max(std::min(low, top / span), lower), top);
}

}  // namespace

StartPoints::StartPoints(const Problem& problem, std::vector<std::size_t> free)
    : study_(&problem.study()),
      anonymous_species_(problem.has_spectra()),
      scales_(problem),
      free_(std::move(free)),
      guess_(problem.guess()) {
    for (const Parameter& parameter : study_->parameters) {
        const std::string owner =
            parameter.experiment ? study_->experiments[*parameter.experiment].name : "";
        name_seeds_.push_back(hash_name(owner + "." + parameter.name) ^ study_->estimation.seed);
    }
    std::ranges::sort(free_, {}, [&](std::size_t index) { return name_seeds_[index]; });
}

Random StartPoints::generator(std::size_t parameter, std::size_t index) const {
    return Random(name_seeds_[parameter], index);
}

bool StartPoints::alike(std::size_t first, std::size_t second) const {
    const Parameter &a = study_->parameters[first], &b = study_->parameters[second];
    if (a.experiment != b.experiment) return false;
    if (a.reaction_order && b.reaction_order && anonymous_species_) return true;
    if (a.reaction_order || b.reaction_order) return a.reaction_order == b.reaction_order;
    const double ratio = a.value == b.value ? 1 : a.value / b.value;
    return a.to_base.dimension == b.to_base.dimension && ratio > 0.01 && ratio < 100;
}

/// Between rate constants of different orders, it is the time scale that is kept.
double StartPoints::carry_over(double value, std::size_t from, std::size_t to) const {
    const auto source = scales_.rate_range(from), target = scales_.rate_range(to);
    if (source && target) value *= target->slowest / source->slowest;
    return std::clamp(value, study_->parameters[to].lower, study_->parameters[to].upper);
}

std::vector<Vector> StartPoints::swaps(const Vector& from, std::size_t limit) const {
    std::vector<Vector> points;
    // Neighbours in the shuffled order come first, so that a limit still touches every parameter.
    for (std::size_t gap = 1; gap < free_.size(); ++gap) {
        for (std::size_t i = 0; i + gap < free_.size() && points.size() < limit; ++i) {
            const std::size_t a = free_[i], b = free_[i + gap];
            if (!alike(a, b) || from[a] == from[b]) continue;
            Vector& point = points.emplace_back(from);
            point[a] = carry_over(from[b], b, a);
            point[b] = carry_over(from[a], a, b);
        }
    }
    return points;
}

double StartPoints::draw_value(std::size_t parameter, bool near_guess, Random& random) const {
    const Parameter& declared = study_->parameters[parameter];
    const double lower = declared.lower, upper = declared.upper;
    const double size = scales_.typical_size(parameter, declared.value);
    if (const auto range = scales_.rate_range(parameter); range && lower >= 0) {
        return near_guess
                   ? log_uniform_within(random, size / 30, size * 30, lower, upper)
                   : log_uniform_within(random, range->slowest, range->fastest, lower, upper);
    }
    if (!near_guess && std::isfinite(upper - lower)) {
        return lower > 0 ? log_uniform(random, lower, upper) : random.uniform(lower, upper);
    }
    // Without a guess to trust, "near" means the middle decades of the bounds.
    const double factor = near_guess && study_->estimation.from_guess ? 3 : near_guess ? 30 : 100;
    if (lower >= 0) return log_uniform_within(random, size / factor, size * factor, lower, upper);
    // A parameter of free sign may be a logarithm, or a plain constant given without bounds.
    const double value = near_guess || declared.value == 0
                             ? declared.value + size * random.uniform(-0.5, 0.5)
                             : declared.value * log_uniform(random, 1.0 / 30, 10);
    return std::clamp(value, lower, upper);
}

Vector StartPoints::draw(std::size_t index) const {
    Vector point = guess_;
    for (const std::size_t parameter : free_) {
        // Every other draw trusts the guesses that no time scale can improve on.
        if (index % 4 < 2 && !scales_.rate_range(parameter) &&
            study_->parameters[parameter].experiment)
            continue;
        Random random = generator(parameter, index);
        const bool near_guess = scales_.rate_range(parameter) ? index % 3 == 2 : index % 2 == 0;
        point[parameter] = draw_value(parameter, near_guess, random);
    }
    return point;
}

Vector StartPoints::redraw(const Vector& from, const std::vector<std::size_t>& lost,
                           std::size_t index) const {
    Vector point = from;
    const double chance = (lost.empty() ? 2 : 0.5) / double(free_.size());
    for (const std::size_t parameter : free_) {
        Random random = generator(parameter, index);
        if (random.uniform() < chance || std::ranges::find(lost, parameter) != lost.end()) {
            point[parameter] = draw_value(parameter, /*near_guess=*/false, random);
        }
    }
    return point;
}

Vector StartPoints::shake(const Vector& from, double spread, std::size_t index) const {
    Vector point = from;
    for (const std::size_t parameter : free_) {
        const Parameter& declared = study_->parameters[parameter];
        const double move = spread * generator(parameter, index).normal();
        const double value = from[parameter];
        point[parameter] =
            std::clamp(declared.lower >= 0 && value > 0
                           ? value * std::exp(move)
                           : value + move * scales_.typical_size(parameter, value) / 3,
                       declared.lower, declared.upper);
    }
    return point;
}

Vector StartPoints::between(const Vector& from, const Vector& to, double share) const {
    Vector point = from;
    for (const std::size_t parameter : free_) {
        const double a = from[parameter], b = to[parameter];
        point[parameter] = a > 0 && b > 0 ? a * std::pow(b / a, share) : std::lerp(a, b, share);
    }
    return point;
}

Vector StartPoints::mix(const Vector& from, const Vector& other, double share,
                        std::size_t index) const {
    Vector point = from;
    for (const std::size_t parameter : free_) {
        if (generator(parameter, index).uniform() < share) point[parameter] = other[parameter];
    }
    return point;
}

double StartPoints::distance_from_guess(const Vector& parameters) const {
    double sum = 0;
    for (const std::size_t index : free_) {
        const double knee = scales_.typical_size(index, 0);
        const double gap = std::asinh(parameters[index] / knee) - std::asinh(guess_[index] / knee);
        sum += gap * gap;
    }
    return sum;
}

}  // namespace kinest
