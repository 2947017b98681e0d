#include "framework/estimation/values/values_sheets.hpp"

#include <cmath>

#include "framework/study/noise_settings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/normal_noise.hpp"

namespace kinest {
namespace {

/// The least variance of a pool as a share of its values' squares, and where those are all zero.
constexpr double least_relative_variance = 1e-20, least_squares = 1e-200;

/// The file's deviation of that cell; for a censored cell, which has none, the column's smallest.
double file_deviation(const Series& series, std::size_t row, const NoiseTraits& traits) {
    const ValuesBlock& block = *series.block;
    const auto at = [&](std::size_t i) {
        const double deviation = block.deviations(i, series.column);
        if (!(deviation > 0)) return double(NAN);
        return traits.relative ? deviation / std::abs(block.values(i, series.column)) : deviation;
    };
    if (std::isnan(limit_at(block, row, series.column)) || block.variances[series.column] > 0)
        return at(row);
    double smallest = NAN;
    for (std::size_t i = 0; i < block.times.size(); ++i) smallest = std::fmin(smallest, at(i));
    return smallest;
}

double unit_of(const Series& series, std::size_t row, const NoiseTraits& traits) {
    if (series.borrowed) return *series.borrowed;
    if (series.pool) return 1;
    const double own =
        noise_of(*series.block).uses_deviations ? file_deviation(series, row, traits) : NAN;
    if (own > 0) return own;
    const double variance = series.block->variances[series.column];
    // Without either, a formula gives it.
    return std::isnan(variance) ? 1 : std::sqrt(variance);
}

double count_of(const Series& series, std::size_t row) {
    const ValuesBlock& block = *series.block;
    if (!series.pool || !noise_of(block).closed) return 1;
    double cells = 0;
    for (std::size_t j = 0; j < block.columns.size(); ++j) {
        if (!std::isnan(block.values(row, j))) {
            ++cells;
        } else if (std::isnan(limit_at(block, row, j))) {
            return 1;
        }
    }
    return cells > 1 ? (cells - 1) / cells : 1;
}

class Cutter {
public:
    Cutter(const Study& study, const std::vector<Run>& runs, ValuesLayout& layout, Sheets& sheets)
        : study_(study), runs_(runs), layout_(layout), sheets_(sheets) {}

    /// Makes one sheet of these series, unless they have no cell to fit.
    void cut(const std::vector<std::size_t>& members) {
        const Series& first = layout_.series[members.front()];
        NoiseGroup& group = sheets_.groups[first.group];
        Sheet sheet{
            .experiment = first.experiment,
            .group = first.group,
            .block = first.block,
            .cells = {.row_count = first.block->times.size(), .column_count = group.columns.size()},
            .parameters = runs_[first.experiment].parameters};
        add_formula(sheet, first);
        for (const std::size_t index : members) add_cells(sheet, index);
        for (const std::size_t index : members) add_censored(sheet, index);
        if (sheet.places.empty()) return;
        layout_.plain =
            layout_.plain && group.traits.least_squares && sheet.limits.empty() && !sheet.formula;
        group.sheets.push_back(sheets_.all.size());
        sheets_.all.push_back(std::move(sheet));
    }

    void place_shapes() {
        sheets_.unknown_count = layout_.pools.size();
        for (NoiseGroup& group : sheets_.groups) {
            group.first_shape = sheets_.unknown_count;
            if (group.sheets.empty() || !group.known_shape.empty()) continue;
            std::vector<FittedCells> all;
            for (const std::size_t index : group.sheets)
                all.push_back({&sheets_.all[index].cells, sheets_.all[index].cells.measured});
            group.shape_size = group.model->unknowns(all).size();
            sheets_.unknown_count += group.shape_size;
            for (const std::size_t index : group.sheets) {
                for (std::size_t k = group.first_shape; k < sheets_.unknown_count; ++k)
                    sheets_.all[index].unknowns.push_back(k);
            }
        }
    }

private:
    void add_formula(Sheet& sheet, const Series& series) const {
        const std::vector<Node>& formulas = noise_of(*series.block).formulas;
        if (formulas.empty() || formulas[series.column].is_null()) return;
        const Experiment& experiment = study_.experiments[series.experiment];
        const Node& given = formulas[series.column];
        DeviationFormula out{deviation_formula(experiment.conditions, given), {}, given.where()};
        for (const std::size_t used : out.formula.parameters()) {
            out.arguments.emplace_back();
            if (used == experiment.parameters.size()) continue;
            out.arguments.back() = position(sheet.parameters, experiment.parameters[used]);
            if (out.arguments.back() == sheet.parameters.size())
                sheet.parameters.push_back(experiment.parameters[used]);
        }
        sheet.formula = std::move(out);
    }

