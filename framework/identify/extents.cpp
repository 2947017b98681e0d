#include "framework/identify/extents.hpp"

#include <cmath>
#include <map>

#include "framework/identify/separability.hpp"
#include "framework/identify/spline.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::identify {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
/// The weight of a smoothed value in place of a missing one: it counts only where nothing else
/// does.
constexpr double stand_in_weight = 1e-2;
/// A spline is broken at a dose, where the rates jump, if either side keeps this many samples.
constexpr std::size_t least_piece = 4;

/// Calls `use(block, column)` for each column of concentrations of that species.
template <class Use>
void for_columns(const Experiment& experiment, std::size_t species, const Use& use) {
    const std::string& name = experiment.dynamics->describe().species[species];
    for (const ValuesBlock& block : experiment.values)
        for (std::size_t column = 0; column < block.columns.size(); ++column)
            if (!block.area_fractions && block.columns[column] == name) use(block, column);
}

/// Equal, unless all variances are known.
Vector weights_of(const Experiment& experiment, const std::vector<std::size_t>& measured) {
    Vector weights(measured.size());
    for (std::size_t m = 0; m < measured.size(); ++m)
        for_columns(experiment, measured[m], [&](const ValuesBlock& block, std::size_t column) {
            weights[m] += 1 / block.variances[column];
        });
    const bool known =
        std::ranges::all_of(weights, [](double weight) { return std::isfinite(weight); });
    for (double& weight : weights) weight = known ? std::sqrt(weight) : 1;
    return weights;
}

}  // namespace

Decomposition::Decomposition(const Experiment& experiment, Course idle, Method method)
    : idle_(std::move(idle)),
      method_(method),
      stoichiometry_(experiment.dynamics->describe().stoichiometry),
      measured_(measured_species(experiment)),
      weights_(weights_of(experiment, measured_)) {
    const Separation separation(stoichiometry_, measured_);
    for (std::size_t j = 0; j < stoichiometry_.rows(); ++j)
        if (!separation.has_extent(j)) open_extents_.push_back(j);
    for (std::size_t s = 0; s < stoichiometry_.columns(); ++s)
        if (!separation.has_species(s)) open_species_.push_back(s);
    const std::vector<Trace> measured = traces(experiment);
    plan_estimators(measured);
    static_cast<void>(smooth(measured, stiffnesses_));
}

std::vector<Decomposition::Trace> Decomposition::traces(const Experiment& experiment) const {
    std::vector<Trace> traces;
    for (const std::size_t species : measured_) {
        Vector sums(idle_.times.size()), counts(sums.size());
        for_columns(experiment, species, [&](const ValuesBlock& block, std::size_t column) {
            std::size_t point = 0;
            for (std::size_t row = 0; row < block.times.size(); ++row) {
                while (idle_.times[point] < block.times[row]) ++point;
                if (std::isnan(block.values(row, column))) continue;
                sums[point] += block.values(row, column) - idle_.values(point, species);
                ++counts[point];
            }
        });
        // Nothing has reacted at the start, whatever a sample says.
        Trace& trace = traces.emplace_back(Trace{{0}, {0}});
        for (std::size_t point = 1; point < sums.size(); ++point) {
            if (counts[point] == 0) continue;
            trace.points.push_back(point);
            trace.changes.push_back(idle_.volume[point] * sums[point] / counts[point]);
        }
    }
    return traces;
}

