#include "framework/identify/regression.hpp"

#include <cmath>

#include "kinest/solver.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::identify {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Nothing tells the size of a nonlinear constant, so each is tried from 1e-9 to 1e9.
constexpr int half_decades = 18;
constexpr double floor_share = 1e-3;
/// A shorter column is not scaled: its square would underflow.
constexpr double least_length = 1e-150;
/// Sums of squares that differ by less than this share are a tie.
constexpr double tied_squares = 1e-4;
/// These keep the logarithm finite for an exact fit: as a share of the targets' squares, and alone.
constexpr double least_relative_squares = 1e-20, least_squares_sum = 1e-200;
/// The same for a mean square in a criterion.
constexpr double least_mean_square = 1e-300;
/// The rounding of the logarithm of a sum of squares.
constexpr double log_rounding = 1e-12;
/// Where several nonlinear constants are also started, far below and above 1.
constexpr double low_start = 1e-3, high_start = 1e3;

class Regression final : public Nlp {
public:
    Regression(const Study& study, const Law& law, const std::vector<Evidence>& evidence,
               std::size_t reaction)
        : study_(study), law_(law), evidence_(evidence) {
        for (const Evidence& part : evidence)
            for (std::size_t row = 0; row < part.points.size(); ++row)
                targets_.push_back(part.targets(row, reaction));
        for (std::size_t i = 0; i < law.constants(); ++i)
            (law.is_linear(i) ? linear_ : nonlinear_).push_back(i);
    }

    /// Linear constants at their best for the other unknowns.
    [[nodiscard]] LawFit solve_linear(Vector unknowns) const {
        LawFit fit{.unknowns = unknowns, .points = targets_.size()};
        for (std::size_t i = 0; i < law_.constants(); ++i)
            fit.floors.push_back(floor_share * unknowns[i]);
        for (const std::size_t i : linear_) unknowns[i] = 0;
        Matrix rest, jacobian;
        if (!residuals(unknowns, rest, jacobian)) return fit;

        Matrix terms = select_columns(jacobian, linear_);
        Vector lengths;
        for (std::size_t i = 0; i < linear_.size(); ++i) {
            const double length = std::sqrt(squared_norm(terms.column(i)));
            if (!std::isfinite(length)) return fit;
            lengths.push_back(length > least_length ? length : 1);
            for (double& value : terms.column(i)) value /= lengths[i];
        }
        const Matrix shares = linear_.empty() ? Matrix() : nonnegative_least_squares(terms, rest);
        const double size = std::sqrt(squared_norm(targets_));
        for (std::size_t i = 0; i < linear_.size(); ++i) {
            add_scaled(rest.values(), -shares(i, 0), terms.column(i));
            fit.unknowns[linear_[i]] = shares(i, 0) / lengths[i];
            if (size > 0) fit.floors[linear_[i]] = floor_share * size / lengths[i];
        }
        fit.sum_of_squares = squared_norm(rest.values());
        return fit;
    }

    /// Scans the nonlinear constants, one at a time, from all of them at `level`.
    [[nodiscard]] LawFit scan(double level) const {
        Vector unknowns(law_.constants(), level);
        for (const std::size_t index : law_.parameters())
            unknowns.push_back(study_.parameters[index].value);
        LawFit best = solve_linear(unknowns);
        for (std::size_t pass = 0; pass < std::min<std::size_t>(nonlinear_.size(), 2); ++pass) {
            for (const std::size_t i : nonlinear_) {
                unknowns = best.unknowns;
                for (int step = -half_decades; step <= half_decades; ++step) {
                    unknowns[i] = std::pow(10, 0.5 * step);
                    // Where a constant has ceased to matter, the least extreme value serves best.
                    LawFit fit = solve_linear(unknowns);
                    const double margin = step <= 0 ? 1 + tied_squares : 1 - tied_squares;
                    if (fit.sum_of_squares < margin * best.sum_of_squares) best = std::move(fit);
                }
            }
        }
        return best;
    }

    [[nodiscard]] LawFit polish(LawFit fit) {
        if (linear_.size() == law_.unknowns() || fit.sum_of_squares == infinity) return fit;
        set_variables(fit);
        const Solution solution = study_.solver->solve(*this, {.rough = true});
        if (!std::isfinite(solution.value)) return fit;
        LawFit polished = solve_linear(solution.x);
        for (const std::size_t i : nonlinear_) polished.floors[i] = fit.floors[i];
        return polished.sum_of_squares < fit.sum_of_squares ? polished : fit;
    }

    [[nodiscard]] std::size_t nonlinear_count() const { return nonlinear_.size(); }

