#include "framework/estimation/spectra/noise/process.hpp"

#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <limits>

#include "framework/estimation/spectra/noise/columns.hpp"

namespace kinest {
namespace {

/// Keeps the precision matrix finite where times repeat.
constexpr double strongest_link = 1 - 1e-6;
/// In spectra: a correlation of a quarter with the next.
constexpr double shortest_memory = 0.7;
/// Of the whole run. A longer memory differs only by a constant, which no residual shows.
constexpr double longest_memory_share = 0.5;
constexpr std::size_t memories_per_clock = 6;
/// The ratio to which a length is refined. The variance of a long mean goes with its square.
constexpr double close_lengths = 1.15;
/// The longest step over the shortest, beyond which time and count are different clocks.
constexpr double uneven_steps = 2;
/// The slow variance over the white one is sought between these.
constexpr double least_slow_ratio = 1e-3, largest_slow_ratio = 1e6;
constexpr int ratio_bits = 5;

/// The two parts of a restricted deviance, for a white variance of 1.
struct Innovations {
    double squares = 0, log_determinant = 0, count = 0;

    [[nodiscard]] double deviance(double white) const {
        return squares / white + count * std::log(white) + log_determinant;
    }
};

/// Kalman's filter for one state that is seen through white noise: see "Noise with a memory" in
/// docs/spectra-noise.md.
Innovations filter(const ProcessSample& sample, ConstSpan links, double ratio) {
    Matrix whitened = side_by_side(sample.fixed, sample.series);
    Vector state(whitened.columns());
    double spread = 0, log_determinant = 0;
    for (std::size_t t = 0; t < whitened.rows(); ++t) {
        const double link = links[t];
        spread = link * link * spread + (1 - link * link) * ratio;
        const double gain = spread / (spread + 1), weight = std::sqrt(1 - gain);
        for (std::size_t j = 0; j < state.size(); ++j) {
            const double surprise = whitened(t, j) - link * state[j];
            state[j] = link * state[j] + gain * surprise;
            whitened(t, j) = weight * surprise;
        }
        log_determinant += std::log(1 + spread);
        spread = gain;
    }
    const std::size_t fixed = sample.fixed.columns();
    const Matrix products = cross(first_columns(whitened, fixed), whitened);
    Cholesky gram;
    if (!gram.factor(first_columns(products, fixed)))
        return {.squares = 1, .log_determinant = std::numeric_limits<double>::max(), .count = 1};
    const auto series = double(sample.series.columns());
    Innovations out{.log_determinant = series * (log_determinant + gram.log_determinant()),
                    .count = series * double(whitened.rows() - fixed)};
    for (std::size_t j = fixed; j < whitened.columns(); ++j) {
        Vector coefficients(products.column(j).begin(), products.column(j).end());
        gram.solve(coefficients);
        out.squares += squared_norm(whitened.column(j)) - dot(coefficients, products.column(j));
    }
    out.squares = std::max(out.squares, std::numeric_limits<double>::min());
    return out;
}

struct BestProcess {
    Process process;
    double deviance = 0;
};

/// Whether this memory, with its best variances, replaces `best`.
bool try_memory(const ProcessSample& sample, const Memory& memory, BestProcess& best) {
    const double before = best.deviance;
    const Vector links = memory.links(sample.times);
    const auto profile = [&](double log_ratio) {
        const Innovations sums = filter(sample, links, std::exp(log_ratio));
        const double white = sums.squares / sums.count, value = sums.deviance(white);
        if (value < best.deviance) best = {{white, white * std::exp(log_ratio), memory}, value};
        return value;
    };
    boost::math::tools::brent_find_minima(profile, std::log(least_slow_ratio),
                                          std::log(largest_slow_ratio), ratio_bits);
    return best.deviance < before;
}

void add_memories(double shortest, double longest, bool in_time, std::vector<Memory>& memories) {
    for (std::size_t i = 0; i < memories_per_clock; ++i) {
        const double share = double(i) / double(memories_per_clock - 1);
        memories.push_back({shortest * std::pow(longest / shortest, share), in_time});
    }
}

}  // namespace

Vector Memory::links(ConstSpan times) const {
    Vector out(times.size(), length > 0 ? std::exp(-1 / length) : 0);
    for (std::size_t t = 1; in_time && t < times.size(); ++t)
        out[t] = std::min(std::exp((times[t - 1] - times[t]) / length), strongest_link);
    out.front() = 0;
    return out;
}

std::vector<Memory> candidate_memories(ConstSpan times) {
    std::vector<Memory> memories;
    add_memories(shortest_memory, longest_memory_share * double(times.size()), /*in_time=*/false,
                 memories);
    Vector steps;
    for (std::size_t t = 1; t < times.size(); ++t) {
        if (times[t] > times[t - 1]) steps.push_back(times[t] - times[t - 1]);
    }
    // A lone gap, as where a spectrum was left out, does not make the times uneven.
    const double short_step = quantile(steps, 0.1), long_step = quantile(steps, 0.9);
    if (long_step > uneven_steps * short_step) {
        add_memories(shortest_memory * median(steps),
                     longest_memory_share * (times.back() - times.front()), /*in_time=*/true,
                     memories);
    }
    return memories;
}

Vector correlate(ConstSpan links, ConstSpan x) {
    Vector out(x.size());
    double earlier = 0, later = 0;
    for (std::size_t t = 0; t < x.size(); ++t) out[t] = earlier = links[t] * earlier + x[t];
    for (std::size_t t = x.size(); t-- > 1;) {
        later = links[t] * (later + x[t]);
        out[t - 1] += later;
    }
    return out;
}

Vector draw_linked(ConstSpan links, Random& random) {
    Vector out(links.size());
    double value = 0;
    for (std::size_t t = 0; t < out.size(); ++t)
        out[t] = value = links[t] * value + std::sqrt(1 - links[t] * links[t]) * random.normal();
    return out;
}

double Process::slow_steps(ConstSpan times) const {
    return slow * (1 - mean(ConstSpan(memory.links(times)).subspan(1)));
}

double Process::long_run_variance(ConstSpan times) const {
    return white + slow * mean(correlate(memory.links(times), Vector(times.size(), 1)));
}

double ProcessSample::deviance(const Process& process) const {
    return filter(*this, process.memory.links(times), process.slow / process.white)
        .deviance(process.white);
}

Process ProcessSample::fit_white() const {
    const Innovations sums = filter(*this, Vector(times.size()), 0);
    return {.white = sums.squares / sums.count};
}

Process ProcessSample::fit() const {
    BestProcess best{fit_white(), deviance(fit_white())};
    for (const Memory& memory : candidate_memories(times)) try_memory(*this, memory, best);
    return best.process;
}

Process ProcessSample::fit_closely() const {
    const Process coarse = fit();
    if (coarse.slow == 0) return coarse;
    BestProcess best{coarse, deviance(coarse)};
    const std::vector<Memory> memories = candidate_memories(times);
    const std::size_t first = coarse.memory.in_time ? memories_per_clock : 0;
    double ratio = memories[first + 1].length / memories[first].length;
    while (ratio > close_lengths) {
        ratio = std::sqrt(ratio);
        const Memory middle = best.process.memory;
        if (!try_memory(*this, {middle.length / ratio, middle.in_time}, best))
            try_memory(*this, {middle.length * ratio, middle.in_time}, best);
    }
    return best.process;
}

double ProcessSample::serial_correlation() const {
    const std::size_t pairs = series.rows() - 1;
    const auto lagged = [&](const Matrix& columns) {
        double sum = 0;
        for (std::size_t j = 0; j < columns.columns(); ++j)
            sum += dot(columns.column(j).first(pairs), columns.column(j).last(pairs));
        return sum;
    };
    return lagged(series) / squared_norm(series.values()) +
           lagged(fixed) / double(series.rows() - fixed.columns());
}

}  // namespace kinest
