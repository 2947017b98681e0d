#include "framework/data/loader.hpp"
#include "framework/data/preprocess.hpp"
#include "framework/data/response.hpp"
#include "framework/data/values_options.hpp"

namespace kinest {
namespace {

Shape positive() {
    Shape shape = Shape::number();
    shape.minimum = 0;
    shape.minimum_excluded = true;
    return shape;
}

Shape open_pair() { return Shape::list(Shape::either({Shape::number(), Shape::null()})); }

std::vector<Option> file_options() {
    return {
        Option("file", Shape::text(), "A file, or a folder with one spectrum per file.").required(),
        Option("reader", Shape::either({Shape::text(), Shape::map(Shape::any())}),
               "A reader's name, or an object of its options with an optional `type`. By "
               "default the content decides.")};
}

std::vector<Option> timed_options(std::vector<Option> own) {
    std::vector<Option> options = file_options();
    options.emplace_back("time_unit", Shape::text(), "The unit of the file's times.");
    options.emplace_back("time_zero", Shape::either({Shape::number(), Shape::text()}),
                         "The file's time, clock time or date-time at which t = 0.");
    options.emplace_back("run", Shape::either({Shape::number(), Shape::text()}),
                         "Which of the file's runs: its label, its number from 1, or \"all\".");
    options.insert(options.end(), own.begin(), own.end());
    return options;
}

std::vector<Option> column_options(std::vector<Option> own) {
    const Shape name = Shape::either({Shape::text(), Shape::null()});
    own.emplace_back("columns", Shape::either({Shape::list(name), Shape::map(name)}),
                     "A list names the columns after time, null skipping one. An object selects "
                     "and renames, as \"heading\": \"name\".");
    own.emplace_back("unit", Shape::either({Shape::text(), Shape::map(Shape::text())}),
                     "The unit of the values, or one per name, in place of the headings' units. "
                     "\"\" takes the numbers as they are.");
    return timed_options(std::move(own));
}

Option type(const std::string& name) {
    return Option("type", Shape::choice({name}), "What was measured.").required();
}

Option variance() {
    const Shape with_unit =
        Shape::record({Option("value", positive(), "The variance.").required(),
                       Option("unit", Shape::text(), "Such as mM^2.").required()});
    const Shape each = Shape::either({positive(), with_unit, Shape::null()});
    return {"variance", Shape::either({positive(), with_unit, Shape::map(each), Shape::list(each)}),
            "The measurements' variance in base units, where it is known: one, or one per column."};
}

Shape area_fractions_shape() {
    return Shape::record(column_options(values_options(
        {type("area_fractions"), variance(),
         Option("response_factors",
                Shape::either({Shape::map(positive()), Shape::list(positive())}),
                "Area per concentration, by column; 1 where not given."),
         Option("normalize", Shape::boolean(),
                "Divide each row by its sum: for raw areas, or where peaks are left out.")})));
}

Shape spectra_block_shape() {
    return Shape::record(timed_options(
        {type("spectra"), response_option(), excluded_times_option(),
         Option("saturation", Shape::number(), "Cells at or above this level are left out."),
         Option("preprocess", Shape::list(preprocessing_step_shape()), "Steps, applied in order."),
         Option("unwanted", Shape::choice({"none", "constant", "drift"}),
                "A contribution that belongs to no species.", "none"),
         Option("path_length", Shape::quantity(), "A formula that scales the absorbance.", 1.0)}));
}

}  // namespace

Shape data_block_shape() {
    // A braced list would copy these large shapes at every run.
    std::vector<Shape> kinds;
    kinds.push_back(spectra_block_shape());
    kinds.push_back(Shape::record(
        column_options(values_options({type("values"), response_option(), variance()}))));
    kinds.push_back(area_fractions_shape());
    return Shape::either(std::move(kinds));
}

Shape input_shape() {
    return Shape::record(
        column_options({Option("interpolation", Shape::choice({"linear", "hold"}),
                               "How a signal runs between its samples.", "linear")}));
}

Shape spectra_shape() {
    std::vector<Option> known = file_options();
    known.emplace_back("column", Shape::text(), "The column's heading; by default the species.");
    const Shape bounds = Shape::record(
        {Option("species", Shape::text(), "Whose spectrum is bounded; by default every species'."),
         Option("range", open_pair(), "The first and last wavelength; by default all."),
         Option("bounds", open_pair(), "The lower and upper bound; null is open.").required()});
    return Shape::record(
        {Option("shared", Shape::boolean(), "One spectrum per species over all experiments.", true),
         Option("nonnegative", Shape::boolean(), "Pure spectra are not negative.", true),
         Option("non_absorbing", Shape::list(Shape::text()), "Species that do not absorb."),
         Option("known", Shape::map(Shape::either({Shape::text(), Shape::record(known)})),
                "Species whose spectrum, per unit of concentration and path length, is in a file."),
         Option("bounds", Shape::list(bounds), "Bounds on spectra over ranges of wavelengths.")});
}

}  // namespace kinest
