#include "recipe.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "framework/registry/registry.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {

namespace {

constexpr double tiny = 1e-100;

class RecipeSystem final : public System {
public:
    explicit RecipeSystem(Recipe recipe) : recipe_(std::move(recipe)) {
        const auto n = int(recipe_.states.size());
        const auto time = n + int(recipe_.parameters.size());
        layout_ = {.states = recipe_.states,
                   .differential = recipe_.states.size() - recipe_.algebraic,
                   .parameters = std::vector<std::size_t>(recipe_.parameters.size()),
                   .outputs = recipe_.states,
                   .lower = recipe_.lower,
                   .linear = recipe_.linear};
        inputs_.x.resize(n);
        inputs_.p.assign(recipe_.parameters.begin(), recipe_.parameters.end());
        if (recipe_.switches) layout_.switches = recipe_.switches(inputs_).size();
        if (recipe_.outputs) layout_.outputs.assign(recipe_.outputs(inputs_).size(), "output");
        for (int column = 0; column <= time; ++column) {
            for (int row = 0; row < n && (column < time || recipe_.uses_time); ++row) {
                layout_.jacobian.push_back({row, column});
            }
            for (int row = 0; row < int(layout_.outputs.size()); ++row) {
                if (recipe_.outputs || row == column)
                    layout_.output_jacobian.push_back({row, column});
            }
        }
        if (!recipe_.outputs) recipe_.outputs = [](const Inputs& in) { return in.x; };
    }

    [[nodiscard]] const Layout& layout() const override { return layout_; }
    [[nodiscard]] std::unique_ptr<System> clone() const override {
        return std::make_unique<RecipeSystem>(*this);
    }

    void set_parameters(ConstSpan parameters) override {
        inputs_.p.assign(parameters.begin(), parameters.end());
        events_.clear();
        for (const Timed& timed : recipe_.events) {
            Event event{timed.time(inputs_)[0].real(), {}, events_.size(), bool(timed.jump)};
            for (std::size_t p = 0; p < parameters.size(); ++p) {
                event.time_gradient.push_back(derivative(timed.time, inputs_.x.size() + p)[0]);
            }
            events_.push_back(event);
        }
        std::ranges::stable_sort(events_, {}, &Event::time);
    }

    void initial(Span state, Matrix& by_parameter) override {
        values(recipe_.initial, 0, Vector(state.size()), state);
        for (std::size_t p = 0; p < by_parameter.columns(); ++p) {
            std::ranges::copy(derivative(recipe_.initial, state.size() + p), &by_parameter(0, p));
        }
    }

    void evaluate(double t, ConstSpan state, Span f) override {
        values(recipe_.rates, t, state, f);
    }
    void jacobian(double t, ConstSpan state, Span out) override {
        entries(recipe_.rates, layout_.jacobian, t, state, out);
    }
    void outputs(double t, ConstSpan state, Span out) override {
        values(recipe_.outputs, t, state, out);
    }
    void output_jacobian(double t, ConstSpan state, Span out) override {
        entries(recipe_.outputs, layout_.output_jacobian, t, state, out);
    }

    [[nodiscard]] std::vector<Event> events() const override { return events_; }
    void set_mode(const Mode& mode) override {
        inputs_.after.assign(events_.size(), 0.0);
        for (std::size_t i = 0; i < mode.events_passed; ++i) inputs_.after[events_[i].id] = 1;
        inputs_.on.assign(mode.switches.begin(), mode.switches.end());
    }
    void jump(std::size_t event, Span state, Matrix& jacobian) override {
        const Function& function = recipe_.events[events_[event].id].jump;
        values(function, events_[event].time, state, state);
        dense(function, jacobian);
    }
    void switch_functions(double t, ConstSpan state, Span out, Matrix* jacobian) override {
        values(recipe_.switches, t, state, out);
        if (jacobian != nullptr) dense(recipe_.switches, *jacobian);
    }

private:
    void move_to(double t, ConstSpan state) {
        inputs_.t = t;
        inputs_.x.assign(state.begin(), state.end());
    }

