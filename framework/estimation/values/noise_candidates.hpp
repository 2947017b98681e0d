#pragma once

#include <memory>
#include <string>
#include <vector>

#include "framework/data/values_noise.hpp"
#include "framework/estimation/values/noise_choice.hpp"

namespace kinest {

/// A noise model with a way of pooling its variances.
struct NoiseCandidate {
    /// Null for plain least squares.
    std::shared_ptr<const Noise> model;
    std::string type;
    Pooling pooling = Pooling::pooled;

    [[nodiscard]] std::string name() const;
};

/// Blocks that look as if one instrument had made them, and so get one noise.
struct NoiseFamily {
    /// The experiment, and the place in its values.
    std::vector<std::pair<std::size_t, std::size_t>> blocks;
    /// The installed models that can describe them, at the given pooling. The first is plain.
    std::vector<NoiseCandidate> models;

    void apply(const NoiseCandidate& candidate, Study& study) const;
    /// Those that differ from `from` in the model or in the pooling.
    [[nodiscard]] std::vector<NoiseCandidate> neighbours(const NoiseCandidate& from) const;
    /// What a candidate must gain in deviance for departing from the given noise.
    [[nodiscard]] double handicap(const NoiseCandidate& candidate) const;
};

/// Whether the block has so many samples that it comes from a probe, and not from sampling by hand.
bool is_dense(const ValuesBlock& block);

std::vector<NoiseFamily> noise_families(const Study& study, const BlockFilter& open);

/// By how much fitting the noise's unknowns and so many parameters flatters the deviance.
double optimism(const ValuesLayout& layout, double parameters, double observations);

/// As a study writes it.
const char* name_of(Pooling pooling);

}  // namespace kinest
