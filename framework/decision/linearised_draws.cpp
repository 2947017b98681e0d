#include "framework/decision/linearised_draws.hpp"

#include <cmath>

#include "framework/decision/information.hpp"
#include "framework/estimation/distributions.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::decision {
namespace {

/// A factor of 10,000 either way. Two runs leave tails that go further, to where no model holds.
constexpr double largest_log_step = 9.2;

bool errs_by_factors(const Parameter& parameter) {
    return parameter.log_scale || (parameter.varies && parameter.lower >= 0) ||
           (parameter.prior && parameter.prior->kind == Prior::Kind::log_normal);
}

void add_normal_step(Vector& step, double size, const Matrix& root, Random& random) {
    for (std::size_t j = 0; j < root.columns(); ++j)
        add_scaled(step, size * random.normal(), root.column(j));
}

}  // namespace

LinearisedDraws::LinearisedDraws(const Knowledge& knowledge)
    : knowledge_(&knowledge), noise_freedom_(HUGE_VAL) {
    for (const std::size_t index : knowledge.free()) {
        if (knowledge.study().parameters[index].experiment) continue;
        shared_.push_back(index);
        const Forecast own = knowledge.forecast(0, Vector{1}, {index});
        shifts_.push_back(own.shift);
        if (knowledge.spreads().empty()) noise_freedom_ = std::fmin(noise_freedom_, own.freedom);
    }
    if (shared_.empty()) return;
    const auto of_shared = [&](const Matrix& whole) {
        return select_rows(select_columns(whole, shared_), shared_);
    };
    Matrix rest = of_shared(knowledge.covariance().matrix());
    for (const SpreadBelief& spread : knowledge.spreads()) {
        const Matrix own = of_shared(spread.covariance());
        add_scaled(rest.values(), -1, own.values());
        by_spread_.push_back(square_root(own));
        noise_freedom_ = knowledge.assessment()->freedom();
    }
    by_noise_ = square_root(rest);
}

Draw LinearisedDraws::draw(Random& random) const {
    Draw out{knowledge_->values()};
    Vector step = shifts_;
    const bool doubtful = noise_freedom_ > 0 && std::isfinite(noise_freedom_);
    const double inflation =
        doubtful ? noise_freedom_ / chi_square_quantile(random.uniform(), noise_freedom_) : 1;
    add_normal_step(step, std::sqrt(inflation), by_noise_, random);
    for (const SpreadBelief& spread : knowledge_->spreads()) {
        const Matrix& root = by_spread_[out.spreads.size()];
        out.spreads.push_back(spread.quantile(random.uniform()));
        add_normal_step(step, out.spreads.back() / spread.variation().spread, root, random);
    }
    for (std::size_t a = 0; a < shared_.size(); ++a) {
        const Parameter& parameter = knowledge_->study().parameters[shared_[a]];
        double& value = out.parameters[shared_[a]];
        const bool logarithmic = errs_by_factors(parameter) && value > 0;
        value = displaced(parameter, value, logarithmic ? step[a] / value : step[a], logarithmic);
    }
    return out;
}

double displaced(const Parameter& parameter, double value, double step, bool logarithmic) {
    const double moved =
        logarithmic ? value * std::exp(std::clamp(step, -largest_log_step, largest_log_step))
                    : value + step;
    return std::clamp(moved, parameter.lower, parameter.upper);
}

}  // namespace kinest::decision
