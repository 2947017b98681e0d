#include "framework/output/number_format.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace kinest {
namespace {

constexpr int most_fast_digits = 12;
constexpr int largest_power = 110;
constexpr std::uint64_t ascii_zeros = 0x3030303030303030;

constexpr auto powers = [] {
    std::array<double, 2 * largest_power + 1> table{};
    long double power = 1;
    for (std::size_t i = 0; i <= largest_power; ++i, power *= 10) {
        table[largest_power + i] = double(power);
        table[largest_power - i] = double(1 / power);
    }
    return table;
}();

double power_of_ten(int exponent) { return powers[exponent + largest_power]; }

/// The eight decimal digits of `value`, one a byte, the first in the lowest: all divided at once.
std::uint64_t spread_digits(std::uint64_t value) {
    const std::uint64_t fours = value / 10000 | (value % 10000) << 32;
    const std::uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007F0000007F;
    const std::uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const std::uint64_t tens = (twos * 103 >> 10) & 0x000F000F000F000F;
    return tens | (twos - 10 * tens) << 8;
}

/// Up to sixteen significant digits as text, padded with zeros.
struct Digits {
    std::uint64_t first = 0, second = 0;
    /// Without trailing zeros.
    int count = 0;

    Digits(std::uint64_t whole, int digits) {
        if (digits <= 8) {
            first = spread_digits(whole) >> 8 * (8 - digits);
        } else {
            const std::uint64_t low = spread_digits(whole % 100'000'000);
            first =
                spread_digits(whole / 100'000'000) >> 8 * (16 - digits) | low << 8 * (digits - 8);
            second = low >> 8 * (16 - digits);
        }
        count = second != 0 ? 16 - std::countl_zero(second) / 8 : 8 - std::countl_zero(first) / 8;
        first |= ascii_zeros;
        second |= ascii_zeros;
    }

    void write(char* out) const {
        std::memcpy(out, &first, 8);
        std::memcpy(out + 8, &second, 8);
    }

    /// With a decimal point after `before` digits, unless none follows.
    char* write_with_point(char* out, int before) const {
        write(out);
        if (count <= before) return out + before;
        Digits rest = *this;
        const int shift = 8 * (before % 8);
        rest.first = before >= 8 ? second >> shift : first >> shift | second << (64 - shift);
        rest.second = second >> shift;
        out[before] = '.';
        rest.write(out + before + 1);
        return out + count + 1;
    }
};

}  // namespace

char* format_number(char* out, double value, int digits) {
    const double size = std::abs(value);
    if (!(size > 1e-90 && size < 1e90) || digits < 1 || digits > most_fast_digits ||
        std::endian::native != std::endian::little) {
        if (!std::isfinite(value)) return out;
        if (value == 0) return std::fill_n(out, 1, '0');
        return std::to_chars(out, out + number_buffer_size, value, std::chars_format::general,
                             std::clamp(digits, 1, 17))
            .ptr;
    }
    // 1233 / 4096 is just under log10(2).
    int exponent = (int(std::bit_cast<std::uint64_t>(size) >> 52) - 1023) * 1233 >> 12;
    exponent += size >= power_of_ten(exponent + 1);
    // Adding 2^52 rounds to a whole number, which then stands in the low bits.
    const double shifted = size * power_of_ten(digits - 1 - exponent) + 0x1p52;
    std::uint64_t whole = std::bit_cast<std::uint64_t>(shifted) & ((std::uint64_t(1) << 52) - 1);
    if (shifted >= power_of_ten(digits) + 0x1p52) {
        whole /= 10;
        ++exponent;
    }
    const Digits text(whole, digits);

    *out = '-';
    out += value < 0;
    if (exponent < 0 && exponent >= -4) {
        std::copy_n("0.000000", 8, out);
        text.write(out + 1 - exponent);
        return out + 1 - exponent + text.count;
    }
    if (exponent >= 0 && exponent < digits) return text.write_with_point(out, exponent + 1);
    out = text.write_with_point(out, 1);
    *out++ = 'e';
    *out++ = exponent < 0 ? '-' : '+';
    *out++ = char('0' + std::abs(exponent) / 10);
    *out++ = char('0' + std::abs(exponent) % 10);
    return out;
}

}  // namespace kinest
