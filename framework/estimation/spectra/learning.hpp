#pragma once

#include <optional>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

// From a study's spectra to the same spectra with their noise: see docs/spectra-noise.md.
namespace kinest {

/// The parts to learn: none where the variance method asks for none, or the blocks have theirs.
std::optional<NoiseParts> parts_to_learn(const Problem& problem);

/// The study without the outliers that its data show before any fit; none where there are none.
std::optional<Study> without_gross_outliers(const Problem& given, const NoiseParts& parts);

/// The study of `given` with the noise that its spectra show about the model at `point`. The
/// outliers of `earlier`, a study of the same blocks, are suspects. None where all is plain.
std::optional<Study> with_learned_noise(const Problem& given, const Study& earlier,
                                        const FitPoint& point, const NoiseParts& parts);

/// Whether the data leave some combination of the spectra open, and show no model noise. The
/// likelihood would then bend that combination until model noise took up chance scatter.
bool model_noise_would_overfit(const Problem& problem, const FitPoint& point);

/// Whether a fit of `learned` weighs single cells otherwise than one of `earlier`.
bool reweighs_cells(const Study& learned, const Problem& earlier);

/// A variant of the given study, with no shared noise in its weights, which is far cheaper to
/// search.
Study without_shared_noise(const Problem& given, Study study);

}  // namespace kinest
