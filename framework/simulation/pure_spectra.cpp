#include "framework/simulation/pure_spectra.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "framework/data/spectra_grid.hpp"
#include "framework/study/simulation.hpp"
#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Known = std::map<std::string, ReferenceSpectrum>;

Known read_known(const Study& study, const Node& block) {
    Known known;
    TableFiles files(*study.sources);
    for (const std::string& name : block["known"].keys()) {
        const Node& entry = block["known"][name];
        if (block["peaks"].has(name)) {
            throw InputError(entry.where(), "'" + name + "' is in both 'known' and 'peaks'.");
        }
        known[name] = read_reference(entry, name, files);
    }
    return known;
}

Vector interpolate(const ReferenceSpectrum& spectrum, const Vector& wavelengths,
                   const Location& where) {
    Vector values = spectrum.on(wavelengths);
    if (std::isnan(values.front()) || std::isnan(values.back())) {
        throw InputError(where, "The spectrum in '" + spectrum.file + "' covers only " +
                                    to_text(spectrum.wavelengths.front()) + " to " +
                                    to_text(spectrum.wavelengths.back()) +
                                    ". Choose 'wavelengths' within that range.");
    }
    return values;
}

Node random_peaks(std::size_t count, const Vector& wavelengths, Random random) {
    const double span = std::max(wavelengths.back() - wavelengths.front(), 1e-300);
    Node peaks = Node::list();
    for (std::size_t i = 0; i < count; ++i) {
        peaks.push(
            Node::object({{"center", wavelengths.front() + span * random.uniform(0.05, 0.95)},
                          {"width", span * random.uniform(0.04, 0.15)},
                          {"height", random.uniform(0.3, 1)}}));
    }
    return peaks;
}

/// Without a word from the user, the wavelengths are those of a known spectrum, or span the given
/// peaks.
Vector choose_wavelengths(const Node& block, const Known& known) {
    const Node& axis = block["wavelengths"];
    if (!known.empty() && axis.is_null()) return known.begin()->second.wavelengths;
    Vector ends;
    for (const Node& peaks : block["peaks"].items()) {
        for (const Node& peak : peaks.items()) {
            const double reach = 3 * peak["width"].number();
            ends.insert(ends.end(),
                        {peak["center"].number() - reach, peak["center"].number() + reach});
        }
    }
    if (ends.empty()) ends = {200, 400};
    if (!known.empty()) ends = known.begin()->second.wavelengths;
    Vector wavelengths = read_axis(axis, std::ranges::min(ends), std::ranges::max(ends), 101);
    if (std::ranges::adjacent_find(wavelengths) != wavelengths.end()) {
        throw InputError(axis.where(), "A wavelength is listed twice.");
    }
    return wavelengths;
}

}  // namespace

std::uint64_t stream_of(const std::string& name) {
    std::uint64_t hash = 0xCBF29CE484222325U;
    for (const char c : name) hash = (hash ^ std::uint8_t(c)) * 0x100000001B3U;
    return hash;
}

Vector sum_of_peaks(const Node& peaks, const Vector& wavelengths) {
    Vector spectrum(wavelengths.size());
    for (const Node& peak : peaks.items()) {
        const double center = peak["center"].number();
        const double width = peak["width"].number();
        const double height = peak["height"].number();
        for (std::size_t i = 0; i < wavelengths.size(); ++i) {
            const double distance = (wavelengths[i] - center) / width;
            spectrum[i] += height * std::exp(-distance * distance / 2);
        }
    }
    return spectrum;
}

PureSpectra make_pure_spectra(const Study& study, const Node& block,
                              const std::vector<std::string>& species, std::uint64_t seed) {
    const Known known = read_known(study, block);
    PureSpectra pure{choose_wavelengths(block, known)};
    check_size(pure.wavelengths.size(), species.size(), block.where());
    pure.values.reset(pure.wavelengths.size(), species.size());
    for (std::size_t k = 0; k < species.size(); ++k) {
        const std::string& name = species[k];
        const auto file = known.find(name);
        Node peaks = block["peaks"][name];
        if (peaks.is_null() && std::ranges::count(study.spectra.non_absorbing, name) == 0) {
            peaks = random_peaks(std::size_t(block["random_peaks"].number()), pure.wavelengths,
                                 Random(seed, stream_of(name)));
        }
        std::ranges::copy(file != known.end() ? interpolate(file->second, pure.wavelengths,
                                                            block["known"][name].where())
                                              : sum_of_peaks(peaks, pure.wavelengths),
                          pure.values.column(k).begin());
    }
    return pure;
}

}  // namespace kinest
