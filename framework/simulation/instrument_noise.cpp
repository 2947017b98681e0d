#include "framework/simulation/instrument_noise.hpp"

#include <cmath>
#include <set>

#include "framework/simulation/pure_spectra.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// A Gaussian kernel ends at this many of its widths.
constexpr double kernel_reach = 4;

/// Turns independent values of unit variance into ones that each have this correlation with the
/// next.
void give_memory(Span values, double correlation) {
    const double renewal = std::sqrt(1 - correlation * correlation);
    for (std::size_t t = 1; correlation != 0 && t < values.size(); ++t)
        values[t] = correlation * values[t - 1] + renewal * values[t];
}

Vector wander(std::size_t count, double deviation, const Node& memory, Random& random) {
    Vector values(count);
    random.add_noise(values, deviation);
    give_memory(values, memory.number_or(0));
    return values;
}

void apply_gain(const Node& gain, Matrix& absorbance, Random& random) {
    const Vector shares = wander(absorbance.rows(), gain["size"].number(), gain["memory"], random);
    for (std::size_t l = 0; l < absorbance.columns(); ++l) {
        for (std::size_t t = 0; t < shares.size(); ++t) absorbance(t, l) *= 1 + shares[t];
    }
}

void add_baseline(const Node& baseline, const Vector& wavelengths, Matrix& absorbance,
                  Random& random) {
    const std::size_t times = absorbance.rows();
    const Vector offsets = wander(times, baseline["offset"].number(), baseline["memory"], random);
    const Vector slopes = wander(times, baseline["slope"].number(), baseline["memory"], random);
    const double first = wavelengths.front(), span = wavelengths.back() - first;
    for (std::size_t l = 0; l < wavelengths.size(); ++l) {
        add_scaled(absorbance.column(l), 1, offsets);
        if (span > 0)
            add_scaled(absorbance.column(l), 2 * (wavelengths[l] - first) / span - 1, slopes);
    }
}

/// Of unit variance.
Matrix smoothed_noise(std::size_t times, std::size_t wavelengths, double width, Random& random) {
    const auto reach = std::size_t(std::ceil(kernel_reach * width));
    Vector kernel;
    for (std::size_t k = 0; k <= 2 * reach; ++k)
        kernel.push_back(reach > 0 ? std::exp(-std::pow((double(k) - double(reach)) / width, 2) / 2)
                                   : 1);
    Matrix white(times, wavelengths + 2 * reach), out(times, wavelengths);
    random.add_noise(white.values(), 1 / std::sqrt(squared_norm(kernel)));
    for (std::size_t l = 0; l < wavelengths; ++l) {
        for (std::size_t k = 0; k < kernel.size(); ++k)
            add_scaled(out.column(l), kernel[k], white.column(l + k));
    }
    return out;
}

void add_device_noise(const Node& block, const Vector& wavelengths, Matrix& absorbance,
                      Random& random) {
    const double deviation = block["device_noise"].number();
    if (!block.has("noise_peaks") && !block.has("device_memory") && !block.has("device_smoothing"))
        return random.add_noise(absorbance.values(), deviation);
    Matrix noise = smoothed_noise(absorbance.rows(), wavelengths.size(),
                                  block["device_smoothing"].number_or(0), random);
    const Vector further = sum_of_peaks(block["noise_peaks"], wavelengths);
    for (std::size_t l = 0; l < wavelengths.size(); ++l) {
        give_memory(noise.column(l), block["device_memory"].number_or(0));
        add_scaled(absorbance.column(l), std::hypot(deviation, further[l]), noise.column(l));
    }
}

/// Distinct places among `places`, as many as the accidents' `count`.
std::set<std::size_t> draw_places(const Node& accidents, std::size_t places, const char* what,
                                  Random& random) {
    const auto count = std::size_t(accidents["count"].number_or(0));
    if (count > places) {
        throw InputError(accidents["count"].where(), "The count " + std::to_string(count) +
                                                         " is above the data's " +
                                                         std::to_string(places) + " " + what + ".");
    }
    std::set<std::size_t> drawn;
    while (drawn.size() < count) drawn.insert(random.index(places));
    return drawn;
}

}  // namespace

Vector paced_times(const Node& block, const Vector& times, double start, Random& random) {
    if (!block.has("pace")) return times;
    const Node& pace = block["pace"];
    const Vector logarithms = wander(times.size(), pace["size"].number(), pace["memory"], random);
    Vector reached = times;
    double clock = start, progress = start;
    for (std::size_t t = 0; t < times.size(); ++t) {
        if (times[t] < start) continue;
        progress += std::exp(logarithms[t]) * (times[t] - std::exchange(clock, times[t]));
        reached[t] = progress;
    }
    return reached;
}

void add_instrument_noise(const Node& block, const Vector& wavelengths, Matrix& absorbance,
                          Random& random) {
    if (block.has("gain")) apply_gain(block["gain"], absorbance, random);
    if (block.has("baseline")) add_baseline(block["baseline"], wavelengths, absorbance, random);
    add_device_noise(block, wavelengths, absorbance, random);
    const Node &bubbles = block["bad_spectra"], &spikes = block["spikes"];
    for (const std::size_t t : draw_places(bubbles, absorbance.rows(), "spectra", random)) {
        for (std::size_t l = 0; l < wavelengths.size(); ++l)
            absorbance(t, l) += bubbles["size"].number();
    }
    for (const std::size_t cell : draw_places(spikes, absorbance.values().size(), "cells", random))
        absorbance.values()[cell] += spikes["size"].number();
}

}  // namespace kinest
