#include "framework/decision/planned_run.hpp"

#include <cmath>

#include "framework/data/response.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/simulation/trajectory.hpp"
#include "framework/study/experiments.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

/// Stands in for `end` while the run is prepared, since an experiment's own may use no parameter.
constexpr double far_end = 1e30;

/// A choice, written as a parameter.
Node as_parameter(const std::string& name, Node choice) {
    if (choice.has("value") && !choice.has("bounds")) return choice;
    const Vector bounds = choice["bounds"].numbers();
    if (bounds.size() != 2 || !(bounds[0] < bounds[1])) {
        throw InputError(choice.has("bounds") ? choice["bounds"].where() : choice.where(),
                         "The choice '" + name +
                             "' needs 'bounds' as [lower, upper], with room between them. To hold "
                             "it, make it a constant of the plan's 'experiment'.");
    }
    if (!choice.has("value")) return choice.set("value", (bounds[0] + bounds[1]) / 2);
    if (const double value = choice["value"].number(); value < bounds[0] || value > bounds[1]) {
        throw InputError(choice["value"].where(),
                         "The value " + to_text(value) + " of the choice '" + name +
                             "' lies outside its bounds, " + to_text(bounds[0]) + " to " +
                             to_text(bounds[1]) + ".");
    }
    return choice;
}

Node with_choices(const Node& plan, const Study& study) {
    Node experiment = plan["experiment"];
    if (!experiment.has("end"))
        throw InputError(experiment.where(), "The plan's 'experiment' needs an 'end'.");
    if (!experiment.has("name")) {
        std::string name = "planned";
        while (std::ranges::count(study.experiments, name, &Experiment::name) > 0) name += "_next";
        experiment.set("name", name);
    }
    experiment.set("end", far_end);
    for (const std::string& name : plan["choices"].keys()) {
        const Node& choice = plan["choices"][name];
        if (experiment["parameters"].has(name) || experiment["constants"].has(name)) {
            throw InputError(choice.where(), "'" + name +
                                                 "' is a choice, so the plan's 'experiment' "
                                                 "cannot define it too.");
        }
        experiment.member("parameters").set(name, as_parameter(name, choice));
    }
    return experiment;
}

double read_bound(const Node& bound, const Units& units) {
    if (!bound.is_object()) return bound.number();
    const Conversion to_base = units.to_base(bound["unit"].text(), bound.where());
    return to_base.factor * bound["value"].number() + to_base.offset;
}

}  // namespace

const Node& plan_of(const Study& study, const std::string& command) {
    const Node& plan = study.settings["plan"];
    if (plan.is_null()) {
        throw InputError(study.settings.where(),
                         "'" + command +
                             "' needs a 'plan' in the study: the run that has not been made, such "
                             R"(as "plan": {"experiment": {"end": 10}}.)");
    }
    return plan;
}

PlannedRun::PlannedRun(const Study& study, const Node& plan) : plan_(plan) {
    Node settings = with_choices(plan, study);
    prepare(study, settings);
    outputs_ = all_outputs(experiment());

    const Node plain = settings;
    read_aim(settings);
    read_limits("limits", settings);
    read_limits("limits_throughout", settings);
    if (settings != plain) prepare(study, settings);

    find_sources(study);
    end_ = time(plan["experiment"]["end"], "The 'end' of the plan's 'experiment'");
    study_.experiments.front().end = end(given_choices());
    if (!(experiment().end > start())) {
        throw InputError(plan["experiment"]["end"].where(),
                         "The planned run must end after its start, " + to_text(start()) +
                             ", but ends at " + to_text(experiment().end) + ".");
    }
    refuse_idle_choices();
}

void PlannedRun::prepare(const Study& study, const Node& experiment) {
    study_ = study;
    study_.experiments.clear();
    study_.warnings.clear();
    study_.files.clear();
    study_.settings.set("experiments", Node::list({experiment})).erase("spectra");
    Node& parameters = study_.settings.member("parameters");
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        if (parameters.item(i).is_object()) parameters.item(i).erase("varies");
    }
    Faults faults;
    read_experiments(study_, faults);
    faults.raise();
    // The plan's own times were not there to be seen.
    const Node times = Node::list({plan_["experiment"]["end"], plan_["measure"]});
    for (const std::string& name : experiment["constants"].keys()) {
        if (!uses_name(times, name)) continue;
        std::erase_if(study_.warnings, [&](const Warning& warning) {
            return warning.code == "unused_constant" &&
                   warning.message.find("constant '" + name + "'") != std::string::npos;
        });
    }
}

