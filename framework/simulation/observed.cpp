#include "framework/simulation/observed.hpp"

#include <algorithm>

#include "framework/data/response.hpp"
#include "framework/estimation/integration_fault.hpp"
#include "framework/estimation/run.hpp"
#include "framework/estimation/runs/convolution.hpp"
#include "framework/study/timing.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

struct Instrument {
    Instrument(const Study& study, const Experiment& experiment, const Node& response,
               const std::vector<std::string>& names, const Vector& wavelengths, double last)
        : run(plan_model_run(experiment, names)),
          convolution(*run.opening, study.discretizer, response.where()) {
        const ResponseFormulas formulas(
            experiment.conditions, {.response = Response{response["center"], response["width"]}});
        double width = 0;
        for (const double wavelength : wavelengths) {
            const auto at = formulas.at_given_values(experiment.conditions, wavelength);
            centers.push_back(at.center);
            width = at.width;
        }
        Vector values;
        for (const std::size_t index : run.parameters)
            values.push_back(study.parameters[index].value);
        if (const auto failure =
                convolution.update(values, width, last - std::ranges::min(centers), {}))
            throw InputError({integration_fault(experiment, *failure)});
    }

    Run run;
    Convolution convolution;
    Vector centers;
};

}  // namespace

Matrix observed_values(const Study& study, const Experiment& experiment, const Node& response,
                       const Vector& times, const std::vector<std::string>& names) {
    if (uses_name(response, wavelength_name))
        throw InputError(response.where(), "Only a response of spectra may use 'wavelength'.");
    Instrument instrument(study, experiment, response, names, {0}, times.back());
    Matrix values(names.size(), times.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
        std::ranges::copy(instrument.convolution.row_at(times[i] - instrument.centers.front()),
                          values.column(i).begin());
    }
    return transpose(values);
}

Matrix observed_spectra(const Study& study, const Experiment& experiment, const Node& response,
                        const Vector& times, const Vector& wavelengths, const Matrix& pure) {
    if (uses_name(response["width"], wavelength_name))
        throw InputError(response.where(), "Only a response's 'center' may use 'wavelength'.");
    Instrument instrument(study, experiment, response, experiment.dynamics->describe().species,
                          wavelengths, times.back());
    const Matrix by_wavelength = transpose(pure);
    Matrix absorbance(times.size(), wavelengths.size());
    for (std::size_t l = 0; l < wavelengths.size(); ++l) {
        for (std::size_t i = 0; i < times.size(); ++i) {
            absorbance(i, l) = dot(instrument.convolution.row_at(times[i] - instrument.centers[l]),
                                   by_wavelength.column(l));
        }
    }
    return absorbance;
}

}  // namespace kinest
