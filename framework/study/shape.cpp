#include "framework/study/shape.hpp"

#include <algorithm>

#include "framework/data/loader.hpp"
#include "framework/data/values_options.hpp"
#include "framework/study/experiments.hpp"
#include "framework/study/identification.hpp"
#include "framework/study/limits.hpp"
#include "framework/study/parameters.hpp"
#include "framework/study/plan.hpp"
#include "framework/study/simulation.hpp"
#include "framework/study/wavelengths.hpp"
#include "kinest/toolkit/reactor.hpp"

namespace kinest {
namespace {

Shape experiment_shape() {
    Shape shape = Shape::record({
        {"name", Shape::text(), "Its name in results: run1, run2... by default."},
        {"description", Shape::text(), "A note for the reader."},
        {"start", Shape::quantity(), "The time of the initial values. It may be fitted.", 0},
        {"end", Shape::quantity(), "When it ends: at the last sample by default."},
        {"constants", Shape::map(Shape::quantity()), "Constants, in place of the study's."},
        {"parameters", parameters_shape(), "Parameters of this experiment alone."},
        {"model", Shape::map(Shape::any()), "Options of the model, in place of the study's."},
        {"inputs", Shape::list(input_shape()), "Logged signals, usable by name in formulas."},
    });
    shape.fields.emplace_back("data", Shape(), "The measurements.");
    for (Option& option : reactor_options()) shape.fields.push_back(std::move(option));
    for (Option& option : experiment_options()) shape.fields.push_back(std::move(option));
    return shape;
}

Shape estimation_shape() {
    return Shape::record({
        {"objective", Shape::choice({"likelihood", "least_squares"}),
         "What a fit of spectra minimises."},
        Option("starts", Shape::either({Shape::choice({"auto"}), Shape::integer()}),
               "How many starting points to try; 1 is a local fit from the given values, and 0 "
               "reports the result at those values.")
            .between(0, limits::starts),
        {"from_guess", Shape::boolean(),
         "false ignores the given values of parameters that have two bounds."},
        Option("time_limit", Shape::number(),
               "The seconds after which the search reports the best so far.")
            .above(0),
        Option("confidence", Shape::number(), "The level of all intervals.")
            .between(0.01, 0.999999),
        {"unknown_variances", Shape::choice({"pooled", "per_column", "per_block"}),
         "Which columns of unknown variance share one: all species, none, or those of a block."},
        {"noise", noise_shape(), "The noise model of the values in blocks that name none."},
        Option("seed", Shape::integer(), "The seed of all random draws.").at_least(0),
    });
}

Shape uncertainty_shape() {
    return Shape::record({
        {"profile", Shape::boolean(), "Give profile-likelihood intervals."},
        Option("bootstrap", Shape::integer(), "The number of bootstrap refits.")
            .between(0, limits::bootstrap_refits),
        Option("posterior", Shape::integer(), "The number of draws from the posterior.")
            .between(0, limits::bootstrap_refits),
    });
}

Shape top_level_shape() {
    const Shape plugin = Shape::map(Shape::any());
    Shape shape = Shape::record({
        {"$schema", Shape::text(), "Where an editor finds study.schema.json."},
        Option("format", Shape::integer(), "The version of the study format.").between(1, 1),
        {"name", Shape::text(), "Its name in results: that of its file by default."},
        {"description", Shape::text(), "A note for the reader."},
        {"extends", Shape::either({Shape::text(), Shape::list(Shape::text())}),
         "A preset's name or a study's path, or a list of them. This study's own keys win."},
        {"units", Units::shape(), "Base units of the model, and of data without a unit."},
        {"parameters", parameters_shape(), "The parameters that all experiments share."},
        {"start_from", Shape::text(), "An earlier result.json, whose values become the guesses."},
        {"constants", Shape::map(Shape::quantity()), "Formulas of parameters and other constants."},
        {"model", plugin, "The species and their reactions or equations."},
        {"experiments", {}, "The runs, with their conditions and data."},
        {"spectra", spectra_shape(), "What is known of the pure spectra."},
        {"estimation", estimation_shape(), "How the fit is made."},
        {"uncertainty", uncertainty_shape(), "Further intervals, on request."},
        {"plan", {}, "A run that has not been made, for 'predict', 'optimize' and 'design'."},
        {"identification", {}, "How rate laws are chosen."},
        {"wavelengths", wavelengths_shape(), "How 'wavelengths' scans and chooses."},
        {"simulation", {}, "What 'simulate' writes."},
        {"readers", Shape::list(Shape::text()), "The file readers to try, in order."},
    });
    // These are large, and a braced list would copy them at every run.
    const auto field = [&](const char* key) -> Shape& {
        return std::ranges::find(shape.fields, key, &Option::name)->shape;
    };
    Shape experiment = experiment_shape();
    field("plan") = plan_shape(experiment);
    std::ranges::find(experiment.fields, "data", &Option::name)->shape =
        Shape::list(data_block_shape());
    field("identification") = identify::identification_shape();
    field("simulation") = simulation_shape();
    field("experiments") = Shape::list(std::move(experiment));
    for (const MethodSection& section : method_sections)
        shape.fields.emplace_back(section.key, plugin, section.description);
    return shape;
}

}  // namespace

bool is_method_section(std::string_view key) {
    return std::any_of(method_sections.begin(), method_sections.end(),
                       [&](const MethodSection& section) { return section.key == key; });
}

const Shape& study_shape() {
    static const Shape shape = top_level_shape();
    return shape;
}

const Shape& field_shape(const Shape& record, std::string_view key) {
    for (const Option& field : record.fields)
        if (field.name == key) return field.shape;
    throw std::logic_error("No key '" + std::string(key) + "' in this shape.");
}

bool is_sound(const Node& validated, const Shape& shape) {
    Faults faults;
    if (!validated.is_null()) validate(validated, shape, "", faults);
    return faults.empty();
}

}  // namespace kinest
