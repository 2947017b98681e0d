#include <cmath>

#include "checking.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"
#include "reference_system.hpp"

namespace kinest {
namespace {

using namespace conformance;
using Features = ReferenceSystem::Features;

constexpr std::size_t output_count = 3;

Vector sample_times() { return {0, 0.1, 0.35, 0.5, 1, 1.25, 2}; }
Vector usual_parameters() { return {1.5, 2, 0.8, 0.7}; }

std::unique_ptr<Simulator> simulator_for(const Discretizer& discretizer, Features features) {
    auto simulator =
        discretizer.simulator(std::make_unique<ReferenceSystem>(features), {0, sample_times()});
    require(simulator != nullptr, "simulator() gave null");
    return simulator;
}

void require_shape(const Samples& samples, bool sensitivities) {
    const auto shaped = [](const Matrix& matrix) {
        return matrix.rows() == sample_times().size() && matrix.columns() == output_count;
    };
    require(shaped(samples.values), "the values are not times x outputs");
    require(!sensitivities || (samples.sensitivities.size() == usual_parameters().size() &&
                               std::ranges::all_of(samples.sensitivities, shaped)),
            "there is not one times x outputs sensitivity per parameter");
}

Samples simulate(Simulator& simulator, const Vector& parameters, SimulationRequest request) {
    Samples samples;
    if (const auto failure = simulator.simulate(parameters, request, samples)) {
        require(false, "failed at t = " + to_text(failure->time) + ": " + failure->cause);
    }
    require_shape(samples, request.sensitivities);
    return samples;
}

void require_solution(const Samples& samples, Features features, const Vector& parameters,
                      double tolerance) {
    const ReferenceSystem system(features);
    const Vector times = sample_times();
    for (std::size_t i = 0; i < times.size(); ++i) {
        for (std::size_t k = 0; k < output_count; ++k) {
            const std::string what = system.layout().outputs[k] + " at t = " + to_text(times[i]);
            require_near(samples.values(i, k), system.solution(parameters, times[i])[k],
                         tolerance * features.scale, what);
            for (std::size_t a = 0; a < samples.sensitivities.size(); ++a) {
                const auto moved = [&](double step) {
                    Vector others = parameters;
                    others[a] += step;
                    return system.solution(others, times[i])[k];
                };
                require_near(samples.sensitivities[a](i, k), (moved(1e-5) - moved(-1e-5)) / 2e-5,
                             10 * tolerance * features.scale,
                             "the sensitivity to parameter " + std::to_string(a) + " of " + what);
            }
        }
    }
}

void check_accuracy(const Discretizer& discretizer, Features features, double tolerance) {
    const auto simulator = simulator_for(discretizer, features);
    for (const bool sensitivities : {false, true}) {
        Samples samples = simulate(*simulator, usual_parameters(), {sensitivities});
        if (!sensitivities) samples.sensitivities.clear();
        require_solution(samples, features, usual_parameters(), tolerance);
    }
}

void check_sample_at_event(const Discretizer& discretizer, double tolerance) {
    const Features features{.event = true};
    for (const double time : {0.0, 1.0, 2.0}) {
        Vector parameters = usual_parameters();
        parameters[3] = time;
        const Samples samples = simulate(*simulator_for(discretizer, features), parameters, {});
        require_solution({samples.values}, features, parameters, tolerance);
    }
}

void check_failure_and_memory(const Discretizer& discretizer) {
    const auto simulator = simulator_for(discretizer, {});
    const Samples first = simulate(*simulator, usual_parameters(), {true});
    Samples samples;
    require(simulator->simulate(Vector{-1.5, 2, 0.8, 0.7}, {true}, samples).has_value(),
            "a solution that is infinite at t = 1/3 was not reported");
    require(simulator->simulate(Vector{std::nan(""), 2, 0.8, 0.7}, {}, samples).has_value(),
            "equations that are NaN were not reported");
    simulator->simulate(Vector{40, 3, 2000, 0.2}, {true, true}, samples);
    const Samples again = simulate(*simulator, usual_parameters(), {true});
    require(std::ranges::equal(first.values.values(), again.values.values()),
            "a result depends on earlier calls");
}

/// A transcription as a function of its unknowns followed by the parameters.
class SimultaneousForm {
public:
    explicit SimultaneousForm(Transcription& transcription)
        : transcription_(transcription),
          structure_(transcription.structure()),
          unknowns_(structure_.start.size()) {
        at_ = structure_.start;
        sizes_ = structure_.typical_sizes;
        require(structure_.lower.size() == unknowns_ && structure_.upper.size() == unknowns_ &&
                    sizes_.size() == unknowns_,
                "there is not one bound and size per unknown");
        for (const double value : usual_parameters()) {
            at_.push_back(value);
            sizes_.push_back(value);
        }
        require_pattern(structure_.constraint_jacobian, unknowns_, at_.size(),
                        "constraint_jacobian");
        require_pattern(structure_.sample_jacobian, output_count * sample_times().size(),
                        at_.size(), "sample_jacobian");
    }

