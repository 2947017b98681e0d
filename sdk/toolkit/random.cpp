#include "kinest/toolkit/random.hpp"

#include <bit>
#include <cmath>

namespace kinest {
namespace {

/// SplitMix64, which spreads a seed over the generator's state.
std::uint64_t spread(std::uint64_t& counter) {
    std::uint64_t z = counter += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
}

double bell(double x) { return std::exp(-x * x / 2); }

/// Marsaglia and Tsang's ziggurat: layers of equal area under the normal density. Nearly every
/// draw then costs one multiplication, which a bootstrap of spectra needs.
struct Ziggurat {
    static constexpr std::size_t layers = 256;
    static constexpr double tail = 3.6541528853610088;
    static constexpr double area = 4.928673233974655e-3;
    std::array<double, layers + 1> edge{}, height{};

    Ziggurat() {
        edge[0] = area / bell(tail);
        edge[1] = tail;
        for (std::size_t i = 2; i < layers; ++i) {
            edge[i] = std::sqrt(-2 * std::log(area / edge[i - 1] + bell(edge[i - 1])));
        }
        for (std::size_t i = 0; i <= layers; ++i) height[i] = bell(edge[i]);
    }
};

const Ziggurat ziggurat;

}  // namespace

Random::Random(std::uint64_t seed, std::uint64_t stream) {
    std::uint64_t counter = spread(seed) ^ stream;
    counter = spread(counter);
    for (std::uint64_t& word : state_) word = spread(counter);
}

// Blackman and Vigna's xoshiro256++.
std::uint64_t Random::next() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
}

double Random::uniform() { return (double(next() >> 12U) + 0.5) * 0x1p-52; }

std::size_t Random::index(std::size_t count) { return std::size_t(uniform() * double(count)); }

double Random::normal() {
    for (;;) {
        const std::uint64_t bits = next();
        const std::size_t layer = bits % Ziggurat::layers;
        const std::int64_t high_bits = std::int64_t(bits) / 2048;
        const double x = double(high_bits) * 0x1p-52 * ziggurat.edge[layer];
        if (std::abs(x) < ziggurat.edge[layer + 1]) return x;
        if (layer > 0) {
            if (uniform(ziggurat.height[layer], ziggurat.height[layer + 1]) < bell(x)) return x;
            continue;
        }
        for (;;) {
            const double beyond = -std::log(uniform()) / Ziggurat::tail;
            if (-2 * std::log(uniform()) > beyond * beyond) {
                return std::copysign(Ziggurat::tail + beyond, x);
            }
        }
    }
}

[[gnu::flatten]] void Random::add_noise(Span values, double deviation) {
    for (double& value : values) value += deviation * normal();
}

}  // namespace kinest
