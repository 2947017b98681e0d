#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/study/study.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

namespace kinest {

/// A constant of an experiment, or a quantity that its model derives, that depends on parameters.
struct FittedConstant {
    std::string name;
    ParameterFormulas formula;
    /// The formula's parameters, as indices into Study::parameters.
    std::vector<std::size_t> parameters;
    std::string unit;
    Conversion to_base;
    /// Its interval is then one of factors.
    bool positive = false;

    /// In base units, from all of Study::parameters. The gradient follows `parameters`.
    double evaluate(ConstSpan all, Matrix* gradient = nullptr) const;
    [[nodiscard]] double in_declared_unit(double value) const {
        return (value - to_base.offset) / to_base.factor;
    }
};

std::vector<FittedConstant> fitted_constants(const Experiment& experiment);

}  // namespace kinest
