#include "framework/spectroscopy/tables.hpp"

#include "kinest/toolkit/text.hpp"

namespace kinest {

Table block_table(const std::string& kind, const std::string& experiment, const DataBlock& block,
                  std::vector<std::string> header, ConstSpan axis, const Matrix& values) {
    Table table{.kind = kind,
                .experiment = experiment,
                .block = block.index,
                .header = std::move(header),
                .values = Matrix(axis.size(), 1 + values.columns())};
    std::ranges::copy(values.values(), std::ranges::copy(axis, table.values.data()).out);
    return table;
}

Table processed_table(const std::string& experiment, const SpectraBlock& block) {
    std::vector<std::string> header{"time"};
    for (const double wavelength : block.wavelengths) header.push_back(to_text(wavelength, 10));
    return block_table("processed", experiment, block, std::move(header), block.times,
                       *block.absorbance);
}

void add_processed_spectra(Result& result, const Study& study) {
    for (const Experiment& experiment : study.experiments)
        for (const SpectraBlock& block : experiment.spectra)
            if (block.reading.has("preprocess"))
                result.tables.push_back(processed_table(experiment.name, block));
}

}  // namespace kinest
