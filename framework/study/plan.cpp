#include "framework/study/plan.hpp"

#include "framework/study/shape.hpp"
#include "framework/study/simulation.hpp"

namespace kinest {
namespace {

constexpr double most_chosen_samples = 500;
constexpr double most_runs = 20;
constexpr double most_starts = 1000;

Shape amount() {
    return Shape::either(
        {Shape::number(), Shape::record({Option("value", Shape::number(), "The amount.").required(),
                                         Option("unit", Shape::text(), "Its unit.").required()})});
}

Shape range() { return Shape::list(Shape::either({amount(), Shape::null()})); }

Shape choice_shape() {
    return Shape::record({
        {"value", Shape::number(),
         "What `predict` uses, and where a search starts; by default the middle of the bounds."},
        {"bounds", Shape::list(Shape::number()), "[lower, upper]: what can be set."},
        {"unit", Shape::text(), "The unit in which it is given and reported."},
    });
}

Shape by_column() {
    const Shape positive = Option("", Shape::number(), "").above(0).shape;
    return Shape::either({positive, Shape::map(positive)});
}

Shape measure_shape(const std::string& type, const std::vector<Option>& own) {
    Shape shape = Shape::record({
        Option("type", Shape::choice({type}), "What would be measured.").required(),
        {"times", field_shape(simulation_shape(), "times"),
         "Sample times that are settled: a count, a list, or a range."},
        Option("samples", Shape::integer(), "How many sample times to choose.")
            .between(1, most_chosen_samples),
        {"start", Shape::quantity(), "The earliest sample; by default the run's start."},
        {"end", Shape::quantity(), "The latest sample; by default the run's end."},
        {"spacing", Shape::quantity(), "The least time between two chosen samples."},
    });
    shape.fields.insert(shape.fields.end(), own.begin(), own.end());
    return shape;
}

Shape measure_shape() {
    const std::vector<Option> values{
        {"columns", Shape::list(Shape::text()), "What is measured; by default every species."},
        {"sd", by_column(),
         "The noise's standard deviation, one for all or one by name; by default as fitted."},
        {"relative_sd", by_column(), "A further deviation, as a share of each value."},
    };
    std::vector<Option> fractions = values;
    fractions.emplace_back("response_factors", by_column(),
                           "Column to its area per concentration; by default 1.");
    const std::vector<Option> spectra{
        Option("sd", Shape::number(), "The noise of one absorbance; by default as fitted.")
            .above(0)};
    return Shape::either({measure_shape("values", values),
                          measure_shape("area_fractions", fractions),
                          measure_shape("spectra", spectra)});
}

}  // namespace

Shape plan_shape(Shape experiment) {
    std::erase_if(experiment.fields, [](const Option& field) {
        return field.name == "data" || field.name == "bounds";
    });
    return Shape::record({
        Option("experiment", std::move(experiment),
               "A run that has not been made. Its numbers may be formulas of the choices.")
            .required(),
        {"choices", Shape::map(choice_shape()), "What can be set, by name."},
        {"maximize", Shape::text(), "A formula at the run's end, for `optimize`."},
        {"minimize", Shape::text(), "A formula at the run's end, for `optimize`."},
        {"limits", Shape::map(range()),
         "A name or formula to [lower, upper] at the run's end; null is open."},
        {"limits_throughout", Shape::map(range()), "The same, at all times."},
        {"measure", Shape::list(measure_shape()), "What would be measured, for `design`."},
        {"criterion", Shape::text(),
         "For `design`: D (the default), A, or the name of a parameter or constant."},
        Option("runs", Shape::integer(), "How many runs `design` plans together; by default 1.")
            .between(1, most_runs),
        Option("starts", Shape::integer(), "How many starting points a search of the choices has.")
            .between(1, most_starts),
    });
}

}  // namespace kinest
