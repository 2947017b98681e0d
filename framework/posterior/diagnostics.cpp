#include "framework/posterior/diagnostics.hpp"

#include <cmath>
#include <numeric>

#include "framework/estimation/distributions.hpp"
#include "framework/posterior/quantiles.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

constexpr std::size_t shortest_half = 3;
/// A chain that remembers further back is hopeless anyway, and the sum would take long.
constexpr std::size_t longest_lag = 2000;
constexpr double tail_share = 0.05;

/// Each half of a chain as a column.
Matrix halves(ConstSpan draws, std::size_t chains) {
    const std::size_t length = draws.size() / chains;
    Matrix out(length / 2, 2 * chains);
    for (std::size_t chain = 0; chain < chains; ++chain) {
        const ConstSpan own = draws.subspan(chain * length, length);
        std::ranges::copy(own.first(out.rows()), out.column(2 * chain).begin());
        std::ranges::copy(own.last(out.rows()), out.column(2 * chain + 1).begin());
    }
    return out;
}

/// Each value becomes the normal quantile of its rank. Equal values share their mean rank.
Matrix by_rank(Matrix draws) {
    const Span values = draws.values();
    std::vector<std::pair<double, std::size_t>> sorted;
    for (const double value : values) sorted.emplace_back(value, sorted.size());
    std::sort(sorted.begin(), sorted.end());
    for (std::size_t first = 0, last = 0; first < sorted.size(); first = last) {
        while (last < sorted.size() && sorted[last].first == sorted[first].first) ++last;
        const double share = double(first + last) / 2 / double(sorted.size());
        const double score = interval_factor(2 * share - 1, HUGE_VAL);
        for (std::size_t i = first; i < last; ++i) values[sorted[i].second] = score;
    }
    return draws;
}

class Spread {
public:
    explicit Spread(Matrix draws) : centred_(std::move(draws)) {
        const auto length = double(centred_.rows());
        Vector means;
        for (std::size_t j = 0; j < centred_.columns(); ++j) {
            const Span column = centred_.column(j);
            means.push_back(std::accumulate(column.begin(), column.end(), 0.0) / length);
            for (double& value : column) value -= means.back();
        }
        within_ = covariance(0) * length / (length - 1);
        overall_ = covariance(0) + std::pow(Quantiles(means).deviation(), 2);
    }

    [[nodiscard]] double rhat() const { return std::sqrt(overall_ / within_); }

    /// Sums the autocorrelations in pairs, for as long as those are positive and fall (Geyer).
    [[nodiscard]] double effective_size() const {
        double time = -1, previous = HUGE_VAL;
        for (std::size_t lag = 0; lag + 1 < std::min(centred_.rows(), longest_lag); lag += 2) {
            const double pair = std::min(correlation(lag) + correlation(lag + 1), previous);
            if (!(pair > 0)) break;
            time += 2 * pair;
            previous = pair;
        }
        return overall_ > 0 ? double(centred_.values().size()) / std::max(time, 1.0) : NAN;
    }

private:
    [[nodiscard]] double covariance(std::size_t lag) const {
        const std::size_t count = centred_.rows() - lag;
        double sum = 0;
        for (std::size_t j = 0; j < centred_.columns(); ++j)
            sum += dot(centred_.column(j).first(count), centred_.column(j).last(count));
        return sum / double(centred_.values().size());
    }
    [[nodiscard]] double correlation(std::size_t lag) const {
        return lag == 0 ? 1 : 1 - (within_ - covariance(lag)) / overall_;
    }

    Matrix centred_;
    double within_ = 0, overall_ = 0;
};

}  // namespace

Mixing judge_mixing(ConstSpan draws, std::size_t chains) {
    if (draws.size() / chains / 2 < shortest_half) return {NAN, NAN};
    const Matrix split = halves(draws, chains);
    const Quantiles all({draws.begin(), draws.end()});
    const auto mapped = [&](auto change) {
        Matrix out = split;
        std::ranges::transform(out.values(), out.data(), change);
        return out;
    };
    const Spread bulk(by_rank(split));
    const double median = all.at(0.5);
    const Spread folded(by_rank(mapped([&](double value) { return std::abs(value - median); })));
    Mixing out{std::max(bulk.rhat(), folded.rhat()), bulk.effective_size()};
    for (const double end : {all.at(tail_share), all.at(1 - tail_share)}) {
        const Spread tail(mapped([&](double value) { return value <= end ? 1.0 : 0.0; }));
        out.effective_size = std::min(out.effective_size, tail.effective_size());
    }
    return out;
}

}  // namespace kinest
