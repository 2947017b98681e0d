#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "framework/data/blocks.hpp"
#include "kinest/model.hpp"
#include "kinest/reader.hpp"

namespace kinest {

class Registry;

/// One item of an experiment's `data`.
Shape data_block_shape();
/// One item of an experiment's `inputs`.
Shape input_shape();
/// The study's `spectra`.
Shape spectra_shape();

/// Tables handed over in memory. A `file` that is one of these names is not looked for on disk.
using MemoryTables = std::map<std::string, std::shared_ptr<const DataTable>>;

struct DataSources {
    /// What relative paths start from. Empty for the working directory.
    std::string folder;
    std::shared_ptr<Registry> registry;
    /// The study's `readers`, in the order in which they are asked.
    std::vector<std::string> readers;
    MemoryTables tables;
    Units units;
    std::size_t threads = 1;
};

struct Blocks {
    std::vector<ValuesBlock> values;
    std::vector<SpectraBlock> spectra;
};

/// Reads the files of one study. Every node has passed validate() with the shapes above. Bad input
/// goes to `faults`, and what it spoils is left out of the answer.
class DataLoader {
public:
    /// `spectra` is the study's section of that name, or null.
    DataLoader(DataSources sources, Node spectra, Faults& faults);
    DataLoader(const DataLoader&) = delete;
    DataLoader& operator=(const DataLoader&) = delete;
    ~DataLoader();

    /// The `inputs` of an experiment. Comes before its blocks().
    std::vector<Signal> inputs(const Node& experiment);

    /// The `data` of an experiment, which runs from `start`.
    Blocks blocks(const Node& experiment, const Description& model, double start);

    /// Call once, after every blocks(): checks the section's names against their models.
    SpectraSettings spectra_settings();

    [[nodiscard]] const std::vector<InputFile>& files() const;
    [[nodiscard]] const std::vector<Warning>& warnings() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace kinest
