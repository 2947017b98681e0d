#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "text_grid.hpp"

namespace kinest::readers {

/// One kinetic read of a plate, at one wavelength, with its cells as they are written.
struct PlateRead {
    struct Value {
        /// Its place in `wells`.
        std::size_t well = 0;
        std::string_view cell;
        /// Of the file, from 0.
        std::size_t row = 0;
    };
    struct Cycle {
        std::string_view time, temperature;
        std::size_t row = 0;
        /// Empty cells are left out.
        std::vector<Value> values;
    };

    /// The lines above it that may name it, the nearest last.
    std::vector<std::string> titles;
    std::string time_heading;
    std::vector<std::string> wells;
    /// Where the times start again, the next wavelength follows.
    std::vector<Cycle> cycles;
};

/// Finds wells in columns, wells in rows, and a grid of the plate for each time.
std::vector<PlateRead> find_plate_reads(const TextGrid& grid);

}  // namespace kinest::readers
