#include "framework/posterior/sampler.hpp"

#include <cmath>
#include <utility>

#include "framework/runtime/tasks.hpp"
#include "framework/study/number_tasks.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// Many draws are shared among more chains, which serve more workers.
constexpr std::size_t few_chains = 4, many_chains = 8, many_draws = 4000;
/// One round of the warm-up has this many draws in all, or this many for each parameter.
constexpr std::size_t least_round = 400, round_per_parameter = 60;
constexpr std::size_t least_rounds = 2, most_rounds = 8;
/// Above this, the mixture is as good as it needs to be. Below, each draw takes more steps.
constexpr double good_acceptance = 0.65, most_steps_per_draw = 6;
/// In many dimensions no mixture gets there, so one above this serves once a round gains so little.
constexpr double fair_acceptance = 0.4, least_round_gain = 0.02;
/// The random walk reaches what the mixture misses, so it never stops altogether.
constexpr double least_walking = 0.1;
/// The best size of a walk's step over the root of the dimension, and the share then taken
/// (Roberts, Gelman and Gilks).
constexpr double best_walk = 2.38, walk_acceptance = 0.3;
constexpr int start_attempts = 20;
constexpr std::uint64_t seed_mask = 0x9057'e410'0000'0000U;

struct Tuning {
    Mixture mixture;
    double walk_size = 1;
    /// The chance that a step of the random walk follows an independent proposal.
    double walking = 1;
    std::size_t steps_per_draw = 1;
};

struct Tally {
    double proposals = 0, taken = 0, walks = 0, walks_taken = 0;
    static constexpr std::size_t size = 4;
};

class Chain {
public:
    Chain(const Posterior& posterior, const Tuning& tuning, Random random, Vector start)
        : density_(posterior),
          tuning_(tuning),
          random_(random),
          x_(std::move(start)),
          log_density_(density_(x_)) {}

    /// The draws one after the other, and then the tally.
    Vector run(std::size_t count) {
        Vector numbers;
        for (std::size_t i = 0; i < count && !interrupted(); ++i) {
            for (std::size_t step = 0; step < tuning_.steps_per_draw; ++step) {
                propose();
                if (random_.uniform() < tuning_.walking) walk();
            }
            numbers.insert(numbers.end(), x_.begin(), x_.end());
        }
        numbers.insert(numbers.end(),
                       {tally_.proposals, tally_.taken, tally_.walks, tally_.walks_taken});
        return numbers;
    }

private:
    void propose() {
        const Mixture& mixture = tuning_.mixture;
        Vector x = mixture.draw(mixture.pick(random_), random_);
        const double bias = mixture.log_density(x) - mixture.log_density(x_);
        ++tally_.proposals;
        if (try_move(std::move(x), bias)) ++tally_.taken;
    }

    void walk() {
        Vector x = tuning_.mixture.pick(random_).step(tuning_.walk_size, random_);
        add_scaled(x, 1, x_);
        ++tally_.walks;
        if (try_move(std::move(x), 0)) ++tally_.walks_taken;
    }

    /// `bias` is the logarithm of how much likelier the move is proposed than its reverse.
    bool try_move(Vector x, double bias) {
        const double there = density_(x);
        if (!(std::log(random_.uniform()) < there - log_density_ - bias)) return false;
        x_ = std::move(x);
        log_density_ = there;
        return true;
    }

    Posterior::Density density_;
    const Tuning& tuning_;
    Random random_;
    Vector x_;
    double log_density_;
    Tally tally_;
};

Mixture first_mixture(const Posterior& posterior) {
    std::vector<Mixture::Component> components;
    for (const Posterior::Basin& basin : posterior.basins()) components.push_back({basin.shape});
    return Mixture(std::move(components));
}

class Sampler {
public:
    Sampler(const Posterior& posterior, std::size_t chains)
        : posterior_(posterior),
          dimension_(posterior.basins().front().shape.centre().size()),
          tuning_{first_mixture(posterior), best_walk / std::sqrt(double(dimension_))} {
        Posterior::Density density(posterior);
        Random random(seed());
        for (std::size_t chain = 0; chain < chains; ++chain) {
            const Ellipsoid& shape = posterior.basins()[chain % posterior.basins().size()].shape;
            Vector& start = places_.emplace_back(shape.centre());
            for (int attempt = 0; attempt < start_attempts; ++attempt) {
                Vector drawn = tuning_.mixture.draw(shape, random);
                if (std::isinf(density(drawn))) continue;
                start = std::move(drawn);
                break;
            }
        }
    }

