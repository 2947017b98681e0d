#include "framework/decision/design/planned_noise.hpp"

#include <cmath>
#include <numbers>

#include "framework/decision/information.hpp"
#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

// See "Designs" in docs/decision-methods.md.
namespace kinest::decision {
namespace {

/// In standard deviations. Further from its limit, a value is always censored, or never.
constexpr double clear_of_limit = 8;
constexpr int reweightings = 4;

/// The share of a normal value's information that is left where it is censored below `limit`.
double uncensored_share(double value, double deviation, double limit) {
    const double z = (limit - value) / deviation;
    if (!(z > -clear_of_limit)) return 1;
    if (z > clear_of_limit) return 0;
    const double below = std::erfc(-z / std::numbers::sqrt2) / 2;
    const double density = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi);
    return 1 - below + z * density + density * density / below;
}

/// The two parts that come nearest, in proportion, to the deviations that a file gave.
void follow_deviations(ColumnNoise& noise, ConstSpan values, ConstSpan scales) {
    for (int round = 0; round < reweightings; ++round) {
        Matrix terms(values.size(), 2), squares(values.size(), 1);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const double weight = std::pow(round == 0 ? scales[i] : noise.scale(values[i]), -2);
            terms(i, 0) = weight;
            terms(i, 1) = weight * values[i] * values[i];
            squares(i, 0) = weight * scales[i] * scales[i];
        }
        if (!all_finite(terms.values())) return;
        const Matrix parts = nonnegative_least_squares(terms, squares);
        noise.variance = parts(0, 0);
        noise.relative = std::sqrt(parts(1, 0));
    }
}

ColumnNoise noise_like(const Assessment& assessment, const Series& series, const SeriesFit& fit) {
    const Vector unknowns = corrected_noise(assessment);
    const ConstSpan shape = fit.sheet->shape(unknowns);
    ColumnNoise noise{.variance = fit.scale * fit.scale,
                      .series = &series,
                      .sheet = fit.sheet,
                      .shape = {shape.begin(), shape.end()},
                      .least_value = HUGE_VAL};
    for (std::size_t row = 0; row < series.block->times.size(); ++row)
        noise.limit = std::fmin(noise.limit, limit_at(*series.block, row, series.column));
    for (const double value : fit.fitted) {
        if (value != 0) noise.least_value = std::min(noise.least_value, std::abs(value));
    }
    noise.least_value = std::fmin(noise.least_value, noise.limit);
    if (std::isinf(noise.least_value)) noise.least_value = 0;

    const Sheet& sheet = fit.sheet->sheet();
    if (sheet.formula) {
        for (const std::optional<std::size_t>& place : sheet.formula->arguments) {
            noise.arguments.push_back(
                place ? assessment.point().parameters[sheet.parameters[*place]] : NAN);
        }
    } else if (noise_of(*series.block).uses_deviations && !fit.fitted.empty()) {
        const Vector scales = fit.sheet->scales(unknowns);
        follow_deviations(noise, fit.fitted,
                          ConstSpan(scales).subspan(fit.first, fit.fitted.size()));
    }
    return noise;
}

bool is_independent(const ColumnNoise& noise) {
    return noise.sheet == nullptr || noise.sheet->group().independent != nullptr;
}

bool couples(const ColumnNoise& noise) {
    return noise.sheet != nullptr && noise.sheet->group().traits.couples_columns;
}

CellExpectation expectation(const ColumnNoise& noise, double value) {
    const double counted = std::copysign(std::max(std::abs(value), noise.least_value), value);
    return {counted, noise.scale(counted), noise.shape};
}

/// The root of what censoring leaves of a cell's information.
double survival(const ColumnNoise& noise, double value) {
    if (std::isnan(noise.limit)) return 1;
    const double deviation = noise.sheet->group().model->deviation(expectation(noise, value));
    return std::sqrt(std::max(uncensored_share(value, deviation, noise.limit), 0.0));
}

/// The root of the information of an independent cell on its value.
double root_weight(const ColumnNoise& noise, double value) {
    const CellExpectation at = expectation(noise, value);
    const double root = noise.sheet == nullptr
                            ? 1 / at.scale
                            : std::sqrt(noise.sheet->group().independent->weight(at));
    return std::isfinite(root) ? survival(noise, value) * root : 0;
}

}  // namespace

double ColumnNoise::scale(double value) const {
    if (sheet == nullptr || !sheet->sheet().formula)
        return std::sqrt(variance + std::pow(relative * value, 2));
    Vector filled = arguments;
    std::ranges::replace_if(
        filled, [](double it) { return std::isnan(it); }, value);
    return sheet->sheet().formula->formula.evaluate(filled).front();
}

