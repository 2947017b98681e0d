#include "framework/estimation/values_layout.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

Series make_series(std::size_t experiment, const ValuesBlock& block, std::size_t column,
                   const Run& run) {
    Series series;
    series.experiment = experiment;
    series.block = &block;
    series.column = column;
    series.output = run.output(block, series.name());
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

std::string pool_name(const Study& study, const Series& series) {
    if (series.block->area_fractions) return "area fraction of " + series.name();
    const auto& species = study.experiments[series.experiment].dynamics->describe().species;
    const bool is_species = std::ranges::find(species, series.name()) != species.end();
    return is_species && !study.estimation.variance_per_column ? "all species" : series.name();
}

std::size_t join_pool(std::vector<VariancePool>& pools, const std::string& name,
                      const Series& series) {
    auto pool = std::ranges::find(pools, name, &VariancePool::name);
    if (pool == pools.end()) pool = pools.insert(pool, {name});
    pool->cells += series.measured.size();
    pool->squares += squared_norm(series.measured);
    return std::size_t(pool - pools.begin());
}

}  // namespace

double Series::total_area(const Matrix& values, std::size_t cell) const {
    double total = 0;
    for (const auto& [other, response] : areas) total += response * values(samples[cell], other);
    return total;
}

double Series::predict(const Matrix& values, std::size_t cell) const {
    const double value = values(samples[cell], output);
    return areas.empty() ? value : areas[column].second * value / total_area(values, cell);
}

Matrix Series::jacobian(const Samples& simulated) const {
    Matrix out(measured.size(), simulated.sensitivities.size());
    for (std::size_t cell = 0; cell < measured.size(); ++cell) {
        differentiate(simulated.values, cell, [&](std::size_t of, double slope) {
            for (std::size_t a = 0; a < out.columns(); ++a) {
                out(cell, a) += slope * simulated.sensitivities[a](samples[cell], of);
            }
        });
    }
    return out;
}

ValuesLayout lay_out_values(const Study& study, const std::vector<Run>& runs) {
    ValuesLayout layout;
    for (std::size_t e = 0; e < study.experiments.size(); ++e) {
        for (const ValuesBlock& block : study.experiments[e].values) {
            for (std::size_t column = 0; column < block.columns.size(); ++column) {
                Series series = make_series(e, block, column, runs[e]);
                if (series.measured.empty()) continue;
                if (std::isnan(block.variances[column])) {
                    series.pool = join_pool(layout.pools, pool_name(study, series), series);
                }
                layout.series.push_back(std::move(series));
            }
        }
    }
    return layout;
}

}  // namespace kinest
