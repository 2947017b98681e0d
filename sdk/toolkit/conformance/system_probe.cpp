#include "system_probe.hpp"

#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::conformance {
namespace {

constexpr int point_count = 12;
constexpr std::size_t most_jumps = 20;

bool same(const Vector& a, const Vector& b) {
    return std::ranges::equal(
        a, b, [](double x, double y) { return x == y || (std::isnan(x) && std::isnan(y)); });
}

}  // namespace

SystemProbe::SystemProbe(const System& system, ConstSpan parameters, std::vector<std::string> names,
                         double start, double end)
    : system_(system.clone()),
      layout_(system.layout()),
      parameters_(parameters.begin(), parameters.end()),
      initial_(layout_.states.size()),
      sizes_(initial_.size()),
      argument_names_(layout_.states) {
    require(system_ != nullptr, "clone() gave null");
    system_->set_parameters(parameters_);
    Matrix unused(initial_.size(), parameters_.size());
    system_->initial(initial_, unused);
    system_->typical_sizes(sizes_);
    for (std::size_t i = 0; i < initial_.size(); ++i) {
        require(std::isfinite(initial_[i]),
                "the initial value of " + layout_.states[i] + " is not finite");
        require(sizes_[i] > 0 && sizes_[i] < infinity,
                "the typical size of " + layout_.states[i] + " is not positive");
    }
    for (std::size_t a = 0; a < parameters_.size(); ++a) {
        sizes_.push_back(parameters_[a] != 0 ? std::abs(parameters_[a]) : 1);
        argument_names_.push_back(names.empty() ? "parameter " + std::to_string(a) : names[a]);
    }
    sizes_.push_back(end > start ? end - start : 1);
    argument_names_.emplace_back("t");
    events_ = system_->events();
    draw_points(start, start + sizes_.back());
}

void SystemProbe::draw_points(double start, double end) {
    Random random(1);
    for (int index = 0; index < point_count; ++index) {
        Point point{initial_};
        for (std::size_t i = 0; i < initial_.size(); ++i) {
            double& state = point.arguments[i];
            state += random.uniform(0.02, 0.2) * sizes_[i];
            if (!layout_.lower.empty()) state = std::max(state, layout_.lower[i]);
            if (!layout_.upper.empty()) state = std::min(state, layout_.upper[i]);
        }
        const double time = start + (end - start) * (index + random.uniform()) / point_count;
        point.arguments.insert(point.arguments.end(), parameters_.begin(), parameters_.end());
        point.arguments.push_back(time);
        for (const Event& event : events_) point.mode.events_passed += event.time <= time ? 1 : 0;
        for (std::size_t s = 0; s < layout_.switches; ++s)
            point.mode.switches.push_back(random.uniform() < 0.5);
        points_.push_back(std::move(point));
    }
}

Vector SystemProbe::call(const Point& point, std::size_t count, const Function& function) {
    const ConstSpan arguments = point.arguments;
    system_->set_parameters(arguments.subspan(initial_.size(), parameters_.size()));
    system_->set_mode(point.mode);
    Vector values(count, std::nan(""));
    function(arguments.back(), arguments.first(initial_.size()), values);
    return values;
}

Vector SystemProbe::equations(const Point& point) {
    return call(point, initial_.size(), std::bind_front(&System::evaluate, system_.get()));
}

Matrix SystemProbe::equations_jacobian(const Point& point) {
    const Vector values =
        call(point, layout_.jacobian.size(), std::bind_front(&System::jacobian, system_.get()));
    return to_dense(layout_.jacobian, values, initial_.size(), sizes_.size());
}

void SystemProbe::compare(const Point& point, const Function& function, Matrix jacobian,
                          const std::vector<std::string>& rows, const std::string& what) {
    const std::size_t count = jacobian.rows();
    require_derivatives({[&](const Vector& at) {
                             return call({at, point.mode}, count, function);
                         },
                         point.arguments, sizes_, std::move(jacobian),
                         [&](std::size_t row, std::size_t column) {
                             return "at t = " + to_text(point.arguments.back()) +
                                    ", the derivative of " + what + " " +
                                    (rows.empty() ? std::to_string(row) : rows[row]) + " by " +
                                    argument_names_[column];
                         }});
}

