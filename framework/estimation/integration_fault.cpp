#include "framework/estimation/integration_fault.hpp"

#include "kinest/toolkit/text.hpp"

namespace kinest {

Fault integration_fault(const Experiment& experiment, const Failure& failure) {
    const std::string state = failure.state.empty() ? "" : ", in '" + failure.state + "'";
    return {experiment.conditions.experiment.where(),
            "The model cannot be integrated in experiment '" + experiment.name + "' at time " +
                to_text(failure.time, 6) + state + ": " + failure.cause};
}

}  // namespace kinest