    void values(const Function& function, double t, ConstSpan state, Span out) {
        move_to(t, state);
        std::ranges::transform(function(inputs_), out.begin(), [](Number z) { return z.real(); });
    }

    Vector derivative(const Function& function, std::size_t column) {
        const std::size_t n = inputs_.x.size();
        Number& input = column < n                      ? inputs_.x[column]
                        : column < n + inputs_.p.size() ? inputs_.p[column - n]
                                                        : inputs_.t;
        input.imag(tiny);
        Vector found;
        for (const Number value : function(inputs_)) found.push_back(value.imag() / tiny);
        input.imag(0);
        return found;
    }

    void dense(const Function& function, Matrix& out) {
        for (std::size_t column = 0; column < out.columns(); ++column) {
            std::ranges::copy(derivative(function, column), &out(0, column));
        }
    }

    void entries(const Function& function, const Pattern& pattern, double t, ConstSpan state,
                 Span out) {
        move_to(t, state);
        Vector column;
        for (std::size_t i = 0; i < pattern.size(); ++i) {
            if (i == 0 || pattern[i].column != pattern[i - 1].column) {
                column = derivative(function, pattern[i].column);
            }
            out[i] = column[pattern[i].row];
        }
    }

    Recipe recipe_;
    Layout layout_;
    Inputs inputs_;
    std::vector<Event> events_;
};

}  // namespace

std::unique_ptr<Simulator> make_simulator(const std::string& settings, const Recipe& recipe) {
    return registry()
        ->create<Discretizer>(parse_json(settings), "discretizer")
        ->simulator(std::make_unique<RecipeSystem>(recipe), {0, recipe.times});
}

Samples simulate(Simulator& simulator, const Vector& parameters, SimulationRequest request) {
    Samples samples;
    if (const auto failure = simulator.simulate(parameters, request, samples)) {
        FAIL(failure->state << " at " << failure->time << ": " << failure->cause);
    }
    return samples;
}

Samples exact_samples(const Recipe& recipe) {
    Inputs inputs{.p = Numbers(recipe.parameters.begin(), recipe.parameters.end())};
    Samples samples{Matrix(recipe.times.size(), recipe.exact(inputs).size())};
    for (Number& parameter : inputs.p) {
        Matrix& sensitivity = samples.sensitivities.emplace_back(samples.values);
        parameter.imag(tiny);
        for (std::size_t i = 0; i < recipe.times.size(); ++i) {
            inputs.t = recipe.times[i];
            const Numbers outputs = recipe.exact(inputs);
            for (std::size_t k = 0; k < outputs.size(); ++k) {
                samples.values(i, k) = outputs[k].real();
                sensitivity(i, k) = outputs[k].imag() / tiny;
            }
        }
        parameter.imag(0);
    }
    return samples;
}

double relative_error(const Matrix& found, const Matrix& expected) {
    REQUIRE(found.values().size() == expected.values().size());
    double error = 0;
    double size = 0;
    for (std::size_t i = 0; i < found.values().size(); ++i) {
        const double difference = std::abs(found.values()[i] - expected.values()[i]);
        error = std::isnan(difference) ? HUGE_VAL : std::max(error, difference);
        size = std::max(size, std::abs(expected.values()[i]));
    }
    return size > 0 ? error / size : error;
}

double sensitivity_error(const Samples& found, const Samples& expected, const Vector& parameters) {
    REQUIRE(found.sensitivities.size() == parameters.size());
    const auto size = [](const Matrix& matrix) { return std::sqrt(squared_norm(matrix.values())); };
    double worst = 0;
    for (std::size_t p = 0; p < parameters.size(); ++p) {
        const double largest =
            std::max(size(found.sensitivities[p]), size(expected.sensitivities[p]));
        if (parameters[p] != 0 && largest * parameters[p] < 1e-7 * size(expected.values)) continue;
        worst = std::max(worst, relative_error(found.sensitivities[p], expected.sensitivities[p]));
    }
    return worst;
}

Vector even_times(double end, int count) {
    Vector times;
    for (int i = 0; i < count; ++i) times.push_back(end * i / (count - 1));
    return times;
}

}  // namespace kinest::testing
