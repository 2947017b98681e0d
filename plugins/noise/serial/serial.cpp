#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/random.hpp"

// The formulas are in docs/noise.md, under "How the likelihoods are computed".
namespace kinest {
namespace {

/// With fewer samples, a memory cannot be told from a wrong model.
constexpr std::size_t samples_for_auto = 30;
/// The logit of the share with a memory. At these bounds the other part no longer matters.
constexpr double least_logit = -8, largest_logit = 10, first_logit = 1.5;
/// The memory lies between this share of a mean step, where it is gone by the next sample, and this
/// many times the longest record, where it is an offset.
constexpr double shortest_memory = 0.1, longest_memory = 10;
/// The lag-one correlations that a start is taken from.
constexpr double least_correlation = 0.3, largest_correlation = 0.99;

struct Memory {
    explicit Memory(ConstSpan shape)
        : share(1 / (1 + std::exp(-shape[0]))),
          white(1 / (1 + std::exp(shape[0]))),
          time(std::exp(shape[1])) {}

    /// What is left at this cell of the slow part at the one before.
    [[nodiscard]] double decay(const Cells& cells, std::size_t cell) const {
        if (cell == 0 || cells.columns[cell] != cells.columns[cell - 1]) return 0;
        return std::exp((cells.times[cell - 1] - cells.times[cell]) / time);
    }

    double share, white, time;
};

/// The Kalman filter of the slow part. Its gains do not depend on the data.
class Filter {
public:
    Filter(const Cells& cells, const Expectation& at) : scales_(at.scales), steps_(cells.size()) {
        const Memory memory(at.shape);
        double known = 0;
        for (std::size_t cell = 0; cell < steps_.size(); ++cell) {
            const double decay = memory.decay(cells, cell);
            const double predicted = memory.share + decay * decay * (known - memory.share);
            const double gain = predicted / (predicted + memory.white);
            steps_[cell] = {decay, gain, std::sqrt(predicted + memory.white)};
            known = gain * memory.white;
        }
    }

    /// Replaces residuals by their standardised innovations.
    void whiten(Span trace) const {
        double state = 0;
        for (std::size_t cell = 0; cell < steps_.size(); ++cell) {
            const auto [decay, gain, deviation] = steps_[cell];
            const double innovation = trace[cell] / scales_[cell] - decay * state;
            state = decay * state + gain * innovation;
            trace[cell] = innovation / deviation;
        }
    }

    /// Multiplies by the transpose of what whiten() multiplies by.
    void pull_back(Span trace) const {
        double by_state = 0;
        for (std::size_t cell = steps_.size(); cell-- > 0;) {
            const auto [decay, gain, deviation] = steps_[cell];
            const double by_innovation = trace[cell] / deviation + gain * by_state;
            by_state = decay * (by_state - by_innovation);
            trace[cell] = by_innovation / scales_[cell];
        }
    }

    [[nodiscard]] double log_determinant() const {
        double sum = 0;
        for (std::size_t cell = 0; cell < steps_.size(); ++cell)
            sum += 2 * std::log(steps_[cell].deviation * scales_[cell]);
        return sum;
    }

private:
    struct Step {
        double decay, gain, deviation;
    };
    ConstSpan scales_;
    std::vector<Step> steps_;
};

/// The shape is the logit of the slow part's share of the variance, and the log of its memory.
class Serial : public Noise {
public:
    [[nodiscard]] NoiseTraits traits() const override { return {.auto_samples = samples_for_auto}; }

    [[nodiscard]] std::vector<NoiseUnknown> unknowns(
        const std::vector<FittedCells>& all) const override {
        double products = 0, squares = 0, spans = 0, longest = 0, steps = 0;
        for (const auto& [cells, values] : all) {
            if (cells->size() < 2) continue;
            Vector residuals = cells->measured;
            add_scaled(residuals, -1, values);
            const ConstSpan trace = residuals;
            products += dot(trace.first(trace.size() - 1), trace.last(trace.size() - 1));
            squares += squared_norm(trace);
            spans += cells->times.back() - cells->times.front();
            longest = std::max(longest, cells->times.back() - cells->times.front());
            steps += double(trace.size() - 1);
        }
        if (!(spans > 0)) spans = longest = steps = 1;
        const double correlation = std::clamp(squares > 0 ? products / squares : 0,
                                              least_correlation, largest_correlation);
        const double step = spans / steps, upper = std::log(longest_memory * longest);
        return {{first_logit, least_logit, largest_logit},
                {std::min(std::log(-step / std::log(correlation)), upper),
                 std::log(shortest_memory * step), upper}};
    }

    [[nodiscard]] NamedSizes sizes(ConstSpan shape,
                                   const std::vector<std::string>& /*names*/) const override {
        const Memory memory(shape);
        return {{"share_with_memory", memory.share}, {"memory", memory.time}};
    }

    [[nodiscard]] double deviance(const Cells& cells, const Expectation& at,
                                  Span gradient) const override {
        const Filter filter(cells, at);
        Vector trace = cells.measured;
        add_scaled(trace, -1, at.values);
        filter.whiten(trace);
        const double squares = squared_norm(trace);
        if (!gradient.empty()) {
            filter.pull_back(trace);
            for (std::size_t cell = 0; cell < trace.size(); ++cell)
                gradient[cell] = -2 * trace[cell];
        }
        return squares + filter.log_determinant() + double(cells.size()) * log_two_pi;
    }

    [[nodiscard]] Matrix information(const Cells& cells, const Expectation& at,
                                     const Matrix& jacobian) const override {
        const Filter filter(cells, at);
        Matrix whitened = jacobian;
        for (std::size_t a = 0; a < whitened.columns(); ++a) filter.whiten(whitened.column(a));
        return cross(whitened, whitened);
    }

    [[nodiscard]] Vector standardize(const Cells& cells, const Expectation& at) const override {
        Vector trace = cells.measured;
        add_scaled(trace, -1, at.values);
        Filter(cells, at).whiten(trace);
        return trace;
    }

    [[nodiscard]] Vector draw(const Cells& cells, const Expectation& at,
                              Random& random) const override {
        const Memory memory(at.shape);
        Vector drawn(cells.size());
        double slow = 0;
        for (std::size_t cell = 0; cell < drawn.size(); ++cell) {
            const double decay = memory.decay(cells, cell);
            slow = decay * slow + std::sqrt(memory.share * (1 - decay * decay)) * random.normal();
            drawn[cell] = at.values[cell] +
                          at.scales[cell] * (slow + std::sqrt(memory.white) * random.normal());
        }
        return drawn;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Serial, "serial",
              "White noise plus noise with a memory in time, as an online probe has")
