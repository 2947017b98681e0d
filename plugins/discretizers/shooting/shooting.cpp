#include <memory>
#include <utility>

#include "common/integration/integrator.hpp"

namespace kinest::discretizers {

class Shooting final : public Discretizer {
public:
    void declare(Options& options) override { declare_integration(options, accuracy_); }

    [[nodiscard]] std::unique_ptr<Simulator> simulator(std::unique_ptr<System> system,
                                                       Sampling sampling) const override {
        return std::make_unique<IntegratingSimulator>(std::move(system), std::move(sampling),
                                                      accuracy_);
    }

    [[nodiscard]] bool fires_triggers() const override { return true; }

private:
    Accuracy accuracy_;
};

}  // namespace kinest::discretizers

KINEST_PLUGIN(kinest::discretizers::Shooting, "shooting",
              "Integrates from the start with sensitivities, stiff or not.")
