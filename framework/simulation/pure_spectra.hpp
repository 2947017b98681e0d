#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "framework/study/study.hpp"

namespace kinest {

struct PureSpectra {
    Vector wavelengths;
    /// Wavelengths x species.
    Matrix values;
};

/// The spectra that a block of `simulation.data` asks for. A random one depends on `seed` and the
/// species' name alone, so that experiments share it. Throws InputError.
PureSpectra make_pure_spectra(const Study& study, const Node& block,
                              const std::vector<std::string>& species, std::uint64_t seed);

/// The sum of a validated list of Gaussian peaks.
Vector sum_of_peaks(const Node& peaks, const Vector& wavelengths);

/// A stream of random draws that belongs to `name`, whatever its place in a list.
std::uint64_t stream_of(const std::string& name);

}  // namespace kinest
