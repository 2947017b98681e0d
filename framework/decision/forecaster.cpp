#include "framework/decision/forecaster.hpp"

#include <cmath>

#include "framework/estimation/integration_fault.hpp"
#include "framework/study/number_tasks.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::decision {
namespace {

constexpr std::size_t even_steps = 100;
/// Before the first even step, each time is this share of the next, down to 1e-5 of the run.
constexpr double early_ratio = 0.6;
constexpr int early_steps = 14;
/// A logged input can bend thousands of times, and even steps then show it as well.
constexpr std::size_t most_events = 100;
/// As a share of the run: the state just before an event.
constexpr double just_before = 1e-9;

constexpr std::size_t draws_per_task = 50;
/// Fewer draws are simulated where all of them would hold more numbers than this.
constexpr std::size_t most_drawn_cells = 20'000'000;
constexpr std::size_t least_draws = 200;
/// Keeps these draws apart from others with the same seed.
constexpr std::uint64_t batch_seed_mask = 0xba7c'4000'0000'0000U;

/// About its value.
double draw_by_prior(const Parameter& parameter, Random& random) {
    const Prior& prior = *parameter.prior;
    if (prior.kind == Prior::Kind::uniform) return random.uniform(parameter.lower, parameter.upper);
    double step = prior.deviation * random.normal();
    // A normal draw whose variance is drawn from the exponential distribution is Laplace's.
    if (prior.kind == Prior::Kind::laplace) step *= std::sqrt(-std::log(random.uniform()));
    return displaced(parameter, parameter.value, step, prior.kind == Prior::Kind::log_normal);
}

}  // namespace

Vector distinct_times(Vector times) {
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
}

Forecaster::Forecaster(const PlannedRun& run, const Knowledge& knowledge,
                       std::vector<std::string> outputs)
    : run_(&run), knowledge_(&knowledge) {
    for (std::string& name : outputs) {
        if (position(outputs_, name) == outputs_.size()) outputs_.push_back(std::move(name));
    }
    model_ = plan_model_run(run.experiment(), outputs_);
    for (std::size_t slot = 0; slot < model_.parameters.size(); ++slot) {
        const std::size_t index = model_.parameters[slot];
        const Parameter& parameter = run.study().parameters[index];
        const auto& [fitted, choice] = run.sources()[index];
        Unknown unknown{.slot = slot, .name = parameter.name, .fitted = fitted};
        if (choice || parameter.fixed) continue;
        if (!fitted) unknown.deviation = prior_deviation(parameter);
        for (std::size_t v = 0; v < knowledge.spreads().size(); ++v) {
            const Variation& variation = knowledge.spreads()[v].variation();
            if (fitted != variation.common) continue;
            unknown.spread = v;
            unknown.deviation = variation.spread / variation.slope(knowledge.values()[*fitted]);
        }
        unknowns_.push_back(std::move(unknown));
    }
    if (scatters() && knowledge.draws().empty()) linearised_.emplace(knowledge);
}

std::size_t Forecaster::output(const std::string& name) const { return position(outputs_, name); }

bool Forecaster::scatters() const {
    return std::ranges::any_of(unknowns_, [](const Unknown& unknown) {
        return unknown.deviation > 0 && std::isfinite(unknown.deviation);
    });
}

Vector Forecaster::parameters(ConstSpan choices, ConstSpan fitted) const {
    Vector values;
    for (const std::size_t index : model_.parameters) {
        const PlannedRun::Source& source = run_->sources()[index];
        if (source.choice) {
            values.push_back(choices[*source.choice]);
        } else {
            values.push_back(source.fitted ? fitted[*source.fitted]
                                           : run_->study().parameters[index].value);
        }
    }
    return values;
}

std::unique_ptr<Simulator> Forecaster::simulator(const Vector& times) const {
    Run sampled = model_;
    sampled.sampling.times = times;
    return make_simulator(run_->study(), sampled);
}

std::optional<Samples> Forecaster::sample(ConstSpan choices, const Vector& times,
                                          Fault* fault) const {
    Samples samples;
    std::optional<Failure> failure;
    if (times.empty() || !all_finite(times) || times.front() < run_->start()) {
        failure = Failure{run_->start(), "", "the run would end before it starts"};
    } else {
        failure = simulator(times)->simulate(parameters(choices, knowledge_->values()),
                                             {.sensitivities = !unknowns_.empty()}, samples);
    }
    if (!failure) return samples;
    if (fault != nullptr) *fault = integration_fault(run_->experiment(), *failure);
    return std::nullopt;
}

