#pragma once

#include <cmath>
#include <functional>

#include "framework/output/csv.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {

/// Spectra of A -> B -> C at k1 = 1.2 and k2 = 0.3, 60 times by 40 wavelengths from 300, with
/// `extra(time, index)` and noise added. The last ten wavelengths hold next to no signal.
inline Table mixture(const std::function<double(double, double)>& extra = {},
                     double noise = 0.002) {
    Table table{.header = {"time"}, .values = Matrix(60, 41)};
    Random random(3);
    for (std::size_t j = 0; j < 40; ++j) {
        table.header.push_back(std::to_string(300 + j));
        const auto band = [&](double centre) {
            return std::exp(-std::pow((double(j) - centre) / 4, 2));
        };
        for (std::size_t i = 0; i < 60; ++i) {
            const double t = table.values(i, 0) = double(i) / 6;
            const double a = std::exp(-1.2 * t), b = 1.2 / 0.9 * (std::exp(-0.3 * t) - a);
            table.values(i, j + 1) = a * band(3) + b * band(11) + (1 - a - b) * band(19) +
                                     (extra ? extra(t, double(j)) : 0) + noise * random.normal();
        }
    }
    return table;
}

inline Study mixture_study(const Table& data, std::vector<std::string> overrides = {}) {
    return study_from(R"({"parameters": {"k1": 1, "k2": 0.2},
        "model": {"species": {"A": 1, "B": 0, "C": 0},
                  "reactions": [{"equation": "A -> B", "k": "k1"}, {"equation": "B -> C", "k": "k2"}]},
        "experiments": [{"data": [{"type": "spectra", "file": "d.csv"}]}]})",
                      {.files = {{"d.csv", to_csv(data)}}, .overrides = std::move(overrides)});
}

inline const Table& table_in(const Result& result, const char* kind) {
    const auto found = std::ranges::find(result.tables, kind, &Table::kind);
    REQUIRE_MESSAGE(found != result.tables.end(), kind);
    return *found;
}

}  // namespace kinest::testing
