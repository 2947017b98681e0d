#include "framework/decision/design/scheduler.hpp"

#include <cmath>

#include "framework/runtime/tasks.hpp"

namespace kinest::decision {
namespace {

/// The first grid has this many even steps, or this many for each sample if that is more.
constexpr std::size_t least_steps = 60, steps_per_sample = 3;
/// Towards the start, each further point is this share of the next, down to 1e-5 of the window.
constexpr double early_ratio = 0.7, earliest = 1e-5;
/// A finer grid has this many points on each side of a sample, and steps this many times shorter.
constexpr int nearby_points = 5;
constexpr double refinement = 4;
/// A sample tries about this many places of a large grid in one pass, besides its neighbours.
constexpr std::size_t places_per_pass = 50;
constexpr int most_passes = 12;
/// A gain in the loss that is not worth a move, and one that is not worth another pass.
constexpr double least_gain = 1e-10, least_gain_of_pass = 1e-4;
constexpr double gain_rounding = 1e-9;

std::size_t samples_per_run(const DesignModel& model) {
    std::size_t count = 0;
    for (const Measurement& block : model.measurements()) count += block.samples;
    return count;
}

/// The places that one measurement's samples can take in one round.
struct Grid {
    Measurement::Window window;
    /// The samples, within the schedule.
    Span samples;
    /// Ascending, with the samples' own among them.
    Vector shares;
    DesignModel::BlockRows rows;

    [[nodiscard]] std::size_t place(double share) const {
        return std::size_t(std::ranges::lower_bound(shares, share) - shares.begin());
    }
    [[nodiscard]] std::vector<std::size_t> places() const {
        std::vector<std::size_t> out;
        for (const double share : samples) out.push_back(place(share));
        return out;
    }
    [[nodiscard]] bool has_room(std::size_t sample, double share) const {
        for (std::size_t other = 0; window.spacing > 0 && other < samples.size(); ++other) {
            if (other != sample &&
                std::abs(samples[other] - share) < window.spacing - gain_rounding)
                return false;
        }
        return true;
    }
};

Vector grid_shares(const Grid& grid, int round) {
    Vector shares(grid.samples.begin(), grid.samples.end());
    const std::size_t steps = std::max(least_steps, steps_per_sample * shares.size());
    const double step = 1 / double(steps), uneven_below = step / (1 - early_ratio);
    if (round == 0) {
        for (std::size_t i = 0; i <= steps; ++i) shares.push_back(double(i) / double(steps));
        for (int i = 0; uneven_below * std::pow(early_ratio, i) > earliest; ++i)
            shares.push_back(uneven_below * std::pow(early_ratio, i));
        return distinct_times(std::move(shares));
    }
    for (const double share : grid.samples) {
        const double finer =
            std::min(step, (1 - early_ratio) * share) / std::pow(refinement, round);
        for (int i = -nearby_points; i <= nearby_points; ++i)
            shares.push_back(std::clamp(share + i * finer, 0.0, 1.0));
    }
    return distinct_times(std::move(shares));
}

/// Samples that are closer than their spacing are pushed apart.
void spread_out(Span samples, double spacing) {
    std::ranges::sort(samples);
    for (std::size_t i = 1; i < samples.size(); ++i)
        samples[i] = std::max(samples[i], samples[i - 1] + spacing);
    for (std::size_t i = 0; i < samples.size(); ++i)
        samples[i] = std::min(samples[i], 1 - spacing * double(samples.size() - 1 - i));
    for (double& share : samples) share = std::max(share, 0.0);
}

/// One round of improve_schedule().
class Exchange {
public:
    Exchange(const DesignModel& model, Criterion& criterion)
        : model_(model), criterion_(criterion), information_(model.today()) {}

    bool add_run(std::size_t run, ConstSpan choices, Span schedule, int round) {
        std::vector<Grid> grids;
        std::vector<Vector> times;
        for (const Measurement& block : model_.measurements()) {
            const std::optional<Measurement::Window> window = block.window(model_.run(), choices);
            if (!window) return false;
            Grid& grid = grids.emplace_back(Grid{*window, schedule.first(block.samples)});
            schedule = schedule.subspan(block.samples);
            Vector& own =
                times.emplace_back(block.samples > 0 ? Vector() : block.settled_times(*window));
            if (block.samples == 0) continue;
            spread_out(grid.samples, window->spacing);
            grid.shares = grid_shares(grid, round);
            for (const double share : grid.shares) own.push_back(window->at(share));
        }
        std::optional<std::vector<DesignModel::BlockRows>> rows = model_.rows(run, choices, times);
        if (!rows) return false;
        for (std::size_t b = 0; b < grids.size(); ++b)
            take(std::move(grids[b]), std::move((*rows)[b]));
        return true;
    }

    double settle(int round) {
        double loss = criterion_.loss(information_);
        for (int pass = 0; pass < most_passes && !interrupted(); ++pass) {
            const double before = loss;
            for (Grid& grid : grids_) {
                for (std::size_t sample = 0; sample < grid.samples.size(); ++sample)
                    loss = move(
                        grid, sample,
                        round == 0 ? sample + std::size_t(pass) : std::optional<std::size_t>());
            }
            if (!(before - loss > least_gain_of_pass / std::pow(refinement, 2 * round))) break;
        }
        return loss;
    }

private:
    void take(Grid grid, DesignModel::BlockRows rows) {
        if (grid.samples.empty()) return rows.add_to(information_);
        rows.add_to(information_, 1, grid.places());
        grid.rows = std::move(rows);
        grids_.push_back(std::move(grid));
    }

