#pragma once

#include "framework/study/study.hpp"

// What an instrument with a response would record, at the parameters' given values. `response` is
// as a block writes it. These throw InputError.
namespace kinest {

/// Times x names.
Matrix observed_values(const Study& study, const Experiment& experiment, const Node& response,
                       const Vector& times, const std::vector<std::string>& names);

/// Times x wavelengths, for pure spectra that are wavelengths x the model's species.
Matrix observed_spectra(const Study& study, const Experiment& experiment, const Node& response,
                        const Vector& times, const Vector& wavelengths, const Matrix& pure);

}  // namespace kinest
