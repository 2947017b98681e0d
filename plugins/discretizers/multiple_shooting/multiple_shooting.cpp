#include <memory>
#include <utility>

#include "continuity.hpp"

namespace kinest::discretizers {

class NodeSimulator final : public IntegratingSimulator {
public:
    NodeSimulator(std::unique_ptr<System> system, Sampling sampling, Accuracy accuracy,
                  int intervals)
        : IntegratingSimulator(std::move(system), std::move(sampling), accuracy),
          intervals_(intervals) {}

    std::unique_ptr<Transcription> transcribe(ConstSpan parameters,
                                              const Matrix& measured) override {
        // A node that starts from the data cannot tell whether an event has fired before it.
        if (!walk_.equations().layout().triggers.empty()) return nullptr;
        auto form = std::make_unique<Continuity>(walk_, accuracy_, std::size_t(intervals_));
        if (!form->initialise(parameters, measured)) return nullptr;
        return form;
    }

private:
    int intervals_;
};

class MultipleShooting final : public Discretizer {
public:
    void declare(Options& options) override {
        options
            .add("intervals", intervals_,
                 "The most intervals in an experiment. Each starts at a sample time, and holds "
                 "about as many samples as the others.")
            .between(1, 10000);
        declare_integration(options, accuracy_);
    }

    [[nodiscard]] std::unique_ptr<Simulator> simulator(std::unique_ptr<System> system,
                                                       Sampling sampling) const override {
        return std::make_unique<NodeSimulator>(std::move(system), std::move(sampling), accuracy_,
                                               intervals_);
    }

    [[nodiscard]] bool fires_triggers() const override { return true; }

private:
    int intervals_ = 50;
    Accuracy accuracy_;
};

}  // namespace kinest::discretizers

KINEST_PLUGIN(kinest::discretizers::MultipleShooting, "multiple_shooting",
              "Integrates between nodes that start from the data, joined by constraints.")
