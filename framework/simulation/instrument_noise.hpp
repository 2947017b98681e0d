#pragma once

#include "kinest/matrix.hpp"
#include "kinest/node.hpp"
#include "kinest/toolkit/random.hpp"

// The faults of an instrument, for a validated block of spectra in `simulation.data`. What the
// block does not ask for takes no draw.
namespace kinest {

/// The times that the reaction has reached at the sampled ones, as its `pace` wanders.
Vector paced_times(const Node& block, const Vector& times, double start, Random& random);

/// Applies gain, baseline, device noise, bad spectra and spikes, in that order. Throws InputError.
void add_instrument_noise(const Node& block, const Vector& wavelengths, Matrix& absorbance,
                          Random& random);

}  // namespace kinest
