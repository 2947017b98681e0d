#include "framework/estimation/values/restricted_noise.hpp"

#include <cmath>

#include "framework/estimation/covariance.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

// The criterion is the deviance plus log det of the information. With the covariance C held, the
// second is trace(C information) to first order, which is a sum over the sheets; and as log det is
// concave, each round lowers the criterion. See docs/noise.md.
namespace kinest {
namespace {

constexpr int most_restricted_rounds = 8;
/// In the logarithm of an error: rounds end when they change the errors by less.
constexpr double settled_change = 0.005;
/// In deviance, for each round's minimisation.
constexpr double round_tolerance = 1e-3;
/// The curvature that an unknown has at least: it is known to a factor of e² without any data.
constexpr double least_restricted_curvature = 0.5;
constexpr double restricted_difference_step = 0.01;
/// A part of the noise that has faded may be any amount smaller, but not much larger. So a draw is
/// halved while the deviance rises by more than this many times what its curvature promised.
constexpr double steepest_rise = 2;
constexpr int most_draw_halvings = 6;

/// How one sheet's information depends on the noise.
struct Dependence {
    std::vector<std::size_t> parameters, places;
    /// By each of the sheet's unknowns, whose places in the box are `places`.
    std::vector<Matrix> slopes;
    /// At maximum likelihood, less that of the restricted estimate.
    Matrix excess;
};

/// For each sheet, the covariance of its parameters as all values give it.
std::vector<Matrix> covariances(const std::vector<SheetFit>& fits,
                                const std::vector<Matrix>& jacobians, const Vector& unknowns,
                                std::size_t count) {
    Matrix information(count, count);
    for (std::size_t s = 0; s < fits.size(); ++s) {
        add_at(information, 1, fits[s].information(unknowns, jacobians[s]),
               fits[s].sheet().parameters);
    }
    Vector diagonal(count);
    std::vector<std::size_t> informed;
    for (std::size_t a = 0; a < count; ++a) {
        diagonal[a] = information(a, a);
        if (diagonal[a] > 0) informed.push_back(a);
    }
    const Covariance whole(information, diagonal, informed);
    std::vector<Matrix> out;
    for (const SheetFit& fit : fits) {
        const std::vector<std::size_t>& own = fit.sheet().parameters;
        out.push_back(select_rows(select_columns(whole.matrix(), own), own));
    }
    return out;
}

/// The covariance is 2/curvature, where the curvature has first paid for the parameters.
Matrix covariance_root(const Matrix& curvature, double kept_share) {
    if (!all_finite(curvature.values())) return {curvature.rows(), curvature.columns()};
    auto [values, root] = symmetric_eigensystem(curvature);
    for (std::size_t k = 0; k < values.size(); ++k) {
        const double error =
            std::sqrt(2 / (kept_share * std::abs(values[k]) + least_restricted_curvature));
        for (double& item : root.column(k)) item *= error;
    }
    return root;
}

Dependence dependence_of(const SheetFit& fit, const Matrix& jacobian, const NoiseBox& box,
                         const Vector& likeliest, Vector restricted) {
    Dependence out{fit.sheet().parameters, {}, {}, fit.information(likeliest, jacobian)};
    add_scaled(out.excess.values(), -1, fit.information(restricted, jacobian).values());
    for (const std::size_t unknown : fit.sheet().unknowns) {
        out.places.push_back(position(box.unknowns, unknown));
        Matrix& slope = out.slopes.emplace_back(jacobian.columns(), jacobian.columns());
        const double kept = restricted[unknown];
        for (const double step : {restricted_difference_step, -restricted_difference_step}) {
            restricted[unknown] = kept + step;
            add_scaled(slope.values(), 1 / (2 * step),
                       fit.information(restricted, jacobian).values());
        }
        restricted[unknown] = kept;
    }
    return out;
}

std::function<ShapeDoubt(ConstSpan)> doubt_of(std::vector<Dependence> sheets, const Matrix& root) {
    return [sheets = std::move(sheets), transposed = transpose(root)](ConstSpan answer) {
        ShapeDoubt doubt;
        Vector slopes(transposed.columns());
        for (const Dependence& sheet : sheets) {
            const Vector own = gather(answer, sheet.parameters);
            doubt.excess += dot(own, multiply(sheet.excess, own));
            for (std::size_t k = 0; k < sheet.places.size(); ++k)
                slopes[sheet.places[k]] += dot(own, multiply(sheet.slopes[k], own));
        }
        doubt.spread = squared_norm(multiply(transposed, slopes)) / 2;
        return doubt;
    };
}

}  // namespace

RestrictedNoise::RestrictedNoise(const Sheets& sheets, const std::vector<SheetFit>& fits,
                                 const std::vector<NoiseBox>& boxes,
                                 const std::vector<Matrix>& jacobians, const Vector& unknowns,
                                 std::size_t parameter_count)
    : unknowns_(unknowns), groups_(sheets.groups.size()) {
    if (std::ranges::all_of(sheets.groups, [](const auto& it) { return it.shape_size == 0; }))
        return;
    std::vector<Matrix> held, curvatures(groups_.size());
    const auto leverage = [&](std::size_t s, ConstSpan x) {
        return dot(held[s].values(), fits[s].information(x, jacobians[s]).values());
    };
    const auto total_leverage = [&](const NoiseGroup& group) {
        double sum = 0;
        for (const std::size_t s : group.sheets) sum += leverage(s, unknowns_);
        return sum;
    };
    const SheetCost cost = [&](std::size_t s, ConstSpan x) {
        return fits[s].deviance(x) + leverage(s, x);
    };
    bool settled = false;
    for (int round = 0; round < most_restricted_rounds && !settled; ++round) {
        held = covariances(fits, jacobians, unknowns_, parameter_count);
        settled = true;
        for (std::size_t g = 0; g < groups_.size(); ++g) {
            const NoiseGroup& group = sheets.groups[g];
            if (group.shape_size == 0) continue;
            const double before = total_leverage(group);
            curvatures[g] = minimize_noise(group, fits, boxes[g], cost, round_tolerance, unknowns_);
            if (std::abs(total_leverage(group) - before) > 2 * settled_change * before)
                settled = false;
        }
    }
    for (std::size_t g = 0; g < groups_.size(); ++g) {
        const NoiseGroup& group = sheets.groups[g];
        if (group.shape_size == 0) continue;
        double cells = 0;
        std::vector<Dependence> dependences;
        for (const std::size_t s : group.sheets) {
            cells += double(fits[s].sheet().cells.size());
            dependences.push_back(
                dependence_of(fits[s], jacobians[s], boxes[g], unknowns, unknowns_));
        }
        const Matrix root =
            covariance_root(curvatures[g], std::fmax(1 - total_leverage(group) / cells, 0));
        groups_[g] = {boxes[g], root, doubt_of(std::move(dependences), root)};
    }
}

void RestrictedNoise::scatter(const std::vector<SheetFit>& fits, Vector& unknowns,
                              Random& random) const {
    const auto deviance = [&] {
        double sum = 0;
        for (const SheetFit& fit : fits) sum += fit.deviance(unknowns);
        return sum;
    };
    for (const auto& [box, root, doubt] : groups_) {
        if (root.empty()) continue;
        Vector white(root.columns());
        random.add_noise(white, 1);
        const Vector shifts = multiply(root, white), centre = unknowns;
        const double ceiling = deviance() + steepest_rise * (1 + squared_norm(white));
        for (int halvings = 0; halvings <= most_draw_halvings; ++halvings) {
            for (std::size_t k = 0; k < shifts.size(); ++k) {
                unknowns[box.unknowns[k]] =
                    std::clamp(centre[box.unknowns[k]] + std::ldexp(shifts[k], -halvings),
                               box.lower[k], box.upper[k]);
            }
            if (deviance() < ceiling) break;
        }
    }
}

}  // namespace kinest
