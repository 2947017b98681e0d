#pragma once

#include <optional>
#include <string>
#include <vector>

#include "framework/estimation/run.hpp"
#include "framework/output/result.hpp"
#include "framework/study/study.hpp"
#include "kinest/discretizer.hpp"

namespace kinest {

/// The names of the experiment's species, states and expressions.
std::vector<std::string> all_outputs(const Experiment& experiment);

/// A table with `axis` as its first column, and then `values` under `header`.
Table with_axis(const std::string& name, const Vector& axis, std::vector<std::string> header,
                const Matrix& values);

/// One experiment's outputs at the parameters' given values, in base units.
class Trajectory {
public:
    /// `outputs` are names from the model's description. Throws InputError.
    Trajectory(const Study& study, const Experiment& experiment,
               const std::vector<std::string>& outputs);

    /// The parameters that the sensitivities belong to, as indices into Study::parameters.
    [[nodiscard]] const std::vector<std::size_t>& parameters() const { return run_.parameters; }
    /// The events at which the state jumps.
    [[nodiscard]] std::vector<Event> doses() const;

    /// `times` ascend, may repeat, and may come before the start. Throws InputError where the model
    /// cannot be integrated.
    Samples sample(const Vector& times, bool sensitivities);

    /// Where the user fixed the mesh: the largest error of the last sample(), as a share of its
    /// output's largest value.
    [[nodiscard]] std::optional<double> mesh_error() const;

    /// The sensitivities in `samples`, by each parameter in its own unit.
    [[nodiscard]] Table sensitivity_table(const Vector& times,
                                          const std::vector<std::string>& outputs,
                                          const Samples& samples) const;

private:
    const Study& study_;
    const Experiment& experiment_;
    Run run_;
    Vector values_;
    std::unique_ptr<Simulator> simulator_;
    Matrix last_values_;
};

}  // namespace kinest