void SystemProbe::check_initial_state() {
    const std::size_t states = initial_.size();
    Matrix by_parameter;
    const Function initial = [&](double, ConstSpan, Span values) {
        Vector state(states);
        by_parameter.reset(states, parameters_.size());
        system_->initial(state, by_parameter);
        std::copy_n(state.begin(), values.size(), values.begin());
    };
    const Point point{points_[0].arguments, {0, std::vector<bool>(layout_.switches)}};
    call(point, layout_.differential, initial);
    Matrix jacobian(layout_.differential, sizes_.size());
    for (std::size_t a = 0; a < parameters_.size(); ++a) {
        for (std::size_t i = 0; i < jacobian.rows(); ++i)
            jacobian(i, states + a) = by_parameter(i, a);
    }
    compare(point, initial, jacobian, layout_.states, "the initial value of");
}

std::size_t SystemProbe::index_of_event(std::size_t id) const {
    const std::vector<Event> events = system_->events();
    const auto found = std::ranges::find(events, id, &Event::id);
    require(found != events.end(),
            "event " + std::to_string(id) + " vanishes when a parameter moves");
    return std::size_t(found - events.begin());
}

void SystemProbe::check_events() {
    require(std::ranges::is_sorted(events_, {}, &Event::time),
            "the events are not in order of time");
    std::set<std::size_t> ids;
    Matrix jacobian(events_.size(), sizes_.size());
    for (std::size_t e = 0; e < events_.size(); ++e) {
        const Vector& gradient = events_[e].time_gradient;
        require(ids.insert(events_[e].id).second, "two events share an id");
        require(gradient.empty() || gradient.size() == parameters_.size(),
                "a time_gradient has not one value per parameter");
        for (std::size_t a = 0; a < gradient.size(); ++a)
            jacobian(e, initial_.size() + a) = gradient[a];
    }
    const Function times = [&](double, ConstSpan, Span values) {
        std::map<std::size_t, double> by_id;
        for (const Event& event : system_->events()) by_id[event.id] = event.time;
        for (std::size_t e = 0; e < events_.size(); ++e) {
            if (by_id.contains(events_[e].id)) values[e] = by_id[events_[e].id];
        }
    };
    compare(points_[0], times, jacobian, {}, "the time of event");
}

void SystemProbe::check_equations() {
    bool any = initial_.empty();
    for (const Point& point : points_) {
        any =
            any || std::ranges::all_of(equations(point), [](double f) { return std::isfinite(f); });
        compare(point, std::bind_front(&System::evaluate, system_.get()), equations_jacobian(point),
                layout_.states, "the equation of");
    }
    require(any, "the equations are not finite at any point near the initial state");
}

void SystemProbe::check_outputs() {
    for (const Point& point : points_) {
        const Vector values = call(point, layout_.output_jacobian.size(),
                                   std::bind_front(&System::output_jacobian, system_.get()));
        compare(point, std::bind_front(&System::outputs, system_.get()),
                to_dense(layout_.output_jacobian, values, layout_.outputs.size(), sizes_.size()),
                layout_.outputs, "the output");
    }
}

void SystemProbe::check_sensitivity_equations() {
    const std::size_t states = initial_.size();
    Random random(2);
    for (const Point& point : points_) {
        Vector whole(point.arguments.begin(), point.arguments.begin() + std::ptrdiff_t(states));
        for (std::size_t k = 0; k < states * parameters_.size(); ++k) {
            whole.push_back(random.normal() * sizes_[k % states] / sizes_[states + k / states]);
        }
        const Vector found = call(point, whole.size(), [&](double t, ConstSpan, Span f) {
            system_->evaluate_with_sensitivities(t, whole, f);
        });
        const Matrix jacobian = equations_jacobian(point);
        const Vector f = equations(point);
        for (std::size_t k = 0; k < whole.size(); ++k) {
            const std::size_t i = k % states;
            const std::size_t block = k / states;
            double expected = block == 0 ? f[i] : jacobian(i, states + block - 1);
            double magnitude = std::abs(expected);
            for (std::size_t j = 0; j < states; ++j) {
                const double term = jacobian(i, j) * whole[block * states + j];
                if (block > 0) expected += term;
                magnitude += std::abs(term);
            }
            if (!std::isfinite(magnitude)) continue;
            require_near(found[k], expected, 1e-9 * magnitude,
                         "value " + std::to_string(k) + " of evaluate_with_sensitivities");
        }
    }
}

