#include "framework/data/values_options.hpp"

#include "framework/data/preprocess.hpp"

namespace kinest {
namespace {

Shape measure() {
    return Shape::either(
        {Shape::number(), Shape::record({Option("value", Shape::number(), "The amount.").required(),
                                         Option("unit", Shape::text(), "Its unit.").required()})});
}

Shape exclusion_shape() {
    const Shape range = Shape::list(Shape::either({measure(), Shape::null()}));
    const Shape cells = Shape::record(
        {Option("time", Shape::either({measure(), range}), "A time, or [from, to].").required(),
         Option("column", Shape::text(), "The one column to leave out then.").required()});
    return Shape::list(Shape::either({Shape::number(), range, cells, measure().parts.back()}));
}

/// The steps for spectra that only choose among the times.
Shape time_step_shape() {
    Shape steps = preprocessing_step_shape();
    std::erase_if(steps.parts, [](const Shape& step) {
        const std::string& type = step.fields.front().shape.choices.front();
        return type != "time_range" && type != "every_time";
    });
    return steps;
}

}  // namespace

Option excluded_times_option() {
    const Shape range = Shape::list(Shape::either({measure(), Shape::null()}));
    return {"exclude", Shape::list(Shape::either({Shape::number(), range, measure().parts.back()})),
            "Times and ranges [from, to] whose spectra are left out."};
}

Shape noise_shape() { return Shape::either({Shape::text(), Shape::map(Shape::any())}); }

std::vector<Option> values_options(std::vector<Option> own) {
    own.emplace_back("noise", noise_shape(), "The noise model, in place of estimation.noise.");
    own.emplace_back(
        "sd", Shape::either({Shape::boolean(), Shape::formula(), Shape::map(Shape::formula())}),
        "true weights by the file's own deviations. Or the standard deviation as a formula of "
        "parameters and the model's `value`: one, or one per column.");
    own.emplace_back("variance_group", Shape::text(),
                     "All columns of the blocks that give the same name share one variance.");
    own.emplace_back("detection_limit", Shape::either({measure(), Shape::map(measure())}),
                     "What a cell such as <LOD lies below: one limit, or one per column.");
    own.emplace_back("exclude", exclusion_shape(),
                     "Times, ranges [from, to] and single cells to leave out of the fit.");
    own.emplace_back("preprocess", Shape::list(time_step_shape()), "Steps, applied in order.");
    return own;
}

}  // namespace kinest
