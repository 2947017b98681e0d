#include "simultaneous.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kinest::discretizers {

namespace {

/// A mesh stands while its samples are within this many tolerances of those on a new one.
constexpr double stale_tolerances = 30;
/// A given mesh changes only at events, so a new one must give the same values.
constexpr double same_values = 1e-8;

}  // namespace

Simultaneous::Simultaneous(Walk& original, const Scheme& scheme, std::optional<int> elements,
                           const Accuracy& accuracy)
    : Chain(original),
      accuracy_(accuracy),
      element_(equations_, scheme),
      elements_(elements),
      slope_(equations_.states()) {}

bool Simultaneous::initialise(ConstSpan parameters) {
    std::vector<Piece> pieces;
    ElementStepper stepper(walk_, element_.scheme(), elements_);
    stepper.keep(pieces);
    if (walk_.simulate(stepper, accuracy_, parameters, /*sensitivities=*/true, samples_))
        return false;
    stepper.skip({.time = walk_.whole().to}, walk_.last());
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        add_block(std::move(pieces[i]), i + 1 == pieces.size());
    }

    for (const Event& event : equations_.system().events()) {
        events_move_ |= !event.time_gradient.empty();
        events_jump_ |= event.jumps;
    }
    events_before_start_ = std::size_t(std::ranges::count_if(
        equations_.events(), [&](const Event& event) { return event.time < walk_.whole().from; }));
    find_dependencies();
    return seal(parameters) && balance(parameters);
}

void Simultaneous::add_block(Piece piece, bool last) {
    const std::size_t n = equations_.states();
    const Vector& times = walk_.sampling().times;
    Block block{.first_unknown = unknown_count(),
                .first_sample = blocks_.empty() ? 0 : blocks_.back().end_sample,
                .end_sample = times.size()};
    if (!last) block.end_sample = std::ranges::lower_bound(times, piece.end.time) - times.begin();
    for (std::size_t i = 0; i < piece.nodes.size(); ++i) {
        if (i < equations_.differential() || i >= n) add_state(i % n, piece.nodes[i]);
    }
    if (piece.end.switch_index) add_unknown(piece.end.time, -HUGE_VAL, HUGE_VAL, walk_.span());
    end_block();
    block.piece = std::move(piece);
    blocks_.push_back(std::move(block));
}

void Simultaneous::find_dependencies() {
    const std::size_t parameters = equations_.parameter_count();
    dependencies_.resize(equations_.layout().outputs.size());
    for (const Entry entry : equations_.layout().output_jacobian) {
        std::vector<std::size_t>& found = dependencies_[entry.row];
        const auto column = std::size_t(entry.column);
        if (column < equations_.differential()) {
            found.push_back(parameters + column);
        } else if (column < equations_.states()) {
            for (std::size_t j = 0; j < parameters + equations_.differential(); ++j) {
                found.push_back(j);
            }
        } else if (column < equations_.time_column()) {
            found.push_back(column - equations_.states());
        }
    }
    for (std::vector<std::size_t>& found : dependencies_) {
        std::ranges::sort(found);
        found.erase(std::unique(found.begin(), found.end()), found.end());
    }
}

bool Simultaneous::outdated(ConstSpan parameters) {
    Samples fresh;
    ElementStepper stepper(walk_, element_.scheme(), elements_);
    Point point;
    if (walk_.simulate(stepper, accuracy_, parameters, /*sensitivities=*/true, fresh)) return true;
    if (!satisfy(parameters, point)) return true;
    const double share = elements_ ? same_values : stale_tolerances * accuracy_.tolerance;
    const std::vector<int> states = states_of_outputs(equations_.layout());
    for (std::size_t k = 0; k < fresh.values.columns(); ++k) {
        double size = states[k] < 0 ? 0 : small_value * equations_.sizes()[states[k]];
        double error = 0;
        for (std::size_t i = 0; i < fresh.values.rows(); ++i) {
            size = std::max(size, std::abs(fresh.values(i, k)));
            error = std::max(error, std::abs(fresh.values(i, k) - point.samples.values(i, k)));
        }
        if (error > share * size) return true;
    }
    return false;
}

std::size_t Simultaneous::unknown(std::size_t index, std::size_t value) const {
    return blocks_[index].first_unknown + value -
           (value < equations_.states() ? 0 : equations_.algebraic());
}

