#include "framework/study/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "framework/data/loader.hpp"
#include "framework/data/response.hpp"
#include "framework/study/shape.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr double point_limit = 1e6;
constexpr double strongest_memory = 0.9999, widest_smoothing = 100;
constexpr std::size_t cell_limit = 50'000'000;

Option axis_option(const std::string& name, const std::string& description) {
    const Shape range = Shape::record({
        {"from", Shape::number(), "The first."},
        {"to", Shape::number(), "The last."},
        Option("count", Shape::integer(), "How many.").between(2, point_limit),
        {"spacing", Shape::choice({"linear", "log"}), "Equal steps, or equal ratios."},
    });
    const Shape count = Option("", Shape::integer(), "").between(2, point_limit).shape;
    return {name, Shape::either({count, Shape::list(Shape::number()), range}),
            description + ": a count, a list, or a range."};
}

Option noise_option(const std::string& name, const std::string& description) {
    const Shape deviation = Option("", Shape::number(), "").at_least(0).shape;
    return {name, Shape::either({deviation, Shape::map(deviation)}),
            description + ": one for all, or one by name."};
}

Shape peaks_shape() {
    return Shape::list(Shape::record({
        Option("center", Shape::number(), "The wavelength of its top.").required(),
        Option("width", Shape::number(), "Its standard deviation.").required().above(0),
        {"height", Shape::number(), "Its value at the top.", 1},
    }));
}

Shape block_shape(const std::string& type, const std::vector<Option>& own) {
    Shape shape = Shape::record({
        Option("type", Shape::choice({type}), "The kind of data.").required(),
        {"experiments", Shape::list(Shape::text()),
         "The experiments to make it for; by default all."},
        {"output", Shape::text(),
         "The file's name in the result's folder, in which {experiment} stands for the "
         "experiment's."},
        axis_option("times", "When samples are taken"),
        response_option(),
        Option("digits", Shape::integer(), "Significant digits to write.", 8).between(1, 17),
    });
    shape.fields.insert(shape.fields.end(), own.begin(), own.end());
    return shape;
}

Option memory_option(const std::string& name) {
    return Option(name, Shape::number(), "The correlation of each spectrum's with the next's.")
        .between(0, strongest_memory);
}

std::vector<Option> instrument_options() {
    const auto deviation = [](const char* name, const char* description) {
        return Option(name, Shape::number(), description, 0).at_least(0);
    };
    const Shape wandering =
        Shape::record({Option("size", Shape::number(), "Its standard deviation, as a share.")
                           .required()
                           .between(0, 1),
                       memory_option("memory")});
    const Shape accidents = Shape::record(
        {Option("count", Shape::integer(), "How many.").required().between(0, point_limit),
         Option("size", Shape::number(), "The absorbance that each adds.").required()});
    return {
        {"noise_peaks", peaks_shape(), "A further deviation of the device, by wavelength."},
        memory_option("device_memory"),
        Option("device_smoothing", Shape::number(),
               "The width, in wavelengths counted, of a Gaussian that smooths the device's noise.")
            .between(0, widest_smoothing),
        {"baseline",
         Shape::record({deviation("offset", "The standard deviation in the middle of the range."),
                        deviation("slope", "That of the rise from the middle to the end."),
                        memory_option("memory")}),
         "A straight line under each spectrum."},
        {"gain", wandering, "A factor on each spectrum, as a wandering lamp gives."},
        {"pace", wandering, "A factor on all rates, as a wandering temperature gives."},
        {"bad_spectra", accidents, "Spectra that are offset, as by a bubble."},
        {"spikes", accidents, "Single cells that are offset."},
    };
}

Shape synthetic_shape() {
    std::vector<Option> values{
        {"columns", Shape::list(Shape::text()), "What is measured; by default every species."},
        noise_option("noise", "The noise's standard deviation"),
        noise_option("relative_noise", "A further deviation, as a share of each value"),
    };
    std::vector<Option> fractions = values;
    fractions.emplace_back("response_factors", Shape::map(Shape::number()),
                           "Column to its area per concentration; by default 1.");
    std::vector<Option> spectra{
        axis_option("wavelengths", "The wavelengths"),
        {"peaks", Shape::map(peaks_shape()),
         "Species to the Gaussian peaks of its spectrum; [] where it does not absorb."},
        {"known", field_shape(spectra_shape(), "known"), "Species to the file with its spectrum."},
        Option("random_peaks", Shape::integer(), "The peaks drawn for each other species.", 3)
            .between(0, 100),
        Option("device_noise", Shape::number(), "The standard deviation of an absorbance.", 0)
            .at_least(0),
        noise_option("model_noise", "The standard deviation of a concentration"),
        {"background", peaks_shape(), "A spectrum added at all times."},
        {"drift", peaks_shape(), "A spectrum that grows linearly from nothing at the first time."},
        Option("path_length", Shape::number(), "The factor on every pure spectrum.", 1).above(0),
    };
    std::ranges::move(instrument_options(), std::back_inserter(spectra));
    return Shape::either({block_shape("values", values), block_shape("area_fractions", fractions),
                          block_shape("spectra", spectra)});
}

}  // namespace

Shape simulation_shape() {
    return Shape::record({
        axis_option("times", "The times of the profiles"),
        {"sensitivities", Shape::boolean(), "Whether to write sensitivities; by default true."},
        Option("seed", Shape::integer(), "The seed of the noise; by default 0.").between(0, 1e15),
        {"data", Shape::list(synthetic_shape()), "Synthetic data to write."},
    });
}

Vector read_axis(const Node& axis, double from, double to, std::size_t count) {
    if (axis.is_list()) {
        Vector points = axis.numbers();
        if (points.empty()) throw InputError(axis.where(), "The list of points is empty.");
        std::ranges::sort(points);
        return points;
    }
    count = std::size_t((axis.is_number() ? axis : axis["count"]).number_or(double(count)));
    from = axis["from"].number_or(from);
    to = axis["to"].number_or(to);
    const bool logarithmic = axis["spacing"] == Node("log");
    if (from >= to) {
        throw InputError(axis.where(),
                         "The range from " + to_text(from) + " to " + to_text(to) + " is empty.");
    }
    if (logarithmic && from <= 0) {
        throw InputError(axis.where(), "A range with 'log' spacing needs a positive 'from'.");
    }
    Vector points(count);
    for (std::size_t i = 0; i < count; ++i) {
        const double steps = double(count - 1);
        points[i] = logarithmic ? from * std::pow(to / from, double(i) / steps)
                                : from + (to - from) * double(i) / steps;
    }
    points.back() = to;
    return points;
}

Vector read_times(const Node& axis, const Experiment& experiment, std::size_t count) {
    const double start = experiment.conditions.start;
    if (axis.is_null() && experiment.end <= start) return {start};
    return read_axis(axis, start, experiment.end, count);
}

void check_size(std::size_t rows, std::size_t columns, const Location& where) {
    if (rows * columns <= cell_limit) return;
    throw InputError(where,
                     "A table of " + std::to_string(rows) + " x " + std::to_string(columns) +
                         " values is past the limit of " + std::to_string(cell_limit) +
                         ". Ask for fewer points, or set 'simulation.sensitivities' to false.");
}

}  // namespace kinest
