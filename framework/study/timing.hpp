#pragma once

#include "framework/study/study.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

// When an experiment starts and ends, and how its instruments' clocks relate to the model's.
namespace kinest {

/// An experiment's `start` or `end` at the parameters' given values, in the base unit.
double read_time(const Conditions& conditions, const std::string& key);

/// The formula of the start where it is fitted, and else null.
std::shared_ptr<const ParameterFormulas> read_fitted_start(const Conditions& conditions);

/// Gives an experiment the start and the end that follow from new values of the study's parameters.
void move_to_given_values(const Study& study, Experiment& experiment);

/// The centre and the width of a response, as functions of the parameters and the wavelength.
class ResponseFormulas {
public:
    /// The values, and their derivatives by parameters().
    struct Values {
        double center = 0, width = 0;
        Vector center_gradient, width_gradient;
    };

    /// Throws InputError.
    ResponseFormulas(const Conditions& conditions, const DataBlock& block);

    /// As indices into Conditions::parameters.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const { return parameters_; }
    /// `values` has one value per parameters().
    [[nodiscard]] Values evaluate(Vector values, double wavelength = 0) const;
    [[nodiscard]] Values at_given_values(const Conditions& conditions, double wavelength = 0) const;

private:
    ParameterFormulas formulas_;
    std::vector<std::size_t> parameters_;
};

/// Gives the blocks their responses, and the experiment its end. Throws InputError.
void read_timing(Experiment& experiment, std::vector<Warning>& warnings);

/// The times of all blocks on the model's clock, ascending and without repeats.
Vector model_times(const Experiment& experiment);

}  // namespace kinest
