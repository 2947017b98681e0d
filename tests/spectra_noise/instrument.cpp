#include "instrument.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::testing {

Instrument::Instrument(std::uint64_t seed, double b)
    : table(TwoSteps{.b = b,
                     .device_noise = device_noise,
                     .times = times,
                     .wavelengths = wavelengths,
                     .seed = seed}
                .spectra()),
      random_(seed, 2) {}

Vector Instrument::wander(double deviation, double memory) {
    Vector course{deviation * random_.normal()};
    while (course.size() < times) {
        course.push_back(memory * course.back() +
                         deviation * std::sqrt(1 - memory * memory) * random_.normal());
    }
    return course;
}

Instrument& Instrument::noisy_end(double deviation) {
    for (std::size_t l = wavelengths - 4; l < wavelengths; ++l)
        random_.add_noise(table.values.column(l), deviation);
    return *this;
}

Instrument& Instrument::baseline(double deviation, double memory) {
    const Vector offsets = wander(deviation, memory), slopes = wander(deviation / 2, memory);
    for (std::size_t l = 0; l < wavelengths; ++l) {
        for (std::size_t t = 0; t < times; ++t)
            table.values(t, l) += offsets[t] + slopes[t] * (2 * double(l) / (wavelengths - 1) - 1);
    }
    return *this;
}

Instrument& Instrument::lamp(double share) {
    const Vector gains = wander(share, 0.9);
    for (std::size_t l = 0; l < wavelengths; ++l) {
        for (std::size_t t = 0; t < times; ++t) table.values(t, l) *= 1 + gains[t];
    }
    return *this;
}

Instrument& Instrument::slow_detector(double deviation, double memory) {
    for (std::size_t l = 0; l < wavelengths; ++l)
        add_scaled(table.values.column(l), 1, wander(deviation, memory));
    return *this;
}

Instrument& Instrument::temperature(double share) {
    const Matrix clean =
        TwoSteps{.device_noise = 0, .times = times, .wavelengths = wavelengths}.spectra().values;
    const Vector paces = wander(share, 0.9);
    double lead = 0;
    for (std::size_t t = 1; t + 1 < times; ++t) {
        lead += paces[t];
        for (std::size_t l = 0; l < wavelengths; ++l)
            table.values(t, l) += lead * (clean(t + 1, l) - clean(t - 1, l)) / 2;
    }
    return *this;
}

Instrument& Instrument::band(double deviation, double center) {
    const Vector heights = wander(deviation, 0);
    for (std::size_t l = 0; l < wavelengths; ++l) {
        for (std::size_t t = 0; t < times; ++t)
            table.values(t, l) += heights[t] * std::exp(-std::pow((double(l) - center) / 2.5, 2));
    }
    return *this;
}

Instrument& Instrument::bubble(std::size_t row) {
    for (std::size_t l = 0; l < wavelengths; ++l) table.values(row, l) += 0.3;
    return *this;
}

Study Instrument::study(std::vector<std::string> overrides) const {
    return two_step_study(one_spectral_run, {table}, std::move(overrides));
}

Result Instrument::fit(std::vector<std::string> overrides) const {
    return run_fit(study(std::move(overrides)));
}

const Node& parts_of(const Result& result) {
    return result.document["noise"].items().front()["parts"];
}

std::string message_of(const Result& result, const std::string& code) {
    for (const Node& warning : result.document["warnings"].items()) {
        if (warning["code"].text() == code) return warning["message"].text();
    }
    return "";
}

}  // namespace kinest::testing
