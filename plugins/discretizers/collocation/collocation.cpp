#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "simultaneous.hpp"

namespace kinest::discretizers {

namespace {

/// By the count of points: what each can reach on a mesh of bearable size.
constexpr std::array<double, Scheme::max_points> default_tolerances = {1e-5, 1e-6, 1e-7, 1e-8,
                                                                       1e-8};

class ElementSimulator final : public Simulator {
public:
    ElementSimulator(std::unique_ptr<System> system, Sampling sampling, const Scheme& scheme,
                     std::optional<int> elements, const Accuracy& accuracy)
        : scheme_(scheme),
          elements_(elements),
          accuracy_(accuracy),
          walk_(std::move(system), std::move(sampling)),
          stepper_(walk_, scheme, elements) {}

    Outcome simulate(ConstSpan parameters, SimulationRequest request, Samples& out) override {
        const Accuracy accuracy = elements_ ? accuracy_ : accuracy_.for_request(request);
        return walk_.simulate(stepper_, accuracy, parameters, request.sensitivities, out);
    }

    std::unique_ptr<Transcription> transcribe(ConstSpan parameters,
                                              const Matrix& /*measured*/) override {
        // How often an event fires changes with the parameters, and with it the unknowns.
        if (!walk_.equations().layout().triggers.empty()) return nullptr;
        auto form = std::make_unique<Simultaneous>(walk_, scheme_, elements_, accuracy_);
        if (!form->initialise(parameters)) return nullptr;
        return form;
    }

    std::optional<Matrix> refined_values(ConstSpan parameters) override {
        // With few points, errors add up over so many elements that an adaptive mesh is suspect.
        if (!elements_ && scheme_.points() > 2) return {};
        ElementStepper fine(walk_, Scheme(/*radau=*/true, Scheme::max_points), {});
        Samples samples;
        if (walk_.simulate(fine, {.max_step = accuracy_.max_step}, parameters,
                           /*sensitivities=*/false, samples)) {
            return {};
        }
        return std::move(samples.values);
    }

private:
    Scheme scheme_;
    std::optional<int> elements_;
    Accuracy accuracy_;
    Walk walk_;
    ElementStepper stepper_;
};

}  // namespace

class Collocation final : public Discretizer {
public:
    void declare(Options& options) override {
        options
            .add("elements", elements_,
                 "The number of equal elements in an experiment, which events split further. "
                 "Without it, the mesh is chosen to meet the tolerance.")
            .between(1, 100000);
        options
            .add("points", points_,
                 "The collocation points in an element: by default 3 where elements are given, "
                 "and else 5.")
            .between(1, Scheme::max_points);
        options.add("scheme", scheme_, "Where the points lie. Radau's suit stiff systems.")
            .one_of({"radau", "legendre"});
        options
            .add("tolerance", tolerance_,
                 "The relative error allowed in an element of a chosen mesh: by default from 1e-5 "
                 "for 1 point to 1e-8 for 4 or 5.")
            .between(1e-12, 1e-2);
        accuracy_.declare_limits(options);
    }

    [[nodiscard]] std::unique_ptr<Simulator> simulator(std::unique_ptr<System> system,
                                                       Sampling sampling) const override {
        const auto points = std::size_t(points_.value_or(elements_ ? 3 : Scheme::max_points));
        Accuracy accuracy = accuracy_;
        accuracy.tolerance = tolerance_.value_or(default_tolerances[points - 1]);
        accuracy.max_steps = std::max(accuracy.max_steps, elements_.value_or(0));
        return std::make_unique<ElementSimulator>(std::move(system), std::move(sampling),
                                                  Scheme(scheme_ == "radau", points), elements_,
                                                  accuracy);
    }

    [[nodiscard]] bool fires_triggers() const override { return true; }

private:
    std::optional<int> elements_, points_;
    std::string scheme_ = "radau";
    std::optional<double> tolerance_;
    Accuracy accuracy_;
};

}  // namespace kinest::discretizers

KINEST_PLUGIN(kinest::discretizers::Collocation, "collocation",
              "Orthogonal collocation on finite elements, simultaneous under Ipopt.")
