#include "framework/estimation/runs/convolution.hpp"

#include <algorithm>
#include <array>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <numbers>
#include <utility>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

constexpr std::size_t order = 10;
/// In widths: where the Gaussian has fallen to 2e-11, the longest panel whose own nodes integrate
/// it to 1e-11, and the longest piece of a longer one.
constexpr double reach = 7;
constexpr double direct_length = 2;
constexpr double piece_length = 3;
/// In widths: on a panel of this length, a polynomial follows the Gaussian itself to 1e-7.
constexpr double result_length = 1.5;
/// In widths, the first edges after the start or a jump. A faster step than they show is refined.
constexpr std::array first_edges{1.0 / 64, 1.0 / 8, 0.5};
/// A polynomial serves if its last two Legendre coefficients are this small beside the output's
/// largest value. Its error is then about a hundredth of that.
constexpr double tail_tolerance = 1e-6;
constexpr double rough_tail_tolerance = 1e-3;
constexpr int most_refinements = 16;
constexpr std::size_t most_added_panels = 20'000;
constexpr double shortest_share = 1e-11;

using Weights = std::array<double, order>;

/// Gauss and Legendre's nodes on [0, 1].
struct Rule {
    Weights nodes{}, weights{}, denominators{};
    /// These give the last two Legendre coefficients.
    std::array<Weights, 2> tails{};

    Rule() {
        using Gauss = boost::math::quadrature::gauss<double, order>;
        for (std::size_t j = 0; j < order; ++j) {
            const bool right = j >= order / 2;
            const std::size_t k = right ? j - order / 2 : order / 2 - 1 - j;
            const double x = right ? Gauss::abscissa()[k] : -Gauss::abscissa()[k];
            nodes[j] = (1 + x) / 2;
            weights[j] = Gauss::weights()[k] / 2;
            for (unsigned degree = order - 2; degree < order; ++degree)
                tails[degree % 2][j] = (2 * degree + 1) * weights[j] * std::legendre(degree, x);
        }
        denominators.fill(1);
        for (std::size_t j = 0; j < order; ++j) denominators[j] = 1 / basis(nodes[j])[j];
    }

    /// Lagrange's polynomials at `x`.
    [[nodiscard]] Weights basis(double x) const {
        Weights values = denominators;
        double before = 1, after = 1;
        for (std::size_t j = 0; j < order; ++j) {
            values[j] *= before;
            values[order - 1 - j] *= after;
            before *= x - nodes[j];
            after *= x - nodes[order - 1 - j];
        }
        return values;
    }
};

const Rule& rule() {
    static const Rule nodes;
    return nodes;
}

/// The Gaussian at `lag`, and its derivatives by the lag and by the width.
std::array<double, 3> gaussian(double lag, double width) {
    constexpr double height = std::numbers::inv_sqrtpi / std::numbers::sqrt2;
    const double z = lag / width, value = height * std::exp(-z * z / 2) / width;
    return {value, -z * value / width, (z * z - 1) * value / width};
}

/// The panel that holds `time`, or the nearest.
std::size_t panel_at(const Vector& edges, double time) {
    return std::size_t(std::upper_bound(edges.begin() + 1, edges.end() - 1, time) - edges.begin()) -
           1;
}

}  // namespace

Convolution::Convolution(Opening opening, std::shared_ptr<const Discretizer> discretizer,
                         const Location& where)
    : opening_(std::move(opening)),
      discretizer_(std::move(discretizer)),
      system_(opening_.system().clone()),
      outputs_(system_->layout().outputs.size()) {
    if (system_->layout().triggers.empty()) return;
    throw InputError(where,
                     "A response cannot be combined with the model's `events`. Give jumps at known "
                     "times as `doses`.");
}

std::optional<Failure> Convolution::update(ConstSpan parameters, double width, double last,
                                           SimulationRequest request) {
    if (!(width > 0) || !std::isfinite(width + last))
        return Failure{opening_.start(), "", "its response needs a center and a positive width"};
    width_ = width;
    sensitivities_ = request.sensitivities;
    last = std::max(last, 0.0);
    const double end = last + reach * width;
    shortest_ = shortest_share * (std::abs(opening_.start()) + end);
    if (width < shortest_)
        return Failure{opening_.start(), "", "its response is too narrow to be told from none"};
    place_edges(parameters, end);
    const std::size_t most_edges = edges_.size() + most_added_panels;
    for (int round = 0; round <= most_refinements; ++round) {
        if (auto failure = sample(parameters, request)) return failure;
        const Vector middles = rough_panels(request.rough ? rough_tail_tolerance : tail_tolerance);
        if (middles.empty() || round == most_refinements) break;
        if (edges_.size() + middles.size() > most_edges) {
            return Failure{opening_.start() + middles.front(), "",
                           "it changes too often to be convolved with the response"};
        }
        edges_.insert(edges_.end(), middles.begin(), middles.end());
        std::ranges::sort(edges_);
    }
    measure_jumps();
    divide_result(last);
    row_.resize(sensitivities_ ? nodes_.rows() + 2 * outputs_ : outputs_);
    return std::nullopt;
}