    /// The pool's floor in this sheet.
    double& join_pool(Sheet& sheet, std::size_t pool) {
        std::vector<std::size_t>& pools = sheets_.groups[sheet.group].pools;
        if (position(pools, pool) == pools.size()) pools.push_back(pool);
        const std::size_t place = position(sheet.unknowns, pool);
        if (place < sheet.unknowns.size()) return sheet.floors[place];
        sheet.unknowns.push_back(pool);
        return sheet.floors.emplace_back(least_squares);
    }

    void add_cells(Sheet& sheet, std::size_t index) {
        const Series& series = layout_.series[index];
        const NoiseGroup& group = sheets_.groups[series.group];
        const std::size_t column = position(group.columns, series.name());
        double squares = 0, count = 0;
        for (std::size_t cell = 0; cell < series.measured.size(); ++cell) {
            const std::size_t row = series.rows[cell];
            const Place& place = sheet.places.emplace_back(
                Place{index, row, series.samples[cell], unit_of(series, row, group.traits),
                      series.pool, count_of(series, row)});
            sheet.cells.rows.push_back(row);
            sheet.cells.columns.push_back(column);
            sheet.cells.times.push_back(series.block->times[row]);
            sheet.cells.measured.push_back(series.measured[cell]);
            count += place.count;
            squares += std::pow(series.measured[cell] / place.unit, 2);
            if (!series.pool && !series.borrowed) sheet.constant += 2 * std::log(place.unit);
        }
        sheet.constant += count * log_two_pi;
        layout_.observations += count;
        if (!series.pool) return;
        layout_.pools[*series.pool].cells += count;
        layout_.pools[*series.pool].squares += squares;
        join_pool(sheet, *series.pool) +=
            least_relative_variance * (group.traits.relative ? count : squares);
    }

    void add_censored(Sheet& sheet, std::size_t index) {
        const Series& series = layout_.series[index];
        const ValuesBlock& block = *series.block;
        if (block.limits.empty()) return;
        const std::vector<std::size_t> samples = runs_[series.experiment].samples_at(block.times);
        for (std::size_t row = 0; row < block.times.size(); ++row) {
            if (std::isnan(block.limits(row, series.column))) continue;
            const double unit = unit_of(series, row, sheets_.groups[series.group].traits);
            sheet.places.push_back({index, row, samples[row], unit, series.pool});
            sheet.limits.push_back(block.limits(row, series.column));
            ++layout_.observations;
        }
    }

    const Study& study_;
    const std::vector<Run>& runs_;
    ValuesLayout& layout_;
    Sheets& sheets_;
};

}  // namespace

void cut_sheets(const Study& study, const std::vector<Run>& runs, ValuesLayout& layout,
                Sheets& sheets) {
    Cutter cutter(study, runs, layout, sheets);
    std::vector<std::size_t> members;
    for (std::size_t index = 0; index < layout.series.size(); ++index) {
        const Series& series = layout.series[index];
        if (series.fitted) members.push_back(index);
        const bool continues = sheets.groups[series.group].traits.couples_columns &&
                               index + 1 < layout.series.size() &&
                               layout.series[index + 1].block == series.block;
        if (continues || members.empty()) continue;
        cutter.cut(members);
        members.clear();
    }
    cutter.place_shapes();
}

}  // namespace kinest