double Simultaneous::boundary(std::size_t index) const {
    if (index == 0) return walk_.sampling().start;
    const Instant& end = blocks_[index - 1].piece.end;
    if (end.switch_index) return unknowns_[unknown(index - 1, element_.node_values())];
    return end.event ? equations_.events()[*end.event].time : end.time;
}

void Simultaneous::add_boundary(SparseSum& sum, std::size_t row, std::size_t index,
                                double value) const {
    if (index == 0) return;
    const Instant& end = blocks_[index - 1].piece.end;
    if (end.switch_index) sum.add(row, unknown(index - 1, element_.node_values()), value);
    if (!end.event || !events_move_) return;
    const Vector& gradient = equations_.events()[*end.event].time_gradient;
    for (std::size_t p = 0; p < equations_.parameter_count(); ++p) {
        sum.add(row, unknown_count() + p, gradient.empty() ? 0 : value * gradient[p]);
    }
}

void Simultaneous::add_blend(SparseSum& sum, std::size_t row, std::size_t index,
                             const Scheme::Weights& weights, std::size_t state,
                             double value) const {
    for (std::size_t node = 0; node <= element_.scheme().points(); ++node) {
        sum.add(row, unknown(index, node * equations_.states() + state), value * weights[node]);
    }
}

void Simultaneous::load_nodes(std::size_t index) {
    const std::size_t n = equations_.states();
    nodes_.resize(element_.node_values());
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
        // The algebraic states at the start only serve guesses, and borrow the first point's.
        const bool borrowed = i >= equations_.differential() && i < n;
        nodes_[i] = unknowns_[unknown(index, borrowed ? i + n : i)];
    }
}

bool Simultaneous::assemble(ConstSpan unknowns, bool derivatives, Point& out) {
    unknowns_ = unknowns;
    const std::size_t count = equations_.parameter_count() + equations_.differential();
    walk_.sampler().prepare(walk_.sampling().times.size(), derivatives ? count : 0, samples_);
    for (std::size_t index = 0; index < blocks_.size(); ++index) {
        if (!link(index, derivatives, out)) return false;
        equations_.set_mode(blocks_[index].piece.mode);
        load_nodes(index);
        if (!collocate(index, derivatives, out) || !place_switch(index, derivatives, out) ||
            !sample(index, derivatives)) {
            return false;
        }
    }
    out.samples.values = samples_.values;
    return true;
}

/// A block starts from the initial state or from the end of `nodes_`, after any jumps.
bool Simultaneous::link(std::size_t index, bool derivatives, Point& out) {
    const Scheme::Weights at_end = element_.scheme().values(1);
    Mode mode = blocks_[index == 0 ? 0 : index - 1].piece.mode;
    if (index == 0) {
        equations_.initial(derivatives, y_);
        mode.events_passed = events_before_start_;
    } else {
        seed(derivatives, 0, y_);
        element_.blend(at_end, nodes_, y_.column(0));
    }
    const std::size_t passed = blocks_[index].piece.mode.events_passed;
    const bool jumps = events_jump_ && mode.events_passed < passed;
    for (; jumps && mode.events_passed < passed; ++mode.events_passed) {
        const Event& event = equations_.events()[mode.events_passed];
        if (!event.jumps) continue;
        equations_.set_mode(mode);
        if (walk_.algebraic().solve(event.time, y_, event.time_gradient)) return false;
        equations_.jump(mode.events_passed, y_);
    }
    const std::size_t parameters = equations_.parameter_count();
    for (std::size_t i = 0; i < equations_.differential(); ++i) {
        const std::size_t row = unknown(index, i);
        out.constraints[row] = unknowns_[row] - y_(i, 0);
        if (!derivatives) continue;
        constraint_terms_.add(row, row, 1);
        for (std::size_t j = 0; j + 1 < y_.columns(); ++j) {
            if (index > 0 && !jumps && j != parameters + i) continue;
            if (j < parameters) {
                constraint_terms_.add(row, unknown_count() + j, -y_(i, j + 1));
            } else {
                add_blend(constraint_terms_, row, index - 1, at_end, j - parameters, -y_(i, j + 1));
            }
        }
    }
    return true;
}

