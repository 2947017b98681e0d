#include "framework/estimation/values/values_layout.hpp"

#include <cmath>

#include "framework/estimation/values/values_sheets.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/normal_noise.hpp"

namespace kinest {
namespace {

Series make_series(std::size_t experiment, const ValuesBlock& block, std::size_t column,
                   const Run& run) {
    Series series;
    series.experiment = experiment;
    series.block = &block;
    series.column = column;
    series.output = run.output(block, series.name());
    series.fitted = std::ranges::count(noise_of(block).redundant, column) == 0;
    const std::vector<std::size_t> samples = run.samples_at(block.times);
    for (std::size_t row = 0; row < block.times.size(); ++row) {
        if (std::isnan(block.values(row, column))) continue;
        series.rows.push_back(row);
        series.samples.push_back(samples[row]);
        series.measured.push_back(block.values(row, column));
    }
    for (std::size_t other = 0; block.area_fractions && other < block.columns.size(); ++other) {
        series.areas.emplace_back(
            run.output(block, block.columns[other]),
            block.response_factors.empty() ? 1 : block.response_factors[other]);
    }
    return series;
}

bool has_cells(const Series& series) {
    const ValuesBlock& block = *series.block;
    const auto is_limit = [](double limit) { return !std::isnan(limit); };
    return !series.measured.empty() ||
           std::ranges::count(noise_of(block).left_out, series.column, &LeftOut::column) > 0 ||
           (!block.limits.empty() &&
            std::ranges::any_of(block.limits.column(series.column), is_limit));
}

std::size_t join_group(std::vector<NoiseGroup>& groups, const Series& series) {
    static const ConstantNoise least_squares;
    const ValuesNoise& noise = noise_of(*series.block);
    const Noise* model = noise.model ? noise.model.get() : &least_squares;
    auto group = std::ranges::find_if(groups, [&](const NoiseGroup& it) {
        return it.model == model && it.known_shape == noise.known_shape;
    });
    if (group == groups.end()) {
        group = groups.insert(group, {.model = model,
                                      .independent = dynamic_cast<const IndependentNoise*>(model),
                                      .traits = model->traits(),
                                      .known_shape = noise.known_shape});
    }
    if (series.fitted && position(group->columns, series.name()) == group->columns.size())
        group->columns.push_back(series.name());
    return std::size_t(group - groups.begin());
}

}  // namespace

double Series::total_area(const Matrix& values, std::size_t sample) const {
    double total = 0;
    for (const auto& [other, response] : areas) total += response * values(sample, other);
    return total;
}

double Series::predict(const Matrix& values, std::size_t sample) const {
    const double value = values(sample, output);
    return areas.empty() ? value : areas[column].second * value / total_area(values, sample);
}

void Series::fill_jacobian(const Samples& simulated, std::size_t sample, Matrix& jacobian,
                           std::size_t row) const {
    differentiate(simulated.values, sample, [&](std::size_t of, double slope) {
        for (std::size_t a = 0; a < simulated.sensitivities.size(); ++a)
            jacobian(row, a) += slope * simulated.sensitivities[a](sample, of);
    });
}

ValuesLayout lay_out_values(const Study& study, const std::vector<Run>& runs) {
    ValuesLayout layout;
    const auto sheets = std::make_shared<Sheets>();
    for (std::size_t e = 0; e < study.experiments.size(); ++e) {
        for (const ValuesBlock& block : study.experiments[e].values) {
            for (std::size_t column = 0; column < block.columns.size(); ++column) {
                Series series = make_series(e, block, column, runs[e]);
                if (!has_cells(series)) continue;
                series.group = join_group(sheets->groups, series);
                layout.series.push_back(std::move(series));
            }
        }
    }
    pool_series(study, sheets->groups, layout);
    cut_sheets(study, runs, layout, *sheets);
    layout.sheets = sheets;
    return layout;
}

}  // namespace kinest
