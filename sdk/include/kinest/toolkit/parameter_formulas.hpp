#pragma once

#include <memory>
#include <vector>

#include "kinest/model.hpp"

namespace kinest {

/// Quantities that depend on parameters and constants alone, with exact derivatives.
/// Cheap to copy, and safe to evaluate from several threads.
class ParameterFormulas {
public:
    /// Each of `quantities` is a number, a formula or `{"value", "unit"}`. Throws InputError.
    ParameterFormulas(const Conditions& conditions, const std::vector<Node>& quantities);

    /// The parameters that are used and not fixed, as ascending indices into
    /// Conditions::parameters.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const;

    /// `values` has one value per parameters(). `jacobian`, if given, becomes quantities x
    /// parameters().
    Vector evaluate(ConstSpan values, Matrix* jacobian = nullptr) const;

private:
    struct Compiled;
    std::shared_ptr<const Compiled> compiled_;
};

}  // namespace kinest
