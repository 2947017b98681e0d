#include "framework/estimation/values/sheet_fit.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// For central differences, in deviations or in a logarithm: eight digits of a slope.
constexpr double difference_step = 1e-4;
/// The information of one normal cell on the logarithm of its scale.
constexpr double scale_information = 2;

}  // namespace

SheetFit::SheetFit(const ValuesLayout& layout, const Sheet& sheet)
    : layout_(&layout),
      sheet_(&sheet),
      group_(&layout.sheets->groups[sheet.group]),
      expected_(sheet.places.size()) {
    for (std::size_t a = 0; sheet.formula && a < sheet.formula->arguments.size(); ++a) {
        if (const auto& place = sheet.formula->arguments[a]) scale_parameters_.push_back(*place);
    }
    units_.reserve(sheet.places.size());
    for (const Place& place : sheet.places) {
        const std::size_t index = units_.size();
        units_.push_back(place.unit);
        if (!place.pool) continue;
        if (stretches_.empty() || stretches_.back().pool != place.pool ||
            stretches_.back().end != index)
            stretches_.push_back({*place.pool, index});
        stretches_.back().end = index + 1;
        if (index < sheet.cells.size()) stretches_.back().count += place.count;
    }
}

std::string SheetFit::name_of(std::size_t place) const {
    const Place& at = sheet_->places[place];
    return (sheet_->block->area_fractions ? "the area fraction of '" : "'") +
           layout_->series[at.series].name() + "'";
}

std::optional<Fault> SheetFit::update(const TermInput& input) {
    const Matrix& values = input.samples[sheet_->experiment].values;
    for (std::size_t i = 0; i < expected_.size(); ++i) {
        const Place& place = sheet_->places[i];
        expected_[i] = layout_->series[place.series].predict(values, place.sample);
        if (std::isfinite(expected_[i])) continue;
        return Fault{{sheet_->block->file},
                     name_of(i) + " has no value in the model at time " +
                         to_text(sheet_->block->times[place.row], 8) +
                         " (0/0, or the like). Leave that sample out with 'exclude', or add a tiny "
                         "number to the denominator"};
    }
    return sheet_->formula ? apply_formula(input.parameters) : std::nullopt;
}

bool SheetFit::scale_follows_value() const {
    return sheet_->formula && std::ranges::any_of(sheet_->formula->arguments, std::logical_not());
}

std::optional<Fault> SheetFit::apply_formula(ConstSpan parameters) {
    const auto& [formula, arguments, where] = *sheet_->formula;
    scale_by_value_.assign(expected_.size(), 0);
    scale_by_parameter_.reset(expected_.size(), sheet_->parameters.size());
    Vector values(arguments.size());
    Matrix slopes;
    const bool follows_value = scale_follows_value();
    for (std::size_t i = 0; i < expected_.size(); ++i) {
        for (std::size_t a = 0; a < values.size(); ++a)
            values[a] = arguments[a] ? parameters[sheet_->parameters[*arguments[a]]] : expected_[i];
        units_[i] = i == 0 || follows_value ? formula.evaluate(values, &slopes).front() : units_[0];
        if (!(units_[i] > 0 && std::isfinite(units_[i]))) {
            return Fault{where, "the 'sd' of " + name_of(i) + " is " + to_text(units_[i]) +
                                    " at time " +
                                    to_text(sheet_->block->times[sheet_->places[i].row], 8) +
                                    ", but must be above 0. Add a constant part to it"};
        }
        for (std::size_t a = 0; a < values.size(); ++a) {
            (arguments[a] ? scale_by_parameter_(i, *arguments[a]) : scale_by_value_[i]) =
                slopes(0, a) / units_[i];
        }
    }
    return std::nullopt;
}

ConstSpan SheetFit::shape(ConstSpan unknowns) const {
    if (!group_->known_shape.empty()) return group_->known_shape;
    return unknowns.subspan(group_->first_shape, group_->shape_size);
}

Vector SheetFit::scales(ConstSpan unknowns) const {
    Vector out = units_;
    for (const auto& [pool, first, end, count] : stretches_) {
        const double factor = std::exp(unknowns[pool]);
        for (std::size_t i = first; i < end; ++i) out[i] *= factor;
    }
    return out;
}

Vector SheetFit::deviations(ConstSpan unknowns) const {
    Vector out = scales(unknowns);
    if (group_->traits.least_squares) return out;
    const ConstSpan own = shape(unknowns);
    for (std::size_t i = 0; i < out.size(); ++i)
        out[i] = group_->model->deviation({expected_[i], out[i], own});
    return out;
}