/// Panels that double in length hold a decay of any rate.
void Convolution::place_edges(ConstSpan parameters, double end) {
    const double start = opening_.start();
    system_->set_parameters(parameters.first(system_->layout().parameters.size()));
    breaks_.assign(1, {});
    edges_ = {0};
    for (const double edge : first_edges) edges_.push_back(edge * width_);
    for (double edge = width_; edge < end; edge *= 2) edges_.push_back(edge);
    for (const double stop : system_->survey(start, start + end)) edges_.push_back(stop - start);
    for (const Event& event : system_->events()) {
        const double time = event.time - start;
        if (!(time > shortest_ && time < end - shortest_)) continue;
        breaks_.push_back({time, event.time_gradient});
        edges_.push_back(time);
        if (!event.jumps) continue;
        for (const double edge : first_edges) edges_.push_back(time + edge * width_);
    }
    std::erase_if(edges_, [&](double edge) { return edge > end - shortest_; });
    std::ranges::sort(edges_);
    Vector apart{0};
    for (const double edge : edges_) {
        if (edge - apart.back() >= shortest_) apart.push_back(edge);
    }
    apart.push_back(end);
    edges_ = std::move(apart);
}

std::optional<Failure> Convolution::sample(ConstSpan parameters, SimulationRequest request) {
    Vector times;
    for (std::size_t panel = 0; panel + 1 < edges_.size(); ++panel) {
        for (const double node : rule().nodes)
            times.push_back(opening_.start() + std::lerp(edges_[panel], edges_[panel + 1], node));
    }
    Samples samples;
    if (auto failure =
            opening_.simulator(discretizer_, times)->simulate(parameters, request, samples))
        return failure;
    const std::size_t parts = sensitivities_ ? 1 + parameters.size() : 1;
    nodes_.reset(parts * outputs_, times.size());
    for (std::size_t part = 0; part < parts; ++part) {
        const Matrix& source = part == 0 ? samples.values : samples.sensitivities[part - 1];
        for (std::size_t k = 0; k < outputs_; ++k) {
            for (std::size_t i = 0; i < times.size(); ++i)
                nodes_(part * outputs_ + k, i) = source(i, k);
        }
    }
    return std::nullopt;
}

/// The middles of the panels on which some output is no polynomial.
Vector Convolution::rough_panels(double tolerance) const {
    Vector largest(outputs_), middles;
    for (std::size_t i = 0; i < nodes_.columns(); ++i) {
        for (std::size_t k = 0; k < outputs_; ++k)
            largest[k] = std::fmax(largest[k], std::abs(nodes_(k, i)));
    }
    for (std::size_t panel = 0; panel + 1 < edges_.size(); ++panel) {
        const double length = edges_[panel + 1] - edges_[panel];
        bool rough = false;
        for (std::size_t k = 0; k < outputs_; ++k) {
            for (const Weights& weights : rule().tails) {
                double tail = 0;
                for (std::size_t j = 0; j < order; ++j)
                    tail += weights[j] * nodes_(k, panel * order + j);
                // A panel shorter than the response adds only that share to the result.
                rough |= std::abs(tail) * std::min(1.0, length / width_) > tolerance * largest[k];
            }
        }
        if (rough && length > 2 * shortest_) middles.push_back(edges_[panel] + length / 2);
    }
    return middles;
}

void Convolution::measure_jumps() {
    const Weights at_start = rule().basis(0), at_end = rule().basis(1);
    std::size_t measured = 0;
    for (Break& item : breaks_) {
        if (item.gradient.empty() || !sensitivities_) continue;
        const std::size_t after = panel_at(edges_, item.time);
        // Of events that coincide, the first takes the whole jump.
        if (std::exchange(measured, after) == after) continue;
        item.fall.assign(outputs_, 0);
        for (std::size_t j = 0; j < order; ++j) {
            add_scaled(item.fall, at_end[j],
                       nodes_.column((after - 1) * order + j).first(outputs_));
            add_scaled(item.fall, -at_start[j], nodes_.column(after * order + j).first(outputs_));
        }
    }
}

