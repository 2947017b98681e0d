#include "pulses.hpp"

#include <algorithm>
#include <cmath>

#include "intervals.hpp"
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

/// Sums, products and waves change evenly, so only these can make a pulse or an edge.
bool may_hide_a_pulse(const formula::Graph& graph, formula::Term term) {
    if (!graph.depends(term, formula::on_time)) return false;
    const Operation operation = graph[term].operation;
    // exp(a + b) is a product, of which one factor may be a pulse whatever the state.
    if (graph.depends(term, formula::on_mode | formula::on_state))
        return operation == Operation::exp;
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

    /// One stop between any two changes of sign that are close, so that each has a step of its own.
    void separate_signs(Vector& stops) {
        std::vector<Cell> cells = halve_while([&](const Cell& cell) {
            const Range range = over(cell.start(), cell.end());
            return range.low < 0 && range.high >= 0;
        });
        std::ranges::sort(cells, {}, &Cell::start);
        double last_change = -1;
        bool negative = over(0, 0).low < 0;
        for (const Cell& cell : cells) {
            if ((over(cell.end(), cell.end()).low < 0) == negative) continue;
            negative = !negative;
            if (cell.end() - last_change < std::ldexp(1.0, -usual_level))
                stops.push_back((last_change + cell.start()) / 2);
            last_change = cell.end();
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

/// States and the mode count as numbers, with their typical values.
PulseFinder::Function function_of(const formula::Graph& graph, formula::Term term,
                                  const std::vector<formula::Term>& parameters) {
    const std::vector<formula::Term> parts = graph.reachable({term});
    const auto place = [&](formula::Term part) {
        return std::size_t(std::ranges::lower_bound(parts, part) - parts.begin());
    };
    PulseFinder::Function function;
    for (const formula::Term part : parts) {
        const formula::Graph::Vertex& vertex = graph[part];
        if (vertex.operation != Operation::variable) {
            function.push_back({vertex.operation, place(vertex.a), place(vertex.b), vertex.value});
        } else if (graph.depends(part, formula::on_parameter)) {
            function.push_back({Operation::variable, position(parameters, part)});
        } else {
            function.push_back(
                {.value = vertex.value, .is_time = graph.depends(part, formula::on_time)});
        }
    }
    return function;
}

}  // namespace

PulseFinder::PulseFinder(const formula::Graph& graph, std::vector<formula::Term> rates,
                         const std::vector<formula::Term>& switches,
                         const std::vector<formula::Term>& parameters) {
    rates.insert(rates.end(), switches.begin(), switches.end());
    for (const formula::Term term : graph.reachable(rates)) {
        if (may_hide_a_pulse(graph, term))
            functions_.push_back(function_of(graph, term, parameters));
    }
    for (const formula::Term term : switches) {
        if (!graph.depends(term, formula::on_mode | formula::on_state))
            switches_.push_back(function_of(graph, term, parameters));
    }
}

Vector PulseFinder::stops(ConstSpan parameters, double from, double to) const {
    Vector stops;
    if (!(to > from)) return stops;
    for (const Function& function : functions_)
        Survey(function, parameters, from, to).add_stops(stops);
    for (const Function& function : switches_)
        Survey(function, parameters, from, to).separate_signs(stops);
    std::erase_if(stops, [](double share) { return share <= 0 || share >= 1; });
    std::ranges::sort(stops);
    for (double& stop : stops) stop = std::lerp(from, to, stop);
    stops.erase(std::ranges::unique(stops).begin(), stops.end());
    return stops;
}

}  // namespace kinest::reactor
