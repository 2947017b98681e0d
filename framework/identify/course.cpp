#include "framework/identify/course.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "framework/estimation/integration_fault.hpp"
#include "framework/estimation/run.hpp"
#include "framework/study/timing.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::identify {
namespace {

constexpr std::size_t least_points = 150;
/// The point before an event lies this share of its time earlier.
constexpr double just_before = 1e-7;

void sort_uniquely(Vector& times) {
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
}

/// Samples before the start see what the start sees.
Vector sample_times(const Experiment& experiment) {
    Vector times = model_times(experiment);
    for (double& time : times) time = std::max(time, experiment.conditions.start);
    sort_uniquely(times);
    return times;
}

/// Every gap is divided alike, since samples crowd where things change fast.
Vector fine_grid(double start, const Vector& samples, const std::vector<Event>& events) {
    Vector times{start};
    const std::size_t parts = (least_points + samples.size() - 1) / samples.size();
    double from = start;
    for (const double to : samples) {
        for (std::size_t part = 1; part < parts; ++part)
            times.push_back(from + (to - from) * double(part) / double(parts));
        times.push_back(to);
        from = to;
    }
    for (const Event& event : events)
        times.insert(times.end(), {event.time - just_before * (event.time - start), event.time});
    sort_uniquely(times);
    return times;
}

std::vector<std::size_t> indices(std::size_t first, std::size_t count) {
    std::vector<std::size_t> all(count);
    std::iota(all.begin(), all.end(), first);
    return all;
}

void set_dilution(Course& course, ConstSpan volume, ConstSpan washout, bool dilutes) {
    const std::size_t count = course.times.size();
    course.volume = dilutes ? Vector(volume.begin(), volume.end()) : Vector(count, 1);
    course.washout = dilutes ? Vector(washout.begin(), washout.end()) : Vector(count, 0);
    course.kept.assign(count, 1);
    for (std::size_t i = 1; i < count; ++i) {
        if (!dilutes && !std::ranges::binary_search(course.doses, i)) continue;
        const double step = course.times[i] - course.times[i - 1];
        course.kept[i] = volume[i - 1] / volume[i] *
                         std::exp(-step * (course.washout[i - 1] + course.washout[i]) / 2);
    }
}

Course simulate_course(const Study& study, const Experiment& experiment) {
    const Vector samples = sample_times(experiment);
    if (samples.empty()) return {};
    std::vector<std::string> outputs = course_columns(experiment);
    const std::size_t columns = outputs.size();
    const Description& model = experiment.dynamics->describe();
    const std::size_t reactions = model.rate_outputs.size();
    if (reactions != model.stoichiometry.rows() || model.washout_output.empty()) {
        throw InputError(study.settings["model"].where(),
                         "`identify` needs a model that tells its reactions' rates and its flows.");
    }
    outputs.insert(outputs.end(), model.rate_outputs.begin(), model.rate_outputs.end());
    outputs.push_back(model.washout_output);

    Run run = plan_model_run(experiment, outputs);
    Vector parameters;
    for (const std::size_t used : run.parameters)
        parameters.push_back(study.parameters[used].value);
    const std::unique_ptr<System> system = run.system->clone();
    system->set_parameters(ConstSpan(parameters).first(system->layout().parameters.size()));
    const double start = experiment.conditions.start;
    std::vector<Event> events = system->events();
    std::erase_if(events,
                  [&](const Event& e) { return e.time <= start || e.time > samples.back(); });

    Course course{.times = fine_grid(start, samples, events)};
    for (const double time : samples) course.samples.push_back(course.point_at(time));
    for (const Event& event : events)
        if (event.jumps) course.doses.push_back(course.point_at(event.time));

    Samples simulated;
    run.sampling.times = course.times;
    if (const auto failure = make_simulator(study, run)->simulate(parameters, {}, simulated))
        throw InputError({integration_fault(experiment, *failure)});
    course.values = select_columns(simulated.values, indices(0, columns));
    course.rates = select_columns(simulated.values, indices(columns, reactions));
    const auto volume = std::size_t(std::ranges::find(outputs, "V") - outputs.begin());
    set_dilution(course, simulated.values.column(volume),
                 simulated.values.column(columns + reactions), model.dilutes);
    return course;
}

}  // namespace

std::size_t Course::point_at(double time) const {
    return std::size_t(std::ranges::lower_bound(times, time) - times.begin());
}

void Course::integrate(Span rate) const {
    double before = std::exchange(rate[0], 0);
    for (std::size_t i = 1; i < times.size(); ++i) {
        const double half_step = (times[i] - times[i - 1]) / 2, now = rate[i];
        rate[i] = kept[i] * (rate[i - 1] + half_step * before) + half_step * now;
        before = now;
    }
}

std::vector<std::string> course_columns(const Experiment& experiment) {
    const Description& description = experiment.dynamics->describe();
    std::vector<std::string> names = description.species;
    names.insert(names.end(), description.states.begin(), description.states.end());
    for (const Signal& input : experiment.conditions.inputs) names.push_back(input.name);
    return names;
}

bool hides_extents(const Experiment& experiment) {
    const Description& model = experiment.dynamics->describe();
    const auto on_other_clock = [&](const DataBlock& block) {
        return block.response ||
               (!block.times.empty() && block.times.front() < experiment.conditions.start);
    };
    const auto sets_states = [](const Node& dose) { return dose["set"].size() > 0; };
    return !model.equilibria.empty() || !model.variable_rows.empty() || experiment.steady ||
           experiment.fitted_start || std::ranges::any_of(experiment.values, on_other_clock) ||
           std::ranges::any_of(experiment.conditions.experiment["doses"].items(), sets_states) ||
           !experiment.dynamics->system({})->layout().triggers.empty();
}

std::vector<Course> simulate_courses(const Study& study) {
    std::vector<Course> courses;
    for (const Experiment& experiment : study.experiments)
        courses.push_back(simulate_course(study, experiment));
    return courses;
}

}  // namespace kinest::identify