    /// Newton's method on the constraints.
    Samples solve() {
        std::vector<std::size_t> columns;
        for (std::size_t j = 0; j < unknowns_; ++j) columns.push_back(j);
        for (int iteration = 0; iteration < 3 && unknowns_ > 0; ++iteration) {
            Transcription::Point point = evaluate(at_, true);
            Lu factors;
            require(factors.factor(select_columns(constraint_jacobian(point), columns)),
                    "the constraints are singular");
            factors.solve(point.constraints);
            add_scaled(Span(at_).first(unknowns_), -1, point.constraints);
        }
        return evaluate(at_, true).samples;
    }

    void check_jacobians() {
        const Transcription::Point point = evaluate(at_, true);
        const auto entry = [](const std::string& what) {
            return [what](std::size_t row, std::size_t column) {
                return "entry (" + std::to_string(row) + ", " + std::to_string(column) + ") of " +
                       what;
            };
        };
        require_derivatives({[&](const Vector& at) { return evaluate(at, false).constraints; }, at_,
                             sizes_, constraint_jacobian(point), entry("constraint_jacobian"),
                             1e-8});
        const auto samples = [&](const Vector& at) {
            const Matrix values = evaluate(at, false).samples.values;
            return Vector(values.values().begin(), values.values().end());
        };
        require_derivatives({samples, at_, sizes_,
                             to_dense(structure_.sample_jacobian, point.sample_jacobian,
                                      point.samples.values.values().size(), at_.size()),
                             entry("sample_jacobian"), 1e-8});
    }

private:
    Transcription::Point evaluate(ConstSpan at, bool derivatives) {
        Transcription::Point point;
        require(
            transcription_.evaluate(at.first(unknowns_), at.subspan(unknowns_), derivatives, point),
            "a point near the start cannot be evaluated");
        require(point.constraints.size() == unknowns_, "there is not one constraint per unknown");
        require_shape(point.samples, derivatives);
        return point;
    }

    [[nodiscard]] Matrix constraint_jacobian(const Transcription::Point& point) const {
        return to_dense(structure_.constraint_jacobian, point.constraint_jacobian, unknowns_,
                        at_.size());
    }

    Transcription& transcription_;
    const Transcription::Structure& structure_;
    std::size_t unknowns_;
    Vector at_, sizes_;
};

}  // namespace

Checks check_discretizer(const Discretizer& discretizer, double tolerance) {
    Checks checks;
    const auto accuracy = [&](const char* name, Features features) {
        run(checks, name, [&] { check_accuracy(discretizer, features, tolerance); });
    };
    accuracy("gives values and sensitivities", {});
    accuracy("does not depend on units", {.scale = 1e-9});
    accuracy("follows an event at a fitted time", {.event = true});
    accuracy("solves algebraic equations", {.event = true, .algebraic = true});
    run(checks, "samples after an event", [&] { check_sample_at_event(discretizer, tolerance); });
    run(checks, "reports failure, and forgets it", [&] { check_failure_and_memory(discretizer); });

    const Features features{.event = true, .algebraic = true};
    run(checks, "has a consistent simultaneous form, if any", [&] {
        const auto simulator = simulator_for(discretizer, features);
        const auto transcription = simulator->transcribe(
            usual_parameters(), Matrix(sample_times().size(), output_count, std::nan("")));
        if (!transcription) return;
        SimultaneousForm form(*transcription);
        require_solution(form.solve(), features, usual_parameters(), tolerance);
        form.check_jacobians();
    });
    return checks;
}

}  // namespace kinest