/// Whether the model is one polynomial's worth of smooth wherever the response reaches from there.
bool Convolution::is_smooth(double from, double length) const {
    const double low = from - reach * width_, high = from + length + reach * width_;
    const auto next = std::ranges::lower_bound(breaks_, low, {}, &Break::time);
    if (next != breaks_.end() && next->time <= high) return false;
    for (std::size_t panel = panel_at(edges_, low); panel <= panel_at(edges_, high); ++panel) {
        // The last panel is only as short as the experiment happens to leave it.
        const bool last = panel + 2 == edges_.size() && edges_[panel] > low;
        if (!last && edges_[panel + 1] - edges_[panel] < length) return false;
    }
    return true;
}

void Convolution::divide_result(double last) {
    result_edges_ = {-reach * width_};
    while (result_edges_.back() < last) {
        const double from = result_edges_.back();
        double length = result_length * width_;
        while (from + length < last && is_smooth(from, 2 * length)) length *= 2;
        result_edges_.push_back(std::min(from + length, last));
    }
    result_.assign(result_edges_.size() - 1, {});
}

void Convolution::add_panel(std::size_t panel, double time, Span row) const {
    const double from = edges_[panel], length = edges_[panel + 1] - from;
    const bool direct = length <= direct_length * width_;
    // Counted from `time`, which may be too large beside the width to subtract again.
    const double low = direct ? from - time : std::max(from - time, -reach * width_);
    const double high = direct ? low + length : std::min(from + length - time, reach * width_);
    const auto pieces = int(std::ceil((high - low) / (piece_length * width_)));
    std::array<Weights, 3> weights{};
    for (int piece = 0; piece < pieces; ++piece) {
        const double size = (high - low) / pieces;
        for (std::size_t q = 0; q < order; ++q) {
            const double offset = low + size * (piece + rule().nodes[q]);
            const std::array<double, 3> kernel = gaussian(-offset, width_);
            Weights basis{};
            basis[q] = 1;
            if (!direct) basis = rule().basis((time - from + offset) / length);
            for (std::size_t part = 0; part < weights.size(); ++part) {
                const double factor = size * rule().weights[q] * kernel[part];
                for (std::size_t j = 0; j < order; ++j) weights[part][j] += factor * basis[j];
            }
        }
    }
    for (std::size_t j = 0; j < order; ++j) {
        const ConstSpan node = nodes_.column(panel * order + j);
        for (std::size_t part = 0; part < (sensitivities_ ? by_parameter : by_time); ++part) {
            for (std::size_t k = 0; k < outputs_; ++k)
                row[part * outputs_ + k] += weights[part][j] * node[k];
        }
        if (!sensitivities_) continue;
        add_scaled(row.subspan(by_parameter * outputs_), weights[value][j], node.subspan(outputs_));
    }
}

void Convolution::convolve(double time, Span row) const {
    const double low = time - reach * width_, high = time + reach * width_;
    for (std::size_t panel = panel_at(edges_, low); panel <= panel_at(edges_, high); ++panel)
        add_panel(panel, time, row);
    // A jump that comes later leaves the outputs at their earlier values for that much longer.
    for (auto item = std::ranges::lower_bound(breaks_, low, {}, &Break::time);
         item != breaks_.end() && item->time <= high; ++item) {
        const double weight = gaussian(time - item->time, width_)[value];
        for (std::size_t a = 0; a < item->gradient.size() && !item->fall.empty(); ++a) {
            add_scaled(row.subspan((by_parameter + a) * outputs_, outputs_),
                       weight * item->gradient[a], item->fall);
        }
    }
}

ConstSpan Convolution::row_at(double time) {
    std::ranges::fill(row_, 0.0);
    if (time <= result_edges_.front()) return row_;
    const std::size_t panel = panel_at(result_edges_, time);
    const double from = result_edges_[panel], length = result_edges_[panel + 1] - from;
    Matrix& nodes = result_[panel];
    if (nodes.empty()) {
        nodes.reset(row_.size(), order);
        for (std::size_t j = 0; j < order; ++j)
            convolve(from + length * rule().nodes[j], nodes.column(j));
    }
    const Weights basis = rule().basis((time - from) / length);
    for (std::size_t j = 0; j < order; ++j) add_scaled(row_, basis[j], nodes.column(j));
    return row_;
}

}  // namespace kinest
