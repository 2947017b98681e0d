#include "tests/data/reading.hpp"

#include <cmath>

#include "kinest/toolkit/text.hpp"

namespace kinest::testing {
namespace {

std::string rows_of(const Vector& times, const Matrix& values) {
    std::string text;
    for (std::size_t i = 0; i < times.size(); ++i) {
        text += " | " + to_text(times[i], 9) + ":";
        for (std::size_t j = 0; j < values.columns(); ++j)
            text += " " + (std::isnan(values(i, j)) ? "_" : to_text(values(i, j), 9));
    }
    return text;
}

}  // namespace

Study study_of(const std::string& type, Setup setup, const std::string& keys) {
    setup.needs = Needs::data;
    return study_from(R"({"parameters": {"k": 1},
        "model": {"species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B", "k": "k"}]},
        "experiments": [{"data": [{"file": "data", "type": ")" +
                          type + '"' + (keys.empty() ? "" : ", " + keys) + "}]}]}",
                      setup);
}

std::string summary(const std::string& type, const Setup& setup, const std::string& keys) {
    std::string text;
    const std::string error = input_error([&] {
        const Study study = study_of(type, setup, keys);
        const Experiment& run = study.experiments.front();
        for (const ValuesBlock& block : run.values)
            text += join(block.columns, " ") + rows_of(block.times, block.values);
        for (const SpectraBlock& block : run.spectra) {
            std::vector<std::string> axis;
            for (const double wavelength : block.wavelengths)
                axis.push_back(to_text(wavelength, 9));
            text += join(axis, " ") + rows_of(block.times, *block.absorbance);
        }
        for (const Warning& warning : study.warnings) text += " !" + warning.code;
    });
    return error.empty() ? text : error;
}

std::string replaced(std::string text, const std::string& old, const std::string& fresh) {
    for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += fresh.size())
        text.replace(at, old.size(), fresh);
    return text;
}

}  // namespace kinest::testing
