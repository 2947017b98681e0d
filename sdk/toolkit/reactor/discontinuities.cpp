// Steps and logged inputs become variables of the mode, so that each piece is smooth.
#include <algorithm>
#include <cmath>

#include "builder.hpp"

namespace kinest::reactor {
namespace {

using formula::on_mode;
using formula::on_state;
using formula::on_time;
using formula::Operation;

/// As shares of a signal's size: a gap that is rounding, and one that is too small to be a jump.
constexpr double rounding_share = 1e-13;
constexpr double continuous_share = 1e-9;

/// The signal's pieces, without the knots at which nothing changes.
Input split(const Signal& signal, double size) {
    const double rounding = rounding_share * size;
    Input input{.pieces = {{signal.times.front(), signal.values.front(), 0}}};
    for (std::size_t i = 0; i < signal.times.size(); ++i) {
        const bool last = i + 1 == signal.times.size();
        const double length = last ? 0 : signal.times[i + 1] - signal.times[i];
        if (!last && length == 0) continue;
        Input::Piece piece{signal.times[i], signal.values[i], 0};
        if (!last && !signal.held) piece.slope = (signal.values[i + 1] - piece.value) / length;

        const Input::Piece& open = input.pieces.back();
        const double gap = piece.value - (open.value + open.slope * (piece.start - open.start));
        const bool joins = std::abs(gap) <= rounding;
        const bool straight = last
                                  ? open.slope == 0
                                  : std::abs(gap + (piece.slope - open.slope) * length) <= rounding;
        input.continuous = input.continuous && std::abs(gap) <= continuous_share * size;
        if (!joins || !straight) input.pieces.push_back(piece);
    }
    return input;
}

}  // namespace

void Builder::declare_input(const Signal& signal) {
    const Location& where = experiment_["inputs"].where();
    if (signal.times.empty()) {
        throw InputError(where, "The logged input '" + signal.name + "' has no values.");
    }
    double size = 0;
    for (const double value : signal.values) size = std::max(size, std::abs(value));
    Input input = split(signal, size);

    Term term = graph_.number(signal.values.front());
    if (input.pieces.size() > 1) {
        term = input.value = graph_.variable(on_mode, size);
        input.start = graph_.variable(on_mode, conditions_.start);
        input.slope = graph_.variable(on_mode, 0);
        if (!signal.held) {
            const Term elapsed = graph_.subtract(equations_.time, input.start);
            term = graph_.add(term, graph_.multiply(input.slope, elapsed));
        }
        equations_.inputs.push_back(std::move(input));
    }
    scope_.define(signal.name, "a logged input", where, {term}, /*own=*/true);
}

Term Builder::passed(Term time) {
    for (const Timer& timer : equations_.timers) {
        if (timer.time == time && timer.jump.empty()) return timer.flag;
    }
    return equations_.timers.emplace_back(Timer{time, graph_.flag()}).flag;
}

Term Builder::step(Term argument) {
    if (!graph_.depends(argument, on_mode | on_state)) {
        const Term slope = graph_.derivative(argument, equations_.time);
        if (slope != Graph::zero && !graph_.depends(slope, on_time)) {
            const Term offset = graph_.substitute({argument}, {{equations_.time, Graph::zero}})[0];
            const Term after = passed(graph_.negate(graph_.divide(offset, slope)));
            const Term rising = graph_.apply(Operation::step, slope);
            const auto complement = [&](Term flag) { return graph_.subtract(Graph::one, flag); };
            return graph_.add(graph_.multiply(after, rising),
                              graph_.multiply(complement(after), complement(rising)));
        }
    }
    const auto same = std::ranges::find(equations_.switches, argument, &Switch::function);
    if (same != equations_.switches.end()) return same->flag;
    return equations_.switches.emplace_back(Switch{argument, graph_.flag()}).flag;
}

void Builder::check_continuous(Term term, const Location& where, const std::string& what) {
    const auto jumps = [&](Term part) {
        const auto input = std::ranges::find(equations_.inputs, part, &Input::value);
        return graph_[part].switched || (input != equations_.inputs.end() && !input->continuous);
    };
    if (std::ranges::any_of(graph_.reachable({term}), jumps)) {
        faults_.add(where, "No step or held input may make " + what +
                               " jump. Interpolate it linearly, or use doses, events and flows.");
    }
}

}  // namespace kinest::reactor