void SystemProbe::check_linearity() {
    if (!layout_.linear) return;
    require(layout_.differential == initial_.size(), "a linear system has algebraic states");
    for (const Point& point : points_) {
        const Matrix here = equations_jacobian(point);
        const Matrix elsewhere = equations_jacobian({points_[0].arguments, point.mode});
        for (std::size_t i = 0; i < here.rows(); ++i) {
            const std::string equation = "the equation of " + layout_.states[i];
            require(here(i, sizes_.size() - 1) == 0, equation + " depends on time");
            for (std::size_t j = 0; j < here.rows(); ++j) {
                require(std::abs(here(i, j) - elsewhere(i, j)) <= 1e-10 * std::abs(here(i, j)),
                        equation + " is not linear in " + layout_.states[j]);
            }
        }
    }
}

void SystemProbe::check_jumps() {
    std::size_t checked = 0;
    for (std::size_t e = 0; e < events_.size(); ++e) {
        if (!events_[e].jumps || ++checked > most_jumps) continue;
        Matrix jacobian;
        const Function jump = [&](double, ConstSpan state, Span values) {
            Vector after(state.begin(), state.end());
            jacobian.reset(layout_.differential, sizes_.size());
            system_->jump(index_of_event(events_[e].id), after, jacobian);
            std::copy_n(after.begin(), values.size(), values.begin());
        };
        Point point = points_[0];
        point.mode.events_passed = e;
        point.arguments.back() = events_[e].time;
        call(point, layout_.differential, jump);
        // A jump happens at its event's time, and so follows the parameters through that.
        const Vector& gradient = events_[e].time_gradient;
        for (std::size_t i = 0; i < jacobian.rows(); ++i) {
            const double by_time = std::exchange(jacobian(i, sizes_.size() - 1), 0);
            for (std::size_t a = 0; a < gradient.size(); ++a)
                jacobian(i, initial_.size() + a) += by_time * gradient[a];
        }
        compare(point, jump, jacobian, layout_.states, "the jump of");
    }
}

void SystemProbe::check_triggers() {
    for (std::size_t i = 0; i < std::min(layout_.triggers.size(), most_jumps); ++i) {
        Matrix jacobian;
        const Function fire = [&](double t, ConstSpan state, Span values) {
            Vector after(state.begin(), state.end());
            jacobian.reset(layout_.differential, sizes_.size());
            system_->fire(i, t, after, jacobian);
            std::copy_n(after.begin(), values.size(), values.begin());
        };
        call(points_[0], layout_.differential, fire);
        compare(points_[0], fire, jacobian, layout_.states, "the triggered jump of");
    }
}

void SystemProbe::check_switches() {
    if (layout_.switches == 0) return;
    for (const Point& point : points_) {
        Matrix jacobian(layout_.switches, sizes_.size());
        call(point, layout_.switches, [&](double t, ConstSpan state, Span values) {
            system_->switch_functions(t, state, values, &jacobian);
        });
        const Function switches = [&](double t, ConstSpan state, Span values) {
            system_->switch_functions(t, state, values, nullptr);
        };
        compare(point, switches, jacobian, {}, "switch");
    }
}

void SystemProbe::check_clone() {
    const Point& point = points_.back();
    const Vector before = equations(point);
    const std::unique_ptr<System> copy = system_->clone();
    const Vector after = call(point, before.size(), [&](double t, ConstSpan state, Span f) {
        Vector others = parameters_;
        for (double& value : others) value = 1.1 * value + 0.1;
        copy->set_parameters(others);
        system_->evaluate(t, state, f);
    });
    require(same(before, after), "setting a clone's parameters changes the original");
}

}  // namespace kinest::conformance