std::optional<ColumnNoise> fitted_noise(const Assessment& fit, const std::string& column,
                                        bool area_fractions,
                                        const std::vector<std::string>& species) {
    const std::vector<Series>& all = fit.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(fit);
    const auto is_species = [&](const std::string& name) {
        return position(species, name) < species.size();
    };
    const auto merit = [&](std::size_t s) {
        return std::pair(all[s].name() == column, all[s].measured.size());
    };
    std::optional<std::size_t> best;
    bool redundant = false;
    for (std::size_t s = 0; s < all.size(); ++s) {
        if (all[s].block->area_fractions != area_fractions) continue;
        const bool same = all[s].name() == column;
        redundant = redundant || (same && !all[s].fitted);
        const bool alike = area_fractions || (is_species(all[s].name()) && is_species(column));
        if (fits[s].scale > 0 && (same || alike) && (!best || merit(s) >= merit(*best))) best = s;
    }
    if (!best) return std::nullopt;
    ColumnNoise noise = noise_like(fit, all[*best], fits[*best]);
    noise.borrowed = all[*best].name() != column;
    noise.redundant = noise.borrowed && redundant;
    return noise;
}

PlannedNoise::PlannedNoise(std::vector<ColumnNoise> columns) : columns_(std::move(columns)) {
    for (std::size_t k = 0; k < columns_.size(); ++k) {
        const ColumnNoise& noise = columns_[k];
        // Without the columns that it follows from, it would count.
        if (noise.redundant && columns_.size() >= noise.series->block->columns.size()) continue;
        const auto joins = [&](const Bundle& bundle) {
            const ColumnNoise& other = columns_[bundle.front()];
            return couples(noise) && couples(other) && !noise.borrowed && !other.borrowed &&
                   &noise.sheet->group() == &other.sheet->group();
        };
        const auto bundle = std::ranges::find_if(bundles_, joins);
        (bundle == bundles_.end() ? bundles_.emplace_back() : *bundle).push_back(k);
    }
}

bool PlannedNoise::has_memory() const {
    return std::ranges::any_of(columns_, [](const ColumnNoise& noise) {
        return !is_independent(noise) && !couples(noise);
    });
}

/// The rows of `jacobian` go column by column, and within each by time.
Matrix PlannedNoise::bundle_information(const Bundle& bundle,
                                        const std::vector<const Reading*>& readings,
                                        Matrix jacobian) const {
    const ColumnNoise& first = columns_[bundle.front()];
    const NoiseGroup& group = first.sheet->group();
    Cells cells{.row_count = readings.size(), .column_count = group.columns.size()};
    Vector scales;
    for (const std::size_t k : bundle) {
        const std::size_t column = position(group.columns, columns_[k].series->name());
        for (std::size_t row = 0; row < readings.size(); ++row) {
            const double value = readings[row]->values[k];
            view(jacobian).row(Eigen::Index(cells.size())) *= survival(columns_[k], value);
            const CellExpectation at = expectation(columns_[k], value);
            cells.rows.push_back(row);
            cells.columns.push_back(column);
            cells.times.push_back(readings[row]->time);
            cells.measured.push_back(at.value);
            scales.push_back(at.scale);
        }
    }
    return group.model->information(cells, {cells.measured, scales, first.shape}, jacobian);
}

Matrix PlannedNoise::rows(const Reading& reading) const {
    Matrix out(reading.gradients.rows(), columns_.size());
    for (const Bundle& bundle : bundles_) {
        const std::size_t first = bundle.front();
        if (is_independent(columns_[first])) {
            add_scaled(out.column(first), root_weight(columns_[first], reading.values[first]),
                       reading.gradients.column(first));
            continue;
        }
        const Matrix root =
            square_root(bundle_information(bundle, {&reading}, identity(bundle.size())));
        const Matrix own = multiply(select_columns(reading.gradients, bundle), root);
        for (std::size_t j = 0; j < bundle.size(); ++j)
            std::ranges::copy(own.column(j), out.column(bundle[j]).begin());
    }
    return out;
}

Matrix PlannedNoise::information(const std::vector<const Reading*>& readings) const {
    const std::size_t size = readings.front()->gradients.rows();
    Matrix sum(size, size);
    for (const Bundle& bundle : bundles_) {
        const ColumnNoise& first = columns_[bundle.front()];
        Matrix slopes(size, bundle.size() * readings.size());
        std::size_t cell = 0;
        for (const std::size_t k : bundle) {
            for (const Reading* reading : readings) {
                add_scaled(slopes.column(cell++),
                           is_independent(first) ? root_weight(first, reading->values[k]) : 1,
                           reading->gradients.column(k));
            }
        }
        if (is_independent(first)) {
            add_rows(sum, 1, slopes);
        } else {
            view(sum) += view(bundle_information(bundle, readings, transpose(slopes)));
        }
    }
    return sum;
}

}  // namespace kinest::decision
