#include "pulses.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kinest/toolkit/helpers.hpp"

namespace kinest::reactor {
namespace {

using formula::Operation;

/// An experiment is halved until no function covers more than this share of its range in a cell.
constexpr double share_of_range = 0.25;
/// Any integrator's usual steps see what needs fewer halvings than this.
constexpr int narrow_level = 8;
/// Cells grow from a pulse until they are as long as those usual steps.
constexpr int usual_level = 5;
constexpr int deepest_level = 40;
/// Enough for a train of some thousand pulses.
constexpr std::size_t most_cells = 100'000;
/// A function whose range is this share of its value counts as constant.
constexpr double flat_share = 1e-9;

struct Range {
    double low = 0, high = 0;
};

constexpr Range anything{-HUGE_VAL, HUGE_VAL};

/// Ignores NaN, such as that of 0 times infinity.
Range spanning(std::initializer_list<double> values) {
    Range range{NAN, NAN};
    for (const double value : values)
        range = {std::fmin(range.low, value), std::fmax(range.high, value)};
    return range;
}

Range product(Range a, Range b) {
    return spanning({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
}

Range magnitude(Range a) {
    const Range ends = spanning({std::abs(a.low), std::abs(a.high)});
    return {a.low < 0 && a.high > 0 ? 0 : ends.low, ends.high};
}

Range power(Range base, Range exponent) {
    const double even = 2 * std::round(exponent.low / 2);
    if (exponent.low == even && exponent.high == even) base = magnitude(base);
    base = {std::max(base.low, 0.0), std::max(base.high, 0.0)};
    return spanning({std::pow(base.low, exponent.low), std::pow(base.low, exponent.high),
                     std::pow(base.high, exponent.low), std::pow(base.high, exponent.high)});
}

Range cosine(Range a) {
    const auto reaches = [&](double angle) {
        constexpr double turn = 2 * std::numbers::pi;
        return std::ceil((a.low - angle) / turn) <= std::floor((a.high - angle) / turn);
    };
    const Range ends = spanning({std::cos(a.low), std::cos(a.high)});
    return {reaches(std::numbers::pi) ? -1 : ends.low, reaches(0) ? 1 : ends.high};
}

Range enclose(Operation operation, Range a, Range b) {
    constexpr double quarter_turn = std::numbers::pi / 2;
    // clang-format off
    switch (operation) {
        case Operation::add: return {a.low + b.low, a.high + b.high};
        case Operation::subtract: return {a.low - b.high, a.high - b.low};
        case Operation::multiply:
        case Operation::gate: return product(a, b);
        case Operation::divide:
        case Operation::gated_divide:
            return b.low <= 0 && b.high >= 0 ? anything : product(a, {1 / b.high, 1 / b.low});
        case Operation::power:
        case Operation::clipped_power: return power(a, b);
        case Operation::sqrt:
        case Operation::clipped_sqrt: return power(a, {0.5, 0.5});
        case Operation::min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
        case Operation::max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
        case Operation::negate: return {-a.high, -a.low};
        case Operation::exp: return {std::exp(a.low), std::exp(a.high)};
        case Operation::log: return {std::log(std::max(a.low, 0.0)), std::log(a.high)};
        case Operation::abs: return magnitude(a);
        case Operation::sin: return cosine({a.low - quarter_turn, a.high - quarter_turn});
        case Operation::cos: return cosine(a);
        case Operation::tanh: return {std::tanh(a.low), std::tanh(a.high)};
        case Operation::step: return {double(a.low >= 0), double(a.high >= 0)};
        default: return a;
    }
    // clang-format on
}

/// Sums, products and waves change evenly, so only these can make a pulse or an edge.
bool may_hide_a_pulse(const formula::Graph& graph, formula::Term term) {
    if (!graph.depends(term, formula::on_time) ||
        graph.depends(term, formula::on_mode | formula::on_state)) {
        return false;
    }
    const Operation operation = graph[term].operation;
    if (operation == Operation::divide || operation == Operation::gated_divide)
        return graph.depends(graph[term].b, formula::on_time);
    return operation == Operation::exp || operation == Operation::tanh ||
           operation == Operation::min || operation == Operation::max ||
           operation == Operation::power || operation == Operation::clipped_power;
}

/// One function over one experiment, whose time is counted from 0 to 1.
class Survey {
public:
    Survey(const PulseFinder::Function& function, ConstSpan parameters, double from, double to)
        : function_(function), parameters_(parameters), from_(from), to_(to) {}

    void add_stops(Vector& stops) {
        find_range();
        // A pole or an overflow is no pulse. What tames it, such as 1/(1 + exp(x)), has its turn.
        if (!std::isfinite(allowance())) return;
        const auto changes = [&](const Cell& cell) {
            const Range range = over(cell.start(), cell.end());
            return range.high - range.low > allowance();
        };
        for (const Cell& cell : halve_while(changes)) {
            if (cell.level < narrow_level) continue;
            for (int level = usual_level; level <= cell.level; ++level) {
                const double index = std::floor(std::ldexp(cell.start(), level));
                for (int side = -1; side <= 2; ++side)
                    stops.push_back(std::ldexp(index + side, -level));
            }
        }
    }

private:
    struct Cell {
        double index = 0;
        int level = 0;

        [[nodiscard]] double start() const { return std::ldexp(index, -level); }
        [[nodiscard]] double end() const { return std::ldexp(index + 1, -level); }
    };

    Range over(double start, double end) {
        results_.clear();
        for (const PulseFinder::Instruction& step : function_) {
            Range result{step.value, step.value};
            if (step.is_time) {
                result = {std::lerp(from_, to_, start), std::lerp(from_, to_, end)};
            } else if (step.operation == Operation::variable) {
                result = {parameters_[step.a], parameters_[step.a]};
            } else if (step.operation == Operation::multiply && step.a == step.b) {
                result = product(magnitude(results_[step.a]), magnitude(results_[step.a]));
            } else if (step.operation != Operation::number) {
                result = enclose(step.operation, results_[step.a], results_[step.b]);
            }
            results_.push_back(result);
        }
        return results_.back();
    }

    /// The cells that are left.
    template <class Test>
    std::vector<Cell> halve_while(const Test& test) {
        std::vector<Cell> cells(1), left;
        for (std::size_t next = 0; next < cells.size(); ++next) {
            const Cell cell = cells[next];
            if (cell.level == deepest_level || cells.size() >= most_cells || !test(cell)) {
                left.push_back(cell);
                continue;
            }
            cells.push_back({2 * cell.index, cell.level + 1});
            cells.push_back({2 * cell.index + 1, cell.level + 1});
        }
        return left;
    }

    [[nodiscard]] double allowance() const {
        return share_of_range * (seen_.high - seen_.low) + flat_share * magnitude(seen_).high;
    }

    void look_at(double time) {
        const Range value = over(time, time);
        seen_ = spanning({seen_.low, seen_.high, value.low, value.high});
    }

    /// Bounds may be far too wide, so the range is that of values which the function does take.
    void find_range() {
        look_at(0);
        look_at(1);
        halve_while([&](const Cell& cell) {
            look_at((cell.start() + cell.end()) / 2);
            const Range range = over(cell.start(), cell.end());
            return range.low < seen_.low - allowance() || range.high > seen_.high + allowance();
        });
    }

    const PulseFinder::Function& function_;
    ConstSpan parameters_;
    double from_, to_;
    Range seen_{NAN, NAN};
    std::vector<Range> results_;
};

}  // namespace

PulseFinder::PulseFinder(const formula::Graph& graph, const std::vector<formula::Term>& roots,
                         const std::vector<formula::Term>& parameters) {
    for (const formula::Term watched : graph.reachable(roots)) {
        if (!may_hide_a_pulse(graph, watched)) continue;
        const std::vector<formula::Term> parts = graph.reachable({watched});
        const auto place = [&](formula::Term term) {
            return std::size_t(std::ranges::lower_bound(parts, term) - parts.begin());
        };
        Function& function = functions_.emplace_back();
        for (const formula::Term part : parts) {
            const formula::Graph::Vertex& vertex = graph[part];
            const bool variable = vertex.operation == Operation::variable;
            function.push_back({.operation = vertex.operation,
                                .a = variable ? position(parameters, part) : place(vertex.a),
                                .b = place(vertex.b),
                                .value = vertex.value,
                                .is_time = variable && graph.depends(part, formula::on_time)});
        }
    }
}

Vector PulseFinder::stops(ConstSpan parameters, double from, double to) const {
    Vector stops;
    if (!(to > from)) return stops;
    for (const Function& function : functions_)
        Survey(function, parameters, from, to).add_stops(stops);
    std::erase_if(stops, [](double share) { return share <= 0 || share >= 1; });
    std::ranges::sort(stops);
    for (double& stop : stops) stop = std::lerp(from, to, stop);
    stops.erase(std::ranges::unique(stops).begin(), stops.end());
    return stops;
}

}  // namespace kinest::reactor