void SheetFit::add_squares(ConstSpan unknowns, Span squares, Span counts) const {
    if (sheet_->floors.empty()) return;
    const Vector& measured = sheet_->cells.measured;
    const Vector relative = group_->traits.relative ? standardized(unknowns) : Vector();
    for (const auto& [pool, first, end, count] : stretches_) {
        double sum = 0;
        for (std::size_t i = first; i < std::min(end, measured.size()); ++i) {
            const double z =
                relative.empty() ? (measured[i] - expected_[i]) / units_[i] : relative[i];
            sum += z * z;
        }
        squares[pool] += sum;
        counts[pool] += count;
    }
    for (std::size_t k = 0; k < sheet_->floors.size(); ++k)
        squares[sheet_->unknowns[k]] += sheet_->floors[k];
}

Expectation SheetFit::exact(const Vector& scales, ConstSpan unknowns) const {
    return {fitted(), ConstSpan(scales).first(sheet_->cells.size()), shape(unknowns)};
}

/// For a censored cell, or any cell of independent noise.
double SheetFit::cell_deviance(std::size_t place, const CellExpectation& at) const {
    const std::size_t count = sheet_->cells.size();
    if (place < count)
        return group_->independent->score(sheet_->cells.measured[place], at).deviance;
    return -2 * group_->model->log_probability_below(sheet_->limits[place - count], at);
}

double SheetFit::deviance(ConstSpan unknowns) const {
    const Vector all = scales(unknowns);
    const Expectation at = exact(all, unknowns);
    double sum = group_->model->deviance(sheet_->cells, at, {});
    for (std::size_t i = sheet_->cells.size(); i < all.size(); ++i)
        sum += cell_deviance(i, {expected_[i], all[i], at.shape});
    for (std::size_t k = 0; k < sheet_->floors.size(); ++k)
        sum += sheet_->floors[k] * std::exp(-2 * unknowns[sheet_->unknowns[k]]);
    if (!sheet_->block->area_fractions) return sum;
    for (std::size_t i = 0; i < sheet_->cells.size(); ++i)
        sum -= (1 - sheet_->places[i].count) * (2 * std::log(all[i]) + log_two_pi);
    return sum;
}

Fault SheetFit::impossible_cell(ConstSpan unknowns) const {
    const std::string noise = "the noise '" + noise_of(*sheet_->block).type + "'";
    for (std::size_t i = group_->independent ? 0 : sheet_->cells.size(); i < units_.size(); ++i) {
        if (std::isfinite(cell_deviance(i, {expected_[i], units_[i], shape(unknowns)}))) continue;
        return {{sheet_->block->file},
                name_of(i) + " is " + to_text(expected_[i]) + " in the model at time " +
                    to_text(sheet_->block->times[sheet_->places[i].row], 8) + ", from where " +
                    noise +
                    " cannot reach what was measured. Choose a noise with a constant part, or "
                    "leave that cell out with 'exclude'"};
    }
    return {{sheet_->block->file}, "the model's values overflow"};
}

SheetFit::Tail SheetFit::tail(std::size_t place, CellExpectation at) const {
    const double value = at.value, step = difference_step * group_->model->deviation(at);
    const double middle = cell_deviance(place, at);
    if (middle == 0 || !(step * step > 0)) return {};
    at.value = value + step;
    const double above = cell_deviance(place, at);
    at.value = value - step;
    const double below = cell_deviance(place, at);
    return {(above - below) / (2 * step),
            std::max((above - 2 * middle + below) / (2 * step * step), 0.0)};
}

SheetFit::Slopes SheetFit::slopes(ConstSpan unknowns) const {
    const Vector all = scales(unknowns);
    const Expectation at = exact(all, unknowns);
    Slopes out{Vector(all.size()), {}};
    static_cast<void>(
        group_->model->deviance(sheet_->cells, at, Span(out.by_value).first(at.values.size())));
    for (std::size_t i = at.values.size(); i < all.size(); ++i)
        out.by_value[i] = tail(i, {expected_[i], all[i], at.shape}).slope;
    if (!sheet_->formula) return out;
    Vector by_log_scale(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        const auto stretched = [&](double step) {
            return cell_deviance(i, {expected_[i], all[i] * std::exp(step), at.shape});
        };
        if (group_->traits.least_squares && i < at.values.size()) {
            by_log_scale[i] = 2 - std::pow(out.by_value[i] * all[i], 2) / 2;
        } else {
            by_log_scale[i] =
                (stretched(difference_step) - stretched(-difference_step)) / (2 * difference_step);
        }
        out.by_value[i] += by_log_scale[i] * scale_by_value_[i];
    }
    out.by_parameter.resize(sheet_->parameters.size());
    for (const std::size_t a : scale_parameters_)
        out.by_parameter[a] = dot(scale_by_parameter_.column(a), by_log_scale);
    return out;
}

