#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <string>

#include "kinest/reader.hpp"

namespace kinest::readers {

/// Fields of a binary file. Every access is checked, so no count or offset in it need be trusted.
class BinaryFile {
public:
    explicit BinaryFile(const SourceFile& file, std::endian order = std::endian::little)
        : file_(file), order_(order) {}

    [[nodiscard]] std::size_t size() const { return file_.bytes.size(); }

    [[nodiscard]] InputError refusal(const std::string& cause) const {
        return {{file_.name}, cause};
    }

    [[nodiscard]] InputError damage(const std::string& cause) const {
        return refusal("The file is damaged or cut short: " + cause + ". Save or copy it again.");
    }

    /// `count` items of `width` bytes each.
    [[nodiscard]] std::string_view bytes(std::size_t offset, std::size_t count,
                                         std::size_t width = 1) const {
        if (offset > size() || count > (size() - offset) / width)
            throw damage("it ends at byte " + std::to_string(size()) +
                         ", before the end of what should stand at byte " + std::to_string(offset));
        return file_.bytes.substr(offset, count * width);
    }

    template <class Number>
    [[nodiscard]] Number at(std::size_t offset) const {
        std::array<char, sizeof(Number)> raw{};
        bytes(offset, raw.size()).copy(raw.data(), raw.size());
        if (order_ != std::endian::native) std::ranges::reverse(raw);
        return std::bit_cast<Number>(raw);
    }

    template <class Number>
    [[nodiscard]] Vector numbers(std::size_t offset, std::size_t count, double factor = 1) const {
        Vector values(bytes(offset, count, sizeof(Number)).size() / sizeof(Number));
        for (std::size_t i = 0; i < count; ++i)
            values[i] = factor * double(at<Number>(offset + i * sizeof(Number)));
        return values;
    }

    /// A field of `size` bytes, up to its first zero.
    [[nodiscard]] std::string_view text(std::size_t offset, std::size_t size) const {
        const std::string_view field = bytes(offset, size);
        return field.substr(0, field.find('\0'));
    }

private:
    const SourceFile& file_;
    std::endian order_;
};

}  // namespace kinest::readers
