#include "framework/data/preprocess.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/data/timeline.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A change of unit may have moved a time by its last digits.
constexpr double unit_rounding = 1e-12;

using Indices = std::vector<std::size_t>;

struct Work {
    SpectraGrid& grid;
    const Node& step;
    TableFiles& files;

    [[nodiscard]] std::size_t count(const char* key) const {
        return std::size_t(step[key].number());
    }

    /// Spectra that went through other such steps cannot be shared with these.
    void note_shaping() const { grid.shaping += to_json(step); }

    [[nodiscard]] InputError refusal(const std::string& cause) const {
        return {step.where(), "The step '" + step["type"].text() + "' " + cause + "."};
    }
};

void smooth(const Work& work) {
    SpectraGrid& grid = work.grid;
    const std::size_t window = work.count("window"), order = work.count("order"),
                      derivative = work.count("derivative");
    if (window % 2 == 0 || window <= order)
        throw work.refusal("needs an odd 'window' above its 'order'");
    if (derivative > order) throw work.refusal("needs an 'order' of at least its 'derivative'");
    if (window > grid.wavelengths.size())
        throw work.refusal("has a 'window' above the " + std::to_string(grid.wavelengths.size()) +
                           " wavelengths");
    grid.absorbance = savitzky_golay(grid.absorbance, grid.wavelengths, window, order, derivative);
    if (!grid.known.empty())
        grid.known = savitzky_golay(grid.known, grid.wavelengths, window, order, derivative);
    work.note_shaping();
    grid.smoothed = true;
    grid.sign_free = grid.sign_free || derivative > 0;
}

/// The mean of `term(i, j)` over each spectrum's measured cells, and their number.
template <class Term>
Vector row_means(const Matrix& spectra, Term term, Vector* counts = nullptr) {
    Vector sums(spectra.rows()), cells(spectra.rows());
    for (std::size_t j = 0; j < spectra.columns(); ++j)
        for (std::size_t i = 0; i < spectra.rows(); ++i) {
            if (std::isnan(spectra(i, j))) continue;
            sums[i] += term(i, j);
            ++cells[i];
        }
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] /= cells[i];
    if (counts != nullptr) *counts = std::move(cells);
    return sums;
}

void shift_and_scale(const Work& work, const Vector& shifts, const Vector& scales) {
    Matrix& spectra = work.grid.absorbance;
    if (!work.grid.known.empty())
        throw work.refusal(
            "rescales each spectrum on its own, so it cannot be combined with known spectra");
    for (std::size_t i = 0; i < spectra.rows(); ++i)
        if (!(std::abs(scales[i]) > 0))
            throw work.refusal("cannot scale the flat spectrum at time " +
                               to_text(work.grid.times[i]) + ". Leave it out with 'exclude'");
    if (std::ranges::any_of(spectra.values(), [](double x) { return std::isnan(x); }))
        work.files.warn(
            {"scaled_with_gaps",
             "The step '" + work.step["type"].text() +
                 "' scaled spectra that have missing cells by the cells that they "
                 "have. Cut the gaps out first with 'wavelength_range' to treat all alike."});
    for (std::size_t j = 0; j < spectra.columns(); ++j)
        for (std::size_t i = 0; i < spectra.rows(); ++i)
            spectra(i, j) = (spectra(i, j) - shifts[i]) / scales[i];
    work.note_shaping();
    work.grid.sign_free = true;
}

void standard_normal_variate(const Work& work) {
    const Matrix& spectra = work.grid.absorbance;
    Vector counts;
    const Vector means = row_means(
        spectra, [&](auto i, auto j) { return spectra(i, j); }, &counts);
    Vector scales =
        row_means(spectra, [&](auto i, auto j) { return std::pow(spectra(i, j) - means[i], 2); });
    for (std::size_t i = 0; i < scales.size(); ++i)
        scales[i] =
            std::sqrt(scales[i] * counts[i] / (counts[i] - 1)) + work.step["offset"].number();
    shift_and_scale(work, means, scales);
}

Vector reference_of(const Work& work) {
    const SpectraGrid& grid = work.grid;
    if (work.step.has("reference")) {
        Vector given =
            read_reference(work.step["reference"], "reference", work.files).on(grid.wavelengths);
        if (std::isnan(given.front()) || std::isnan(given.back()))
            throw work.refusal("has a 'reference' that does not span the data's wavelengths");
        return given;
    }
    Vector means;
    for (std::size_t j = 0; j < grid.wavelengths.size(); ++j) {
        double sum = 0, count = 0;
        for (const double value : grid.absorbance.column(j)) {
            sum += std::isnan(value) ? 0 : value;
            count += std::isnan(value) ? 0 : 1;
        }
        means.push_back(sum / count);
    }
    return means;
}

void scatter_correction(const Work& work) {
    const Matrix& spectra = work.grid.absorbance;
    const Vector x = reference_of(work);
    const Vector x_means = row_means(spectra, [&](auto, auto j) { return x[j]; });
    const Vector spreads =
        row_means(spectra, [&](auto i, auto j) { return std::pow(x[j] - x_means[i], 2); });
    Vector intercepts = row_means(spectra, [&](auto i, auto j) { return spectra(i, j); });
    Vector slopes = row_means(spectra, [&](auto i, auto j) {
        return (x[j] - x_means[i]) * (spectra(i, j) - intercepts[i]);
    });
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        slopes[i] /= spreads[i];
        intercepts[i] -= slopes[i] * x_means[i];
    }
    shift_and_scale(work, intercepts, slopes);
}