/// A formula becomes an expression of the run's model.
std::string PlannedRun::output_for(const std::string& formula, const Location& where,
                                   Node& experiment) {
    if (position(outputs_, formula) < outputs_.size()) return formula;
    Node definition(formula);
    definition.locate(where);
    std::string name = "(" + formula + ")";
    experiment.member("model").member("expressions").set(name, std::move(definition));
    return name;
}

void PlannedRun::read_aim(Node& experiment) {
    const Node &greatest = plan_["maximize"], &least = plan_["minimize"];
    if (!greatest.is_null() && !least.is_null())
        throw InputError(least.where(), "Give 'maximize' or 'minimize', not both.");
    const Node& given = least.is_null() ? greatest : least;
    if (given.is_null()) return;
    aim_ = Aim{given.text(), output_for(given.text(), given.where(), experiment),
               least.is_null() ? -1.0 : 1.0};
}

void PlannedRun::read_limits(const char* key, Node& experiment) {
    const bool throughout = std::string_view(key) != "limits";
    for (const std::string& formula : plan_[key].keys()) {
        const Node& range = plan_[key][formula];
        const std::string subject = "The limit on '" + formula + "' ";
        if (range.size() != 2 || std::ranges::all_of(range.items(), &Node::is_null))
            throw InputError(range.where(), subject + "must be [lower, upper]; one may be null.");
        const bool twice = throughout && plan_["limits"].has(formula);
        Limit limit{.name = twice ? formula + " throughout" : formula,
                    .output = output_for(formula, range.where(), experiment),
                    .bound = -HUGE_VAL,
                    .throughout = throughout};
        for (const double side : {-1.0, 1.0}) {
            const Node& given = range.items()[side > 0 ? 1 : 0];
            if (given.is_null()) continue;
            const double bound = read_bound(given, this->experiment().conditions.units);
            if (bound <= limit.bound)
                throw InputError(range.where(), subject + "must have its lower end first.");
            limit.bound = bound;
            limit.side = side;
            limits_.push_back(limit);
        }
    }
}

void PlannedRun::find_sources(const Study& study) {
    for (const Parameter& parameter : study_.parameters) {
        Source& source = sources_.emplace_back();
        if (!parameter.experiment) {
            source.fitted =
                std::size_t(std::ranges::find(study.parameters, parameter.name, &Parameter::name) -
                            study.parameters.begin());
        } else if (plan_["choices"].has(parameter.name)) {
            source.choice = choices_.size();
            choices_.push_back(parameter);
        }
    }
}

/// A misspelt choice would change nothing, and any value of it would pass for the best.
void PlannedRun::refuse_idle_choices() const {
    const Conditions& conditions = experiment().conditions;
    const Node formulas = Node::list({plan_["experiment"], plan_["measure"], conditions.constants});
    std::vector<std::string> modelled;
    const Run model = plan_model_run(experiment(), all_outputs(experiment()));
    for (const std::size_t index : model.parameters)
        modelled.push_back(study_.parameters[index].name);
    for (const Parameter& choice : choices_) {
        if (position(modelled, choice.name) < modelled.size() || uses_name(formulas, choice.name))
            continue;
        throw InputError(choice.where,
                         "No formula of the planned run uses the choice '" + choice.name +
                             "'. Write its name where the number would stand in the plan's "
                             "'experiment'.");
    }
}

Vector PlannedRun::given_choices() const {
    Vector values;
    for (const Parameter& choice : choices_) values.push_back(choice.value);
    return values;
}

ChoiceFormula PlannedRun::time(const Node& quantity, const std::string& what) const {
    const Conditions& conditions = experiment().conditions;
    if (const Node& unit = quantity["unit"];
        !unit.is_null() &&
        conditions.units.to_base(unit.text(), unit.where()).dimension != dimensions::time) {
        throw InputError(unit.where(), what + " is in " + unit.text() + ", which is no time.");
    }
    ParameterFormulas formula(conditions, {quantity});
    std::vector<std::size_t> choices;
    for (const std::size_t used : formula.parameters()) {
        const std::optional<std::size_t> choice = sources_[experiment().parameters[used]].choice;
        if (!choice) {
            throw InputError(quantity.where(), what + " may use choices and constants, but '" +
                                                   conditions.parameters[used].name +
                                                   "' is a fitted parameter.");
        }
        choices.push_back(*choice);
    }
    return {std::move(formula), std::move(choices)};
}

Node choices_node(const PlannedRun& run, ConstSpan choices) {
    Node node = Node::object();
    for (std::size_t i = 0; i < run.choices().size(); ++i)
        node.set(run.choices()[i].name, in_declared_unit(run.choices()[i], choices[i]));
    return node;
}

}  // namespace kinest::decision