bool Simultaneous::collocate(std::size_t index, bool derivatives, Point& out) {
    const double start = boundary(index);
    if (!element_.evaluate(start, boundary(index + 1) - start, nodes_, derivatives)) return false;
    const std::size_t first_row = unknown(index, equations_.states());
    std::ranges::copy(element_.residuals(), out.constraints.data() + first_row);
    if (!derivatives) return true;
    for (std::size_t i = 0; i < element_.terms().size(); ++i) {
        const auto column = std::size_t(element_.pattern()[i].column);
        constraint_terms_.add(first_row + element_.pattern()[i].row,
                              column < nodes_.size() ? unknown(index, column)
                                                     : unknown_count() + column - nodes_.size(),
                              element_.terms()[i]);
    }
    for (std::size_t i = 0; i < element_.residuals().size(); ++i) {
        add_boundary(constraint_terms_, first_row + i, index, element_.by_start()[i]);
        add_boundary(constraint_terms_, first_row + i, index + 1, element_.by_end()[i]);
    }
    return true;
}

/// The switch that ends a block must be zero there.
bool Simultaneous::place_switch(std::size_t index, bool derivatives, Point& out) {
    const std::optional<std::size_t> which = blocks_[index].piece.end.switch_index;
    if (!which) return true;
    const Scheme::Weights at_end = element_.scheme().values(1);
    const std::size_t row = unknown(index, nodes_.size());
    const std::size_t parameters = equations_.parameter_count();
    // The last derivative is by the time itself.
    Vector by_time(parameters + equations_.differential() + 1);
    by_time.back() = 1;
    seed(/*derivatives=*/true, 1, y_);
    element_.blend(at_end, nodes_, y_.column(0));
    if (walk_.algebraic().solve(unknowns_[row], y_, by_time)) return false;
    Vector values(equations_.layout().switches);
    Matrix jacobian(values.size(), equations_.time_column() + 1);
    equations_.system().switch_functions(unknowns_[row], y_.column(0), values, &jacobian);
    out.constraints[row] = values[*which];
    if (!derivatives) return true;

    Vector gradient(by_time.size());
    for (std::size_t column = 0; column < jacobian.columns(); ++column) {
        equations_.chain(column, jacobian(*which, column), y_, by_time, gradient.data(), 1);
    }
    for (std::size_t p = 0; p < parameters; ++p) {
        constraint_terms_.add(row, unknown_count() + p, gradient[p]);
    }
    for (std::size_t i = 0; i < equations_.differential(); ++i) {
        add_blend(constraint_terms_, row, index, at_end, i, gradient[parameters + i]);
    }
    constraint_terms_.add(row, row, gradient.back());
    return true;
}

bool Simultaneous::sample(std::size_t index, bool derivatives) {
    const std::size_t parameters = equations_.parameter_count();
    const double start = boundary(index);
    const double per_length = index + 1 < blocks_.size() ? 1 / (boundary(index + 1) - start) : 0;
    for (std::size_t i = blocks_[index].first_sample; i < blocks_[index].end_sample; ++i) {
        const double t = walk_.sampling().times[i];
        const double share = (t - start) * per_length;
        const Scheme::Weights weights = element_.scheme().values(share);
        seed(derivatives, 0, y_);
        element_.blend(weights, nodes_, y_.column(0));
        if (!std::isfinite(share) || walk_.algebraic().solve(t, y_)) return false;
        walk_.sampler().record(i, t, y_, samples_);
        if (!derivatives) continue;
        element_.blend(element_.scheme().slopes(share), nodes_, slope_);
        for (std::size_t k = 0; k < dependencies_.size(); ++k) {
            const std::size_t row = sample_row(i, k);
            double rate = 0;
            for (const std::size_t j : dependencies_[k]) {
                const double value = samples_.sensitivities[j](i, k);
                if (j < parameters) {
                    sample_terms_.add(row, unknown_count() + j, value);
                } else {
                    add_blend(sample_terms_, row, index, weights, j - parameters, value);
                    rate += value * slope_[j - parameters] * per_length;
                }
            }
            add_boundary(sample_terms_, row, index, -rate * (1 - share));
            add_boundary(sample_terms_, row, index + 1, -rate * share);
        }
    }
    return true;
}

}  // namespace kinest::discretizers