    [[nodiscard]] const Variables& variables() const override { return variables_; }

    bool evaluate(ConstSpan x, bool derivatives, Evaluation& out) override {
        Matrix rest, jacobian;
        if (!residuals(x, rest, jacobian)) return false;
        const auto count = double(targets_.size());
        const double squares = squared_norm(rest.values()) +
                               least_relative_squares * squared_norm(targets_) + least_squares_sum;
        out.value = count * std::log(squares);
        out.precision = log_rounding * count;
        if (!derivatives) return true;
        out.gradient.assign(x.size(), 0);
        add_scaled(out.gradient, -2 * count / squares, cross(jacobian, rest).values());
        out.curvature = cross(jacobian, jacobian);
        for (double& value : out.curvature.values()) value *= 2 * count / squares;
        return std::isfinite(squared_norm(out.curvature.values()));
    }

private:
    /// False where the law has no value.
    bool residuals(ConstSpan unknowns, Matrix& rest, Matrix& jacobian) const {
        rest.reset(targets_.size(), 1);
        jacobian.reset(targets_.size(), unknowns.size());
        std::size_t row = 0;
        for (std::size_t e = 0; e < evidence_.size(); ++e) {
            if (evidence_[e].points.empty()) continue;
            const Matrix predicted = predict(law_, e, evidence_[e], unknowns);
            for (std::size_t i = 0; i < unknowns.size(); ++i)
                std::ranges::copy(predicted.column(1 + i), &jacobian(row, i));
            for (const double value : predicted.column(0)) {
                rest(row, 0) = targets_[row] - value;
                ++row;
            }
        }
        return std::isfinite(squared_norm(rest.values()));
    }

    void set_variables(const LawFit& start) {
        variables_ = {start.unknowns, Vector(law_.constants(), 0),
                      Vector(law_.constants(), infinity)};
        for (std::size_t i = 0; i < law_.constants(); ++i) {
            const double size = std::max(start.unknowns[i], start.floors[i]);
            variables_.typical_sizes.push_back(size > 0 ? size : 1);
        }
        for (const std::size_t index : law_.parameters()) {
            const Parameter& parameter = study_.parameters[index];
            variables_.lower.push_back(parameter.lower);
            variables_.upper.push_back(parameter.upper);
            variables_.typical_sizes.push_back(parameter.value != 0 ? std::abs(parameter.value)
                                                                    : 1);
        }
    }

    const Study& study_;
    const Law& law_;
    const std::vector<Evidence>& evidence_;
    Vector targets_;
    std::vector<std::size_t> linear_, nonlinear_;
    Variables variables_;
};

}  // namespace

Evidence as_evidence(Course course) {
    Evidence evidence{.points = course.samples};
    if (evidence.points.empty()) return evidence;
    for (std::size_t j = 0; j < course.rates.columns(); ++j)
        course.integrate(course.rates.column(j));
    evidence.targets = select_rows(course.rates, evidence.points);
    evidence.course = std::move(course);
    return evidence;
}

double LawFit::metric(const std::string& name) const {
    const auto count = double(points);
    if (name == "rmse") return std::sqrt(sum_of_squares / count);
    const double deviance = count * std::log(std::max(sum_of_squares / count, least_mean_square));
    return deviance +
           (name == "aic" ? 2 * double(unknowns.size()) : aicc_penalty(unknowns.size(), points));
}

double aicc_penalty(std::size_t fitted, std::size_t observations) {
    const auto q = double(fitted), spare = double(observations) - q - 1;
    return spare > 0 ? 2 * q + 2 * q * (q + 1) / spare : infinity;
}

LawFit regress(const Study& study, const Law& law, const std::vector<Evidence>& evidence,
               std::size_t reaction, const LawFit* near) {
    Regression regression(study, law, evidence, reaction);
    if (near != nullptr) return regression.polish(regression.solve_linear(near->unknowns));
    LawFit best = regression.polish(regression.scan(1));
    if (regression.nonlinear_count() < 2) return best;
    for (const double level : {low_start, high_start}) {
        LawFit fit = regression.polish(regression.scan(level));
        if (fit.sum_of_squares < (1 - tied_squares) * best.sum_of_squares) best = std::move(fit);
    }
    return best;
}

Matrix predict(const Law& law, std::size_t experiment, const Evidence& evidence,
               ConstSpan unknowns) {
    Matrix rates;
    law.evaluate(experiment, evidence.course, unknowns, rates);
    if (evidence.integrated)
        for (std::size_t i = 0; i < rates.columns(); ++i)
            evidence.course.integrate(rates.column(i));
    return select_rows(rates, evidence.points);
}

}  // namespace kinest::identify
