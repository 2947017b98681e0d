#include "framework/simulation/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include "framework/estimation/integration_fault.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {

std::vector<std::string> all_outputs(const Experiment& experiment) {
    const Description& model = experiment.dynamics->describe();
    std::vector<std::string> names = model.species;
    names.insert(names.end(), model.states.begin(), model.states.end());
    names.insert(names.end(), model.expressions.begin(), model.expressions.end());
    return names;
}

Table with_axis(const std::string& name, const Vector& axis, std::vector<std::string> header,
                const Matrix& values) {
    Table table{.header = std::move(header), .values = Matrix(axis.size(), values.columns() + 1)};
    table.header.insert(table.header.begin(), name);
    std::ranges::copy(axis, table.values.data());
    std::ranges::copy(values.values(), table.values.data() + axis.size());
    return table;
}

Table Trajectory::sensitivity_table(const Vector& times, const std::vector<std::string>& outputs,
                                    const Samples& samples) const {
    Matrix values(times.size(), outputs.size() * parameters().size());
    std::vector<std::string> header;
    for (std::size_t a = 0; a < parameters().size(); ++a) {
        const Parameter& parameter = study_.parameters[parameters()[a]];
        for (std::size_t k = 0; k < outputs.size(); ++k) {
            std::ranges::transform(samples.sensitivities[a].column(k),
                                   values.column(header.size()).begin(),
                                   [&](double slope) { return slope * parameter.to_base.factor; });
            header.push_back("d" + outputs[k] + "/d" + parameter.name);
        }
    }
    return with_axis("time", times, std::move(header), values);
}

Trajectory::Trajectory(const Study& study, const Experiment& experiment,
                       const std::vector<std::string>& outputs)
    : study_(study), experiment_(experiment), run_(plan_model_run(experiment, outputs)) {
    for (const std::size_t index : run_.parameters)
        values_.push_back(study.parameters[index].value);
}

std::vector<Event> Trajectory::doses() const {
    const std::unique_ptr<System> system = run_.system->clone();
    system->set_parameters(ConstSpan(values_).first(system->layout().parameters.size()));
    std::vector<Event> events = system->events();
    std::erase_if(events, [](const Event& event) { return !event.jumps; });
    return events;
}

Samples Trajectory::sample(const Vector& times, bool sensitivities) {
    Sampling& sampling = run_.sampling;
    sampling.times.clear();
    std::vector<std::size_t> rows;
    for (const double time : times) {
        if (sampling.times.empty() || time > sampling.times.back()) sampling.times.push_back(time);
        rows.push_back(sampling.times.size() - 1);
    }
    simulator_ = make_simulator(study_, run_);
    Samples samples;
    if (const auto failure =
            simulator_->simulate(values_, {.sensitivities = sensitivities}, samples)) {
        throw InputError({integration_fault(experiment_, *failure)});
    }
    last_values_ = std::move(samples.values);
    samples.values = select_rows(last_values_, rows);
    if (!sensitivities) samples.sensitivities.clear();
    for (Matrix& sensitivity : samples.sensitivities) sensitivity = select_rows(sensitivity, rows);
    return samples;
}

std::optional<double> Trajectory::mesh_error() const {
    const std::optional<Matrix> refined = simulator_->refined_values(values_);
    if (!refined) return std::nullopt;
    double worst = 0;
    for (std::size_t j = 0; j < refined->columns(); ++j) {
        double size = 0;
        double error = 0;
        for (std::size_t i = 0; i < refined->rows(); ++i) {
            size = std::fmax(size, std::abs((*refined)(i, j)));
            error = std::fmax(error, std::abs((*refined)(i, j) - last_values_(i, j)));
        }
        if (size > 0) worst = std::max(worst, error / size);
    }
    return worst;
}

}  // namespace kinest
