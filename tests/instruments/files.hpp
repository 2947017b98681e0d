#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "framework/registry/registry.hpp"
#include "kinest/reader.hpp"
#include "tests/data/reading.hpp"

namespace kinest::testing {

/// Three spectra at 250, 252 and 254, in numbers that a float holds exactly.
inline const std::vector<Vector> rows{{0.125, 1, 0.25}, {0.5, 0.75, 0.625}, {1.5, -0.5, 2}};
inline const std::string first_spectrum = "250 252 254 | 0: 0.125 1 0.25";
inline const std::string even_series = first_spectrum + " | 30: 0.5 0.75 0.625 | 60: 1.5 -0.5 2";
inline const std::string series = first_spectrum + " | 30: 0.5 0.75 0.625 | 90: 1.5 -0.5 2";
inline const std::string stamped_series = series + " !assumed_start";
inline const Vector sample_times{0, 30, 90};

inline std::string reader(const std::string& options) { return R"("reader": {)" + options + "}"; }

/// A binary file in the making.
struct Bytes : std::string {
    std::endian order = std::endian::little;

    template <class Number>
    Bytes& put(std::size_t offset, Number value) {
        auto raw = std::bit_cast<std::array<char, sizeof value>>(value);
        if (order != std::endian::native) std::ranges::reverse(raw);
        resize(std::max(size(), offset + raw.size()));
        replace(offset, raw.size(), raw.data(), raw.size());
        return *this;
    }

    template <class Number>
    Bytes& add(Number value) {
        return put(size(), value);
    }

    template <class Number>
    Bytes& add_all(const Vector& values, double factor = 1) {
        for (const double value : values) add(Number(value * factor));
        return *this;
    }
};

using Files = std::vector<std::pair<std::string, std::string>>;

inline std::string spectra_in_folder(Files files, const std::string& keys = "") {
    for (auto& file : files) file.first.insert(0, "data/");
    return summary("spectra", {.files = std::move(files)}, keys);
}

inline DataTable table_in(const std::string& type, const std::string& bytes,
                          Source::Use use = Source::Use::unknown) {
    return registry()
        ->create<Reader>(Node::object({{"type", type}}), "reader")
        ->read({"data", false, {{"data", bytes}}, use});
}

/// With any byte set to an extreme, and cut at any place, a file is read or refused.
inline void check_survives_damage(const std::string& type, const std::string& bytes) {
    const auto attempt = [&](const std::string& damaged) {
        input_error([&] {
            const DataTable table = table_in(type, damaged);
            if (table.times.size() != table.values.rows()) throw std::logic_error("Sizes differ.");
        });
    };
    const auto damage_all = [&] {
        for (std::size_t at = 0; at < bytes.size(); ++at) {
            attempt(bytes.substr(0, at));
            attempt(std::string(bytes).replace(at, 1, 1, at % 2 == 0 ? '\xFF' : '\x7F'));
        }
    };
    CHECK_NOTHROW(damage_all());
}

}  // namespace kinest::testing
