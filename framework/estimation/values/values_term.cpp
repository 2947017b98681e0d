#include "framework/estimation/values/values_term.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// In deviance: what the last step of the noise's unknowns may gain, in a search and otherwise.
constexpr double rough_tolerance = 1e-3, full_tolerance = 1e-8;
/// An unknown that fades away, such as a part of the noise that is not there, stops this many
/// tolerances short.
constexpr double fading = 10;

/// Gives a part the sorted parameters of all its sheets, and their information.
void sum_sheets(Part& part, const std::vector<std::pair<const Sheet*, Matrix>>& sheets) {
    std::vector<std::size_t>& all = part.parameters;
    for (const auto& [sheet, information] : sheets)
        all.insert(all.end(), sheet->parameters.begin(), sheet->parameters.end());
    std::ranges::sort(all);
    all.erase(std::ranges::unique(all).begin(), all.end());
    part.information.reset(all.size(), all.size());
    for (const auto& [sheet, information] : sheets) {
        std::vector<std::size_t> places;
        for (const std::size_t index : sheet->parameters)
            places.push_back(std::size_t(std::ranges::lower_bound(all, index) - all.begin()));
        add_at(part.information, 1, information, places);
        for (std::size_t i = 0; i < sheet->cells.size(); ++i) part.cells += sheet->places[i].count;
    }
    part.freedom = part.cells;
    for (std::size_t a = 0; a < all.size(); ++a) part.gross.push_back(part.information(a, a));
}

}  // namespace

ValuesTerm::ValuesTerm(const ValuesLayout& layout)
    : layout_(&layout),
      unknowns_(layout.sheets->unknown_count),
      boxes_(layout.sheets->groups.size()) {
    fits_.reserve(layout.sheets->all.size());
    for (const Sheet& sheet : layout.sheets->all) fits_.emplace_back(layout, sheet);
}

/// Always from the residuals, so that the objective does not depend on the points before.
void ValuesTerm::estimate_noise(const TermInput& input, TermTotals& totals) {
    const double tolerance = input.rough ? rough_tolerance : full_tolerance;
    const SheetCost cost = [&](std::size_t sheet, ConstSpan x) { return fits_[sheet].deviance(x); };
    for (std::size_t g = 0; g < boxes_.size(); ++g) {
        const NoiseGroup& group = layout_->sheets->groups[g];
        boxes_[g] = start_noise(group, fits_, unknowns_);
        if (has_closed_form(group, fits_)) continue;
        minimize_noise(group, fits_, boxes_[g], cost, tolerance, unknowns_);
        if (group.shape_size > 0) totals.shortfall += fading * tolerance;
    }
}

std::optional<Fault> ValuesTerm::evaluate(const TermInput& input, TermTotals& totals) {
    for (SheetFit& fit : fits_) {
        if (auto fault = fit.update(input)) return fault;
    }
    if (held_.empty()) {
        estimate_noise(input, totals);
    } else {
        unknowns_ = held_;
    }
    double sum = 0;
    for (const SheetFit& fit : fits_) {
        sum += fit.deviance(unknowns_) - fit.sheet().constant;
        const Vector deviations = fit.deviations(unknowns_);
        const Vector& measured = fit.sheet().cells.measured;
        for (std::size_t i = 0; i < measured.size(); ++i) {
            const double size = std::min(std::abs(measured[i]), std::abs(fit.expected()[i]));
            totals.signal +=
                std::pow((fit.group().traits.relative ? size : measured[i]) / deviations[i], 2);
        }
    }
    for (std::size_t s = 0; s < fits_.size() && !std::isfinite(sum); ++s) {
        // One impossible cell spoils the scale of its whole pool.
        const Vector neutral(unknowns_.size());
        if (fits_[s].group().traits.least_squares || std::isfinite(fits_[s].deviance(neutral)))
            continue;
        return fits_[s].impossible_cell(neutral);
    }
    totals.objective += sum;
    totals.deviance += sum;
    return std::nullopt;
}

void ValuesTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (const SheetFit& fit : fits_) {
        const Sheet& sheet = fit.sheet();
        const auto [by_value, by_parameter] = fit.slopes(unknowns_);
        const Vector weights = fit.is_diagonal() ? fit.weights(unknowns_) : Vector();
        const Matrix& values = input.samples[sheet.experiment].values;
        Matrix& by_sample = derivatives.by_sample[sheet.experiment];
        Matrix& curvature = derivatives.sample_curvature[sheet.experiment];
        for (std::size_t i = 0; i < sheet.places.size(); ++i) {
            const Place& place = sheet.places[i];
            const Series& series = layout_->series[place.series];
            const double outer = by_value[i];
            series.differentiate(values, place.sample, [&](std::size_t output, double slope) {
                by_sample(place.sample, output) += outer * slope;
            });
            if (!weights.empty()) curvature(place.sample, series.output) += 2 * weights[i];
        }
        for (std::size_t a = 0; a < by_parameter.size(); ++a)
            derivatives.by_parameter[sheet.parameters[a]] += by_parameter[a];
        if (fit.is_diagonal()) {
            fit.add_scale_curvature(derivatives.curvature);
        } else {
            add_at(derivatives.curvature, 2, fit.information(unknowns_, fit.jacobian(input)),
                   sheet.parameters);
        }
    }
}

void ValuesTerm::add_quadratic(const TermInput& input, double factor, Vector& gradient,
                               Matrix& information) const {
    for (const SheetFit& fit : fits_) {
        const std::vector<std::size_t>& parameters = fit.sheet().parameters;
        const Matrix jacobian = fit.jacobian(input);
        const auto [by_value, by_parameter] = fit.slopes(unknowns_);
        for (std::size_t a = 0; a < parameters.size(); ++a) {
            gradient[parameters[a]] += factor * (dot(jacobian.column(a), by_value) +
                                                 (by_parameter.empty() ? 0 : by_parameter[a]));
        }
        add_at(information, factor, fit.information(unknowns_, jacobian), parameters);
    }
}

std::size_t ValuesTerm::part_of(const Sheet& sheet) const {
    if (layout_->sheets->groups[sheet.group].shape_size > 0)
        return 1 + layout_->pools.size() + sheet.group;
    const std::optional<std::size_t>& pool = sheet.places.front().pool;
    return pool ? 1 + *pool : 0;
}

std::vector<Part> ValuesTerm::assess(const TermInput& input) {
    std::vector<Matrix> jacobians;
    for (const SheetFit& fit : fits_) jacobians.push_back(fit.jacobian(input));
    restricted_ = RestrictedNoise(*layout_->sheets, fits_, boxes_, jacobians, unknowns_,
                                  input.parameters.size());
    const std::size_t first_group = 1 + layout_->pools.size();
    std::vector<Part> parts(first_group + boxes_.size());
    std::vector<std::vector<std::pair<const Sheet*, Matrix>>> members(parts.size());
    for (std::size_t s = 0; s < fits_.size(); ++s) {
        members[part_of(fits_[s].sheet())].emplace_back(
            &fits_[s].sheet(), fits_[s].information(restricted_.unknowns(), jacobians[s]));
    }
    for (std::size_t p = 0; p < parts.size(); ++p) {
        sum_sheets(parts[p], members[p]);
        parts[p].estimated = p > 0 && p < first_group && !members[p].empty();
        if (p >= first_group) parts[p].doubt = restricted_.doubt(p - first_group);
    }
    return parts;
}

Vector ValuesTerm::corrected_unknowns(const std::vector<Part>& parts) const {
    Vector corrected = restricted_.unknowns();
    for (std::size_t p = 0; p < layout_->pools.size(); ++p)
        corrected[p] += std::log(parts[1 + p].correction()) / 2;
    return corrected;
}

Evidence ValuesTerm::evidence(const std::vector<Part>& /*parts*/) const {
    Evidence out{.nuisances = double(unknowns_.size())};
    for (const SheetFit& fit : fits_) out.log_likelihood -= fit.deviance(unknowns_) / 2;
    return out;
}

void ValuesTerm::redraw(const TermInput& /*input*/, const std::vector<Part>& parts, Random& random,
                        Study& copy) const {
    Vector drawn = corrected_unknowns(parts);
    for (std::size_t p = 0; p < layout_->pools.size(); ++p)
        drawn[p] += std::log(parts[1 + p].draw_inflation(random)) / 2;
    restricted_.scatter(fits_, drawn, random);
    for (const SheetFit& fit : fits_) {
        const Series& series = layout_->series[fit.sheet().places.front().series];
        fit.redraw(drawn, random, series.block_in(copy));
    }
}

}  // namespace kinest