Decomposition::Smoothed Decomposition::smooth(const std::vector<Trace>& traces,
                                              Vector& stiffnesses) const {
    const std::size_t count = idle_.times.size();
    Smoothed smoothed{Matrix(count, traces.size()), Matrix(count, traces.size())};
    std::size_t piece = 0;
    for (std::size_t m = 0; m < traces.size(); ++m) {
        const auto& [points, changes] = traces[m];
        std::size_t first_sample = 0, point = 0;
        const auto smooth_until = [&](std::size_t end_sample, std::size_t end_point) {
            Vector times, values;
            for (; first_sample < end_sample; ++first_sample) {
                times.push_back(idle_.times[traces[m].points[first_sample]]);
                values.push_back(traces[m].changes[first_sample]);
            }
            const bool chosen = piece < stiffnesses.size();
            const SmoothingSpline spline(std::move(times), values,
                                         chosen ? std::optional(stiffnesses[piece]) : std::nullopt);
            if (!chosen) stiffnesses.push_back(spline.stiffness());
            ++piece;
            for (; point < end_point; ++point) {
                const SmoothingSpline::Point here = spline.at(idle_.times[point]);
                smoothed.changes(point, m) = here.value;
                smoothed.slopes(point, m) = here.slope;
            }
        };
        for (const std::size_t dose : idle_.doses) {
            const auto split = std::size_t(std::ranges::lower_bound(points, dose) - points.begin());
            if (split >= first_sample + least_piece && split + least_piece <= points.size())
                smooth_until(split, dose);
        }
        smooth_until(changes.size(), count);
    }
    return smoothed;
}

Matrix Decomposition::estimator(const std::vector<bool>& present) const {
    Matrix weights(measured_.size(), measured_.size());
    for (std::size_t m = 0; m < measured_.size(); ++m)
        weights(m, m) = weights_[m] * (present[m] ? 1 : stand_in_weight);
    const Matrix design = multiply(weights, transpose(select_columns(stoichiometry_, measured_)));
    return transpose(least_squares(design, weights));
}

void Decomposition::plan_estimators(const std::vector<Trace>& traces) {
    std::map<std::vector<bool>, std::size_t> known;
    const auto index_for = [&](const std::vector<bool>& present) {
        const auto [entry, is_new] = known.try_emplace(present, estimators_.size());
        if (is_new) estimators_.push_back(estimator(present));
        return entry->second;
    };
    index_for(std::vector<bool>(traces.size(), true));
    for (const std::size_t point : idle_.samples) {
        std::vector<bool> present;
        for (const Trace& trace : traces)
            present.push_back(std::ranges::binary_search(trace.points, point));
        if (point == 0 || std::ranges::count(present, true) == 0) continue;
        points_.push_back(point);
        estimator_at_.push_back(index_for(present));
    }
}

void Decomposition::rebuild(const Matrix& changes, Course& course) const {
    Matrix all = multiply(changes, multiply(estimators_.front(), stoichiometry_));
    for (std::size_t m = 0; m < measured_.size(); ++m)
        std::ranges::copy(changes.column(m), all.column(measured_[m]).begin());
    for (std::size_t s = 0; s < all.columns(); ++s)
        for (std::size_t point = 0; point < all.rows(); ++point)
            course.values(point, s) =
                std::max(0.0, course.values(point, s) + all(point, s) / course.volume[point]);
    for (const std::size_t s : open_species_)
        std::ranges::fill(course.values.column(s), not_a_number);
}

Evidence Decomposition::evidence(const Experiment& experiment) const {
    const std::vector<Trace> measured = traces(experiment);
    Vector stiffnesses = stiffnesses_;
    auto [changes, slopes] = smooth(measured, stiffnesses);
    Evidence evidence{idle_, points_, Matrix(points_.size(), stoichiometry_.rows()),
                      method_ == Method::extent};
    rebuild(changes, evidence.course);

    // Extents come from the samples themselves; rates need the smooth curves.
    for (std::size_t m = 0; m < measured.size() && evidence.integrated; ++m)
        for (std::size_t i = 0; i < measured[m].points.size(); ++i)
            changes(measured[m].points[i], m) = measured[m].changes[i];
    for (std::size_t row = 0; row < points_.size(); ++row) {
        const std::size_t point = points_[row];
        const Matrix& estimator = estimators_[evidence.integrated ? estimator_at_[row] : 0];
        for (std::size_t m = 0; m < measured.size(); ++m) {
            const double made = evidence.integrated
                                    ? changes(point, m)
                                    : slopes(point, m) + idle_.washout[point] * changes(point, m);
            for (std::size_t j = 0; j < estimator.columns(); ++j)
                evidence.targets(row, j) += estimator(m, j) * made / idle_.volume[point];
        }
    }
    for (const std::size_t j : open_extents_)
        std::ranges::fill(evidence.targets.column(j), not_a_number);
    return evidence;
}

}  // namespace kinest::identify
