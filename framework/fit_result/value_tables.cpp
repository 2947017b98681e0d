#include <cmath>

#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// One line of the table. A censored cell has `below` in place of `measured`, and one that the fit
/// has not used has `left_out`.
struct Line {
    double time = 0, measured = NAN, fitted = NAN, residual = NAN, sd = NAN, below = NAN,
           left_out = NAN;
};
constexpr std::size_t line_length = 7;

void add_series(const Assessment& assessment, const Series& series, const SeriesFit& fit,
                std::vector<std::string>& labels, Vector& numbers) {
    const ValuesBlock& block = *series.block;
    std::vector<Line> lines(block.times.size());
    for (std::size_t cell = 0; cell < series.rows.size(); ++cell) {
        Line& line = lines[series.rows[cell]];
        line.measured = series.measured[cell];
        if (series.fitted) line.sd = fit.deviations[cell];
    }
    for (const LeftOut& cell : noise_of(block).left_out) {
        if (cell.column == series.column) lines[cell.row].left_out = cell.value;
    }
    const Matrix& values = assessment.objective().samples()[series.experiment].values;
    const std::vector<std::size_t> samples =
        assessment.problem().runs()[series.experiment].samples_at(block.times);
    for (std::size_t row = 0; row < lines.size(); ++row) {
        Line& line = lines[row];
        line.below = limit_at(block, row, series.column);
        if (std::isnan(line.measured) && std::isnan(line.below) && std::isnan(line.left_out))
            continue;
        line.time = block.times[row];
        line.fitted = series.predict(values, samples[row]);
        line.residual = line.measured - line.fitted;
        labels.push_back(series.name());
        numbers.insert(numbers.end(), {line.time, line.measured, line.fitted, line.residual,
                                       line.sd, line.below, line.left_out});
    }
}

}  // namespace

void add_value_variances(Result& result, const Assessment& assessment) {
    const std::vector<Series>& all = assessment.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    for (std::size_t s = 0; s < all.size(); ++s) {
        if (!fits[s].sheet) continue;
        experiment_entry(result, assessment.problem().study().experiments[all[s].experiment])
            .member("variances")
            .member(all[s].block->area_fractions ? "area_fractions" : "columns")
            .set(all[s].name(), fits[s].variance);
    }
}

void add_value_tables(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    const std::vector<Series>& all = problem.values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    for (std::size_t s = 0; s < all.size();) {
        const ValuesBlock& block = *all[s].block;
        Table table{.kind = block.area_fractions ? "area_fractions" : "values",
                    .experiment = problem.study().experiments[all[s].experiment].name,
                    .block = block.index,
                    .header = {"column", "time", "measured", "fitted", "residual", "sd", "below",
                               "left_out"}};
        Vector numbers;
        for (; s < all.size() && all[s].block == &block; ++s)
            add_series(assessment, all[s], fits[s], table.labels, numbers);
        Matrix lines(line_length, table.labels.size());
        std::ranges::copy(numbers, lines.data());
        table.values = transpose(lines);
        result.tables.push_back(std::move(table));
    }
}

}  // namespace kinest