Forecast Forecaster::forecast(const Samples& samples, std::size_t row, std::size_t output,
                              Subject subject) const {
    const auto slope = [&](const Unknown& unknown) {
        return samples.sensitivities[unknown.slot](row, output);
    };
    Vector gradient;
    std::vector<std::size_t> fitted;
    for (const Unknown& unknown : unknowns_) {
        if (!unknown.fitted) continue;
        gradient.push_back(slope(unknown));
        fitted.push_back(*unknown.fitted);
    }
    Forecast out = knowledge_->forecast(samples.values(row, output), gradient, fitted);
    for (const Unknown& unknown : unknowns_) {
        if (subject == Subject::mean || std::isinf(unknown.deviation)) continue;
        const double freedom =
            unknown.spread ? knowledge_->spreads()[*unknown.spread].freedom() : HUGE_VAL;
        out = out.widened(std::abs(slope(unknown) * unknown.deviation), freedom);
    }
    return out;
}

Matrix Forecaster::sample_with(ConstSpan choices, const Vector& times, ConstSpan fitted) const {
    Samples samples;
    if (simulator(times)->simulate(parameters(choices, fitted), {}, samples))
        return {times.size(), outputs_.size(), NAN};
    return samples.values;
}

bool Forecaster::has_draws(Subject subject) const {
    return !knowledge_->draws().empty() || (subject == Subject::batch && linearised_);
}

Vector Forecaster::drawn_parameters(ConstSpan choices, std::size_t index, Subject subject) const {
    Random random(run_->study().estimation.seed ^ batch_seed_mask, index);
    const Draw draw = linearised_ ? linearised_->draw(random) : knowledge_->draws()[index];
    Vector values = parameters(choices, draw.parameters);
    if (subject == Subject::mean) return values;
    for (const Unknown& unknown : unknowns_) {
        const Parameter& declared = run_->study().parameters[model_.parameters[unknown.slot]];
        double& value = values[unknown.slot];
        if (unknown.spread) {
            value = displaced(declared, value, draw.spreads[*unknown.spread] * random.normal(),
                              knowledge_->spreads()[*unknown.spread].variation().logarithmic);
        } else if (!unknown.fitted && declared.prior) {
            value = draw_by_prior(declared, random);
        }
    }
    return values;
}

std::vector<Matrix> Forecaster::sample_draws(ConstSpan choices, const Vector& times,
                                             Subject subject) const {
    if (!has_draws(subject)) return {};
    const std::size_t cells = times.size() * outputs_.size();
    const std::size_t all = linearised_ ? most_draws : knowledge_->draws().size();
    const std::size_t count = std::min(all, std::max(most_drawn_cells / cells, least_draws));
    const auto simulate_some = [&](std::size_t task) {
        const std::unique_ptr<Simulator> own = simulator(times);
        Vector values;
        Samples samples;
        for (std::size_t i = task * draws_per_task;
             i < std::min((task + 1) * draws_per_task, count); ++i) {
            if (own->simulate(drawn_parameters(choices, i * all / count, subject), {}, samples))
                samples.values.reset(times.size(), outputs_.size(), NAN);
            values.insert(values.end(), samples.values.data(), samples.values.data() + cells);
        }
        return values;
    };
    std::vector<Matrix> drawn;
    const std::size_t tasks = (count + draws_per_task - 1) / draws_per_task;
    for (const Vector& some : run_number_tasks(run_->study(), "Predicting", tasks, simulate_some)) {
        for (std::size_t first = 0; first < some.size(); first += cells) {
            Matrix& values = drawn.emplace_back(times.size(), outputs_.size());
            std::copy_n(&some[first], cells, values.data());
        }
    }
    return drawn;
}

Vector Forecaster::course_times(ConstSpan choices) const {
    const double start = run_->start(), end = run_->end(choices), length = end - start;
    if (!(length > 0) || std::isinf(length)) return {};
    Vector times{end};
    for (std::size_t i = 0; i < even_steps; ++i)
        times.push_back(start + length * double(i) / even_steps);
    for (int i = 1; i <= early_steps; ++i)
        times.push_back(start + length / even_steps * std::pow(early_ratio, i));

    const std::unique_ptr<System> system = model_.system->clone();
    const Vector values = parameters(choices, knowledge_->values());
    system->set_parameters(ConstSpan(values).first(system->layout().parameters.size()));
    const std::vector<Event> events = system->events();
    for (const Event& event : events) {
        if (!event.jumps && events.size() > most_events) continue;
        for (const double time : {event.time, event.time - just_before * length}) {
            if (time > start && time < end) times.push_back(time);
        }
    }
    return distinct_times(std::move(times));
}

}  // namespace kinest::decision
