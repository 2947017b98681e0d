#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/node.hpp"

namespace kinest {

struct InputFile {
    /// As the study names it.
    std::string path;
    /// Such as "xxh3-128:...".
    std::string hash;
};

/// A Gaussian instrument response. Both are quantities of parameters and constants, and in spectra
/// `center` may also use `wavelength`.
struct Response {
    Node center, width;
};

/// What all data blocks have.
struct DataBlock {
    /// Its place in the experiment's `data` list.
    std::size_t index = 0;
    std::string file;
    /// How the file was read and preprocessed, for `inspect` and the result.
    Node reading;
    /// In the base unit; ascending, with repeats.
    Vector times;
    /// With it, `times` are those of the instrument, on which the model starts at the centre.
    std::optional<Response> response;
};

struct ValuesNoise;

/// Measured values, or area fractions.
struct ValuesBlock : DataBlock {
    bool area_fractions = false;
    /// Names from the model's description.
    std::vector<std::string> columns;
    /// Times x columns in base units, NaN where missing.
    Matrix values;
    /// One per column, NaN where unknown.
    Vector variances;
    /// One per column, for area fractions.
    Vector response_factors;
    /// Empty, or like `values`: the deviations that the file gives, else NaN.
    Matrix deviations;
    /// Empty, or like `values`: the limit below which a censored cell lies, else NaN.
    Matrix limits;
    /// The noise that the study names or a fit has chosen; null where it is plain.
    std::shared_ptr<const ValuesNoise> noise;
};

enum class Unwanted { none, constant, drift };

struct SpectraNoise;

/// Spectra, preprocessed. Every time and every wavelength has at least one measured cell.
struct SpectraBlock : DataBlock {
    /// Strictly ascending.
    Vector wavelengths;
    /// Times x wavelengths, NaN where missing or saturated.
    std::shared_ptr<const Matrix> absorbance;
    std::size_t missing_cells = 0;
    Unwanted unwanted = Unwanted::none;
    /// A quantity of parameters and constants.
    Node path_length = 1.0;
    /// Preprocessing has made negative spectra legitimate.
    bool sign_free = false;
    /// Preprocessing has made the noise of neighbouring wavelengths dependent.
    bool smoothed = false;
    /// Each of SpectraSettings::known on these wavelengths, preprocessed alike.
    std::vector<Vector> known_spectra;
    /// Preprocessing steps that change the shape of a pure spectrum, as text to compare.
    std::string shaping;
    /// What a fit has learned about the noise, which later fits of this block then keep to.
    std::shared_ptr<const SpectraNoise> noise;
};

/// Limits on one species' spectrum over an inclusive range of wavelengths.
struct SpectrumBounds {
    std::string species;
    double from = 0, to = 0;
    double lower = 0, upper = 0;
};

struct SpectraSettings {
    bool shared = true;
    bool nonnegative = true;
    /// The study says so itself, and so holds to it whatever the data's sign.
    bool nonnegative_stated = false;
    std::vector<std::string> non_absorbing;
    /// The species whose spectra are given.
    std::vector<std::string> known;
    std::vector<SpectrumBounds> bounds;
};

}  // namespace kinest