    /// Gives the number of draws that it made.
    std::size_t warm_up() {
        const std::size_t length =
            std::max(least_round, round_per_parameter * dimension_) / places_.size();
        std::vector<Vector> pool;
        std::size_t made = 0;
        double before = 0;
        for (std::size_t round = 1; round <= most_rounds; ++round) {
            const Chains chains = advance("Adapting the sampler", length * (1 + round / 3));
            if (interrupted()) break;
            // The older half goes, and with it the way from the starts.
            pool.erase(pool.begin(), pool.begin() + std::ptrdiff_t(pool.size() / 2));
            for (const std::vector<Vector>& chain : chains.draws) {
                pool.insert(pool.end(), chain.begin(), chain.end());
                made += chain.size();
            }
            const double gain = chains.acceptance - std::exchange(before, chains.acceptance);
            const bool good = chains.acceptance > good_acceptance ||
                              (chains.acceptance > fair_acceptance && gain < least_round_gain &&
                               round > least_rounds);
            adapt(pool, chains.acceptance, !good && round >= least_rounds && round < most_rounds);
            if (good && round >= least_rounds) break;
        }
        return made;
    }

    Chains advance(const std::string& label, std::size_t length) {
        const std::size_t first_stream = 1 + places_.size() * rounds_++;
        const std::vector<Vector> ends =
            run_number_tasks(posterior_.study(), label, places_.size(), [&](std::size_t chain) {
                return Chain(posterior_, tuning_, Random(seed(), first_stream + chain),
                             places_[chain])
                    .run(length);
            });
        Chains chains;
        tally_ = {};
        for (std::size_t chain = 0; chain < ends.size(); ++chain) {
            if (ends[chain].size() <= Tally::size) continue;
            chains.draws.push_back(take(ends[chain]));
            places_[chain] = chains.draws.back().back();
            length = std::min(length, chains.draws.back().size());
        }
        for (std::vector<Vector>& chain : chains.draws) chain.resize(length);
        chains.acceptance = tally_.taken / tally_.proposals;
        return chains;
    }

private:
    [[nodiscard]] std::uint64_t seed() const {
        return posterior_.study().estimation.seed ^ seed_mask;
    }

    std::vector<Vector> take(ConstSpan numbers) {
        const ConstSpan tally = numbers.last(Tally::size);
        tally_ = {tally_.proposals + tally[0], tally_.taken + tally[1], tally_.walks + tally[2],
                  tally_.walks_taken + tally[3]};
        std::vector<Vector> draws;
        for (auto first = numbers.begin(); first != tally.begin();
             first += std::ptrdiff_t(dimension_))
            draws.emplace_back(first, first + std::ptrdiff_t(dimension_));
        return draws;
    }

    void adapt(const std::vector<Vector>& pool, double acceptance, bool may_grow) {
        // What the random walk alone makes a draw worth.
        const double least_worth = walk_acceptance / double(dimension_ + 1);
        const double worth = std::max(acceptance / (2 - acceptance), least_worth);
        tuning_.mixture.learn(pool, worth);
        const double supported = worth * double(pool.size()) / std::pow(double(dimension_) + 1, 2);
        if (may_grow && double(tuning_.mixture.size()) < supported) {
            tuning_.mixture.split(pool);
            tuning_.mixture.learn(pool, worth);
        }
        if (tally_.walks > 0)
            tuning_.walk_size *=
                std::exp(2 * (tally_.walks_taken / tally_.walks - walk_acceptance));
        tuning_.walking = std::max(1 - acceptance / good_acceptance, least_walking);
        tuning_.steps_per_draw =
            std::size_t(std::min(std::ceil(good_acceptance / acceptance), most_steps_per_draw));
    }

    const Posterior& posterior_;
    std::size_t dimension_;
    Tuning tuning_;
    /// Where each chain stands.
    std::vector<Vector> places_;
    std::size_t rounds_ = 0;
    /// Of the last round.
    Tally tally_;
};

}  // namespace

Chains sample(const Posterior& posterior, std::size_t count) {
    const std::size_t chains =
        count >= many_draws && count % many_chains == 0 ? many_chains : few_chains;
    Sampler sampler(posterior, chains);
    const std::size_t warm_up = sampler.warm_up();
    Chains out = sampler.advance("Sampling", (count + chains - 1) / chains);
    out.warm_up = warm_up;
    return out;
}

}  // namespace kinest