    /// With the sample at `place`, where `moving` ends with it and is not in the information.
    double loss_with(const Grid& grid, std::vector<std::size_t>& moving, std::size_t place) {
        if (grid.rows.additive()) return criterion_.loss(information_, grid.rows.rows[place]);
        moving.back() = place;
        Matrix trial = information_;
        grid.rows.add_to(trial, 1, moving);
        return criterion_.loss(trial);
    }

    /// With a `phase` the sample also tries far places, and the phase says which.
    double move(Grid& grid, std::size_t sample, std::optional<std::size_t> phase) {
        std::size_t best = grid.place(grid.samples[sample]);
        // Under noise with a memory, what a sample adds depends on all the others.
        std::vector<std::size_t> moving = grid.rows.additive() ? std::vector{best} : grid.places();
        if (!grid.rows.additive()) std::swap(moving[sample], moving.back());
        grid.rows.add_to(information_, -1, moving);
        double least = loss_with(grid, moving, best);
        const auto improves = [&](std::size_t place) {
            if (place >= grid.shares.size() || !grid.has_room(sample, grid.shares[place]))
                return false;
            const double loss = loss_with(grid, moving, place);
            if (!(loss < least - least_gain)) return false;
            least = loss;
            best = place;
            return true;
        };
        const std::size_t stride = 1 + grid.shares.size() / places_per_pass;
        for (std::size_t place = phase.value_or(0) % stride; phase && place < grid.shares.size();
             place += stride)
            improves(place);
        while (improves(best + 1) || improves(best - 1)) {
        }
        moving.back() = best;
        grid.rows.add_to(information_, 1, moving);
        grid.samples[sample] = grid.shares[best];
        return least;
    }

    const DesignModel& model_;
    Criterion& criterion_;
    Matrix information_;
    std::vector<Grid> grids_;
};

}  // namespace

ConstSpan choices_of(const DesignModel& model, ConstSpan all, std::size_t run) {
    const std::size_t count = model.run().choices().size();
    return all.subspan(run * count, count);
}

Schedule even_schedule(const DesignModel& model) {
    Schedule schedule;
    for (std::size_t run = 0; run < model.runs(); ++run) {
        for (const Measurement& block : model.measurements()) {
            for (std::size_t i = 1; i <= block.samples; ++i)
                schedule.push_back(double(i) / double(block.samples));
        }
    }
    return schedule;
}

Schedule random_schedule(const DesignModel& model, Random& random) {
    constexpr double strongest_pull = 4;
    Schedule schedule;
    for (std::size_t run = 0; run < model.runs(); ++run) {
        for (const Measurement& block : model.measurements()) {
            const double pull = random.uniform(1, strongest_pull);
            for (std::size_t i = 0; i < block.samples; ++i)
                schedule.push_back(
                    std::pow((double(i) + random.uniform()) / double(block.samples), pull));
        }
    }
    return schedule;
}

std::optional<std::vector<Vector>> sample_times(const DesignModel& model, ConstSpan all_choices,
                                                const Schedule& schedule, std::size_t run) {
    std::vector<Vector> times;
    ConstSpan shares = ConstSpan(schedule).subspan(run * samples_per_run(model));
    for (const Measurement& block : model.measurements()) {
        const auto window = block.window(model.run(), choices_of(model, all_choices, run));
        if (!window) return std::nullopt;
        Vector own(shares.begin(), shares.begin() + std::ptrdiff_t(block.samples));
        shares = shares.subspan(block.samples);
        spread_out(own, window->spacing);
        for (double& time : own) time = window->at(time);
        times.push_back(block.samples > 0 ? std::move(own) : block.settled_times(*window));
    }
    return times;
}

std::optional<Matrix> total_information(const DesignModel& model, ConstSpan all_choices,
                                        const Schedule& schedule, Fault* fault) {
    Matrix information = model.today();
    for (std::size_t run = 0; run < model.runs(); ++run) {
        const auto times = sample_times(model, all_choices, schedule, run);
        if (!times) return std::nullopt;
        const auto rows = model.rows(run, choices_of(model, all_choices, run), *times, fault);
        if (!rows) return std::nullopt;
        for (const DesignModel::BlockRows& block : *rows) block.add_to(information);
    }
    return information;
}

std::optional<double> improve_schedule(const DesignModel& model, Criterion& criterion,
                                       ConstSpan all_choices, int rounds, Schedule& schedule) {
    const std::size_t count = samples_per_run(model);
    std::optional<double> loss;
    for (int round = 0; round < (count > 0 ? rounds : 1); ++round) {
        Exchange exchange(model, criterion);
        for (std::size_t run = 0; run < model.runs(); ++run) {
            if (!exchange.add_run(run, choices_of(model, all_choices, run),
                                  Span(schedule).subspan(run * count, count), round))
                return std::nullopt;
        }
        loss = exchange.settle(round);
    }
    return loss;
}

}  // namespace kinest::decision