void shift_baseline(const Work& work) {
    double least = HUGE_VAL;
    for (const double value : work.grid.absorbance.values()) least = value < least ? value : least;
    const double shift = work.step["shift"].number_or(-least);
    for (double& value : work.grid.absorbance.values()) value += shift;
}

void clip_negatives(const Work& work) {
    for (double& value : work.grid.absorbance.values())
        if (value < 0) value = 0;
}

Indices within(const Work& work, const Vector& axis, bool either_way) {
    const auto end = [&](const char* key, double open) {
        return work.step.has(key) ? plain_quantity(work.step[key], work.files.sources().units)
                                  : open;
    };
    double from = end("from", -HUGE_VAL), to = end("to", HUGE_VAL);
    if (either_way && from > to) std::swap(from, to);
    Indices kept;
    for (std::size_t i = 0; i < axis.size(); ++i) {
        const double slack = unit_rounding * std::abs(axis[i]);
        if (axis[i] + slack >= from && axis[i] - slack <= to) kept.push_back(i);
    }
    if (kept.empty())
        throw work.refusal("leaves nothing: the data runs from " + to_text(axis.front(), 6) +
                           " to " + to_text(axis.back(), 6));
    return kept;
}

Indices every(const Work& work, const Vector& axis) {
    Indices kept;
    for (std::size_t i = 0; i < axis.size(); i += work.count("step")) kept.push_back(i);
    return kept;
}

/// A wavelength may be written with fewer digits than the file has.
Indices listed(const Work& work) {
    const Vector& axis = work.grid.wavelengths;
    Indices kept;
    for (const double wanted : work.step["keep"].numbers()) {
        const auto nearest =
            std::ranges::min_element(axis, {}, [&](double x) { return std::abs(x - wanted); });
        const auto j = std::size_t(nearest - axis.begin());
        const double gap = std::min(j > 0 ? axis[j] - axis[j - 1] : HUGE_VAL,
                                    j + 1 < axis.size() ? axis[j + 1] - axis[j] : HUGE_VAL);
        if (std::abs(*nearest - wanted) > std::min(0.5, 0.2 * gap))
            throw work.refusal("keeps " + to_text(wanted, 8) +
                               ", which the data does not have. The nearest is " +
                               to_text(*nearest, 8));
        kept.push_back(j);
    }
    if (kept.empty()) throw work.refusal("keeps nothing");
    std::ranges::sort(kept);
    kept.erase(std::ranges::unique(kept).begin(), kept.end());
    return kept;
}

struct Step {
    std::string type;
    std::string summary;
    std::vector<Option> options;
    void (*apply)(const Work&);
};

std::vector<Step> steps() {
    const auto range = [](const Shape& shape) {
        return std::vector{Option("from", shape, "The first to keep."),
                           Option("to", shape, "The last to keep.")};
    };
    const Shape time = Shape::either(
        {Shape::number(), Shape::record({Option("value", Shape::number(), "The time.").required(),
                                         Option("unit", Shape::text(), "Its unit.").required()})});
    const Option stride =
        Option("step", Shape::integer(), "Keeps the first, and each this many later.")
            .at_least(1)
            .required();
    return {
        {"savitzky_golay",
         "Smooths or differentiates each spectrum.",
         {Option("window", Shape::integer(), "An odd number of wavelengths.")
              .between(3, 1001)
              .required(),
          Option("order", Shape::integer(), "The polynomials' degree.", 2).between(0, 10),
          Option("derivative", Shape::integer(), "Taken per unit of wavelength.", 0)
              .between(0, 10)},
         smooth},
        {"snv",
         "Centres each spectrum and divides it by its standard deviation.",
         {Option("offset", Shape::number(), "Added to the standard deviation.", 0.0).at_least(0)},
         standard_normal_variate},
        {"msc",
         "Multiplicative scatter correction.",
         {Option("reference", Shape::text(),
                 "A file with the spectrum to regress on; by default the mean.")},
         scatter_correction},
        {"baseline_shift",
         "Adds one number to all cells.",
         {Option("shift", Shape::number(), "By default, what moves the least value to zero.")},
         shift_baseline},
        {"clip_negatives", "Sets negative cells to zero.", {}, clip_negatives},
        {"wavelength_range", "Keeps a range of wavelengths.", range(Shape::number()),
         [](const Work& work) {
             work.grid.keep_wavelengths(within(work, work.grid.wavelengths, /*either_way=*/true));
         }},
        {"time_range", "Keeps a range of times, in the base unit.", range(time),
         [](const Work& work) {
             work.grid.keep_times(within(work, work.grid.times, /*either_way=*/false));
         }},
        {"every_wavelength",
         "Thins the wavelengths, from the lowest.",
         {stride},
         [](const Work& work) { work.grid.keep_wavelengths(every(work, work.grid.wavelengths)); }},
        {"every_time",
         "Thins the times.",
         {stride},
         [](const Work& work) { work.grid.keep_times(every(work, work.grid.times)); }},
        {"wavelengths",
         "Keeps the listed wavelengths.",
         {Option("keep", Shape::list(Shape::number()), "The wavelengths.").required()},
         [](const Work& work) { work.grid.keep_wavelengths(listed(work)); }}};
}

}  // namespace

Shape preprocessing_step_shape() {
    std::vector<Shape> records;
    for (Step& step : steps()) {
        step.options.insert(step.options.begin(),
                            Option("type", Shape::choice({step.type}), step.summary).required());
        records.push_back(Shape::record(std::move(step.options)));
    }
    return Shape::either(std::move(records));
}

void preprocess(SpectraGrid& grid, const Node& step, TableFiles& files) {
    for (const Step& known : steps())
        if (known.type == step["type"].text()) known.apply({grid, step, files});
}

}  // namespace kinest
