#include "framework/estimation/spectra/profile_derivatives.hpp"

#include "kinest/toolkit/linalg.hpp"

namespace kinest {

double path_length(const SpectraSource& source, ConstSpan parameters, Matrix* jacobian) {
    if (!source.path_length) return source.fixed_path_length;
    return source.path_length->evaluate(gather(parameters, source.path_parameters), jacobian)
        .front();
}

std::map<std::size_t, Matrix> profile_derivatives(const BlockFit& block, const TermInput& input) {
    const SpectraSource& source = block.source();
    const Samples& samples = input.samples[source.experiment];
    const auto& used = input.runs[source.experiment].parameters;
    std::map<std::size_t, Matrix> out;
    for (std::size_t a = 0; a < used.size(); ++a) {
        Matrix& derivative = out[used[a]] = source.sampled(samples.sensitivities[a]);
        for (double& value : derivative.values()) value *= block.path_length();
    }
    if (!source.path_length) return out;
    Matrix slopes;
    path_length(source, input.parameters, &slopes);
    const Matrix concentrations = source.sampled(samples.values);
    for (std::size_t a = 0; a < source.path_parameters.size(); ++a) {
        Matrix& derivative = out.try_emplace(source.path_parameters[a], concentrations.rows(),
                                             concentrations.columns())
                                 .first->second;
        add_scaled(derivative.values(), slopes(0, a), concentrations.values());
    }
    return out;
}

}  // namespace kinest
