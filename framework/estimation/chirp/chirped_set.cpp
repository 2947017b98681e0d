// Variable projection, as in docs/methods.md, but with a design of its own at each wavelength.
#include "framework/estimation/chirp/chirped_set.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/box_qp.hpp"
#include "kinest/toolkit/helpers.hpp"

namespace kinest {
namespace {

/// Keeps the logarithm finite on data without noise. The convolution is good to about its root.
constexpr double least_squares_share = 1e-16;
/// Blocks that share spectra weigh on them by their variances, which are iterated to this.
constexpr double settled_variance = 1e-8;
constexpr int most_rounds = 30;
/// Where the spectra absorb a parameter's whole effect, this share of its curvature stays.
constexpr double least_curvature = 1e-11;
/// A spectrum that its own regression returns to less than this share is not determined.
constexpr double determined_share = 0.9;
/// Residuals whose squares are less than this share of the signal's are errors of integration.
constexpr double noise_free_share = 1e-12;

}  // namespace

bool ChirpedSet::Member::has_pattern() const {
    return squares > noise_free_share * signal && !is_white(residuals);
}

ChirpedSet::ChirpedSet(const SpectraSet& set, std::vector<ChirpedBlock> blocks,
                       const Vector& variances)
    : set_(&set), estimated_(variances.empty()), traces_(set.wavelengths.size()) {
    ParameterList all;
    for (ChirpedBlock& block : blocks) {
        const SpectraSource& source = block.source();
        for (std::size_t l = 0; l < source.wavelengths.size(); ++l)
            traces_[source.wavelengths[l]].push_back({members_.size(), l});
        places_.push_back(all.include(block.parameters()));
        const double variance = estimated_ ? 1 : variances[members_.size()];
        Member& added =
            members_.emplace_back(Member{.model = std::move(block), .variance = variance});
        for (const double value : source.block->absorbance->values()) {
            if (std::isnan(value)) continue;
            added.signal += value * value;
            ++added.cells;
        }
    }
    parameters_ = std::move(all.indices);
}

std::optional<Fault> ChirpedSet::evaluate(const TermInput& input, TermTotals& totals) {
    for (Member& each : members_) {
        if (auto fault = each.model.update(input.parameters, {.rough = input.rough})) return fault;
        if (estimated_) each.variance = each.signal / each.cells;
    }
    for (std::vector<Trace>& traces : traces_) {
        for (Trace& trace : traces) {
            ChirpedBlock& model = members_[trace.member].model;
            trace.profiles = model.profiles(trace.wavelength);
            trace.gram = cross(trace.profiles, trace.profiles);
            const ConstSpan data = model.source().block->absorbance->column(trace.wavelength);
            Vector measured(data.begin(), data.end());
            std::ranges::replace_if(
                measured, [](double x) { return std::isnan(x); }, 0.0);
            trace.projection.clear();
            for (std::size_t k = 0; k < trace.profiles.columns(); ++k)
                trace.projection.push_back(dot(trace.profiles.column(k), measured));
        }
    }
    for (int round = 0; round < most_rounds; ++round) {
        solve_spectra();
        if (!(set_residuals() > settled_variance) || members_.size() == 1) break;
    }
    if (!std::isfinite(deviance())) {
        return Fault{{members_.front().model.source().block->file},
                     "the model's concentrations give no finite fit to these spectra"};
    }
    totals.objective += deviance();
    totals.deviance += deviance();
    for (const Member& each : members_) totals.signal += each.signal / each.variance;
    return std::nullopt;
}

double ChirpedSet::deviance() const {
    double sum = 0;
    for (const Member& each : members_) {
        sum += (each.squares + least_squares_share * each.signal) / each.variance +
               each.cells * std::log(each.variance);
    }
    return sum;
}

Matrix ChirpedSet::gram_at(std::size_t wavelength) const {
    Matrix gram(set_->columns(), set_->columns());
    for (const Trace& trace : traces_[wavelength]) {
        const Member& each = members_[trace.member];
        add_at(gram, 1 / each.variance, trace.gram, each.model.source().columns);
    }
    return gram;
}

void ChirpedSet::solve_spectra() {
    spectra_.reset(set_->columns(), traces_.size());
    for (std::size_t l = 0; l < traces_.size(); ++l) {
        Vector right_side(set_->columns());
        for (const Trace& trace : traces_[l]) {
            const Member& each = members_[trace.member];
            for (std::size_t k = 0; k < trace.projection.size(); ++k)
                right_side[each.model.source().columns[k]] += trace.projection[k] / each.variance;
        }
        BoxQp(gram_at(l))
            .solve(right_side, set_->lower.column(l), set_->upper.column(l), spectra_.column(l));
    }
}

double ChirpedSet::set_residuals() {
    for (Member& each : members_) each.residuals = *each.model.source().block->absorbance;
    for (std::size_t l = 0; l < traces_.size(); ++l) {
        for (const Trace& trace : traces_[l]) {
            Member& each = members_[trace.member];
            const Span residuals = each.residuals.column(trace.wavelength);
            std::ranges::replace_if(
                residuals, [](double x) { return std::isnan(x); }, 0.0);
            const std::vector<std::size_t>& columns = each.model.source().columns;
            for (std::size_t k = 0; k < columns.size(); ++k)
                add_scaled(residuals, -spectra_(columns[k], l), trace.profiles.column(k));
        }
    }
    double change = 0;
    for (Member& each : members_) {
        each.squares = squared_norm(each.residuals.values());
        if (!estimated_) continue;
        const double variance = (each.squares + least_squares_share * each.signal) / each.cells;
        change = std::max(change, std::abs(variance / each.variance - 1));
        each.variance = variance;
    }
    return change;
}

ChirpedSet::Linearised ChirpedSet::linearise(const TermInput& input, Purpose purpose) {
    const std::size_t count = parameters_.size();
    Linearised out{.part = {.parameters = parameters_,
                            .information = Matrix(count, count),
                            .gross = Vector(count),
                            .estimated = estimated_,
                            .pull = Vector(count)},
                   .gradient = Vector(count)};
    for (Member& each : members_) {
        out.part.freedom = out.part.cells += each.cells;
        if (each.model.update(input.parameters, {.sensitivities = true, .rough = input.rough})) {
            std::ranges::fill(out.gradient, NAN);
            return out;
        }
    }
    for (std::size_t l = 0; l < traces_.size(); ++l) add_wavelength(l, purpose, out);
    for (std::size_t a = 0; purpose == Purpose::step && a < count; ++a)
        out.part.information(a, a) += least_curvature * out.part.gross[a];
    if (purpose == Purpose::errors && estimated_ && count > 0 &&
        std::ranges::any_of(members_, &Member::has_pattern))
        out.part.disturbances = measure_pattern(out);
    return out;
}

std::vector<Disturbance> ChirpedSet::measure_pattern(const Linearised& out) {
    ReorderedGradients gradients(parameters_.size());
    for (std::size_t l = 0; l < traces_.size(); ++l) {
        for (const Trace& trace : traces_[l]) {
            Member& each = members_[trace.member];
            const std::vector<std::size_t>& columns = each.model.source().columns;
            const Matrix own =
                each.model.jacobian(trace.wavelength, gather(spectra_.column(l), columns));
            Matrix jacobian = multiply(trace.profiles, select_rows(out.responses[l], columns));
            for (std::size_t a = 0; a < own.columns(); ++a)
                add_scaled(jacobian.column(places_[trace.member][a]), -1, own.column(a));
            gradients.add(jacobian, each.residuals.column(trace.wavelength), each.variance);
        }
    }
    return gradients.beyond(out.part.information);
}

void ChirpedSet::add_wavelength(std::size_t wavelength, Purpose purpose, Linearised& out) {
    Matrix coupling(set_->columns(), parameters_.size());
    Vector forces(set_->columns());
    for (const Trace& trace : traces_[wavelength]) {
        Member& each = members_[trace.member];
        const std::vector<std::size_t>& columns = each.model.source().columns;
        const std::vector<std::size_t>& places = places_[trace.member];
        const ConstSpan residuals = each.residuals.column(trace.wavelength);
        const Matrix jacobian =
            each.model.jacobian(trace.wavelength, gather(spectra_.column(wavelength), columns));
        const Matrix own = cross(jacobian, jacobian), mixed = cross(trace.profiles, jacobian);
        add_at(out.part.information, 1 / each.variance, own, places);
        for (std::size_t a = 0; a < places.size(); ++a) {
            out.gradient[places[a]] -= dot(jacobian.column(a), residuals) / each.variance;
            out.part.gross[places[a]] += own(a, a) / each.variance;
            for (std::size_t k = 0; k < columns.size(); ++k)
                coupling(columns[k], places[a]) += mixed(k, a) / each.variance;
        }
        for (std::size_t k = 0; k < columns.size(); ++k)
            forces[columns[k]] -= dot(trace.profiles.column(k), residuals) / each.variance;
    }

    BoxQp problem(gram_at(wavelength));
    const ConstSpan lower = set_->lower.column(wavelength), upper = set_->upper.column(wavelength);
    const BoxQp::Face& face = purpose == Purpose::step
                                  ? problem.face_at(spectra_.column(wavelength), lower, upper)
                                  : problem.interior(lower, upper);
    Matrix& responses = out.responses.emplace_back(coupling);
    for (std::size_t a = 0; a < parameters_.size(); ++a) {
        face.solve(responses.column(a));
        // On the face, what is left of the forces is the solve's shortfall; off it, the bounds'.
        (purpose == Purpose::step ? out.gradient : out.part.pull)[a] +=
            (purpose == Purpose::step ? -1 : 1) * dot(responses.column(a), forces);
    }
    add_scaled(out.part.information.values(), -1, cross(coupling, responses).values());
    if (purpose == Purpose::step) return;

    Vector& variances = out.variances.emplace_back(set_->columns());
    for (const std::size_t k : face.free()) {
        Vector unit(set_->columns());
        unit[k] = 1;
        face.solve(unit);
        variances[k] = unit[k];
        const double share = dot(unit, problem.gram().column(k));
        out.part.freedom -= share;
        out.ambiguous = out.ambiguous || (share < determined_share && problem.gram()(k, k) > 0);
    }
}

}  // namespace kinest