bool SheetFit::is_diagonal() const {
    return group_->independent != nullptr && !scale_follows_value() &&
           !sheet_->block->area_fractions && sheet_->limits.empty();
}

void SheetFit::add_scale_curvature(Matrix& curvature) const {
    for (const std::size_t a : scale_parameters_) {
        for (const std::size_t b : scale_parameters_) {
            curvature(sheet_->parameters[a], sheet_->parameters[b]) +=
                2 * scale_information *
                dot(scale_by_parameter_.column(a), scale_by_parameter_.column(b));
        }
    }
}

Vector SheetFit::weights(ConstSpan unknowns) const {
    Vector out = scales(unknowns);
    const ConstSpan own = shape(unknowns);
    for (std::size_t i = 0; i < out.size(); ++i) {
        out[i] = group_->traits.least_squares
                     ? 1 / (out[i] * out[i])
                     : group_->independent->weight({expected_[i], out[i], own});
    }
    return out;
}

Matrix SheetFit::jacobian(const TermInput& input) const {
    Matrix out(expected_.size(), sheet_->parameters.size());
    for (std::size_t i = 0; i < out.rows(); ++i) {
        const Place& place = sheet_->places[i];
        layout_->series[place.series].fill_jacobian(input.samples[sheet_->experiment], place.sample,
                                                    out, i);
    }
    return out;
}

Matrix SheetFit::information(ConstSpan unknowns, const Matrix& jacobian) const {
    const Vector all = scales(unknowns);
    const Expectation at = exact(all, unknowns);
    if (sheet_->limits.empty() && !sheet_->formula)
        return group_->model->information(sheet_->cells, at, jacobian);
    // The cells' rows of `rest` are what a formula's scale tells, and the others the limits.
    const std::size_t count = at.values.size();
    Matrix cells(count, jacobian.columns()), rest(all.size(), jacobian.columns());
    for (std::size_t i = 0; i < all.size(); ++i) {
        const double root = std::sqrt(i < count ? scale_information
                                                : tail(i, {expected_[i], all[i], at.shape}).weight);
        for (std::size_t a = 0; a < jacobian.columns(); ++a) {
            if (i >= count) {
                rest(i, a) = root * jacobian(i, a);
                continue;
            }
            cells(i, a) = jacobian(i, a);
            if (sheet_->formula)
                rest(i, a) = root * (scale_by_value_[i] * cells(i, a) + scale_by_parameter_(i, a));
        }
    }
    Matrix sum = cross(rest, rest);
    if (count > 0)
        add_scaled(sum.values(), 1, group_->model->information(sheet_->cells, at, cells).values());
    return sum;
}

Vector SheetFit::standardized(ConstSpan unknowns) const {
    const Vector all = scales(unknowns);
    return group_->model->standardize(sheet_->cells, exact(all, unknowns));
}

void SheetFit::redraw(ConstSpan unknowns, Random& random, ValuesBlock& copy) const {
    const Vector all = scales(unknowns);
    Vector drawn = group_->model->draw(sheet_->cells, exact(all, unknowns), random);
    const Cells one{{0}, {0}, {0}, {0}, 1, sheet_->cells.column_count};
    Vector least_limits(copy.columns.size(), NAN);
    for (std::size_t i = drawn.size(); i < all.size(); ++i) {
        const Expectation at{{&expected_[i], 1}, {&all[i], 1}, shape(unknowns)};
        drawn.push_back(group_->model->draw(one, at, random).front());
        double& least = least_limits[layout_->series[sheet_->places[i].series].column];
        least = std::fmin(least, sheet_->limits[i - sheet_->cells.size()]);
    }
    for (std::size_t i = 0; i < drawn.size(); ++i) {
        const std::size_t row = sheet_->places[i].row;
        const std::size_t column = layout_->series[sheet_->places[i].series].column;
        copy.values(row, column) = drawn[i];
        if (sheet_->limits.empty()) continue;
        const double limit = std::fmax(copy.limits(row, column), least_limits[column]);
        // A cell that was censored has no deviation in the file, and so stays as it is.
        const bool stays = i >= sheet_->cells.size() && noise_of(copy).uses_deviations;
        copy.limits(row, column) = stays || drawn[i] < limit ? limit : NAN;
        if (!std::isnan(copy.limits(row, column))) copy.values(row, column) = NAN;
    }
}

}  // namespace kinest
