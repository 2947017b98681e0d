#include "kinest/toolkit/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstring>

namespace kinest {
namespace {

constexpr char32_t replacement = 0xFFFD;

unsigned byte_at(std::string_view bytes, std::size_t index) {
    return static_cast<unsigned char>(bytes[index]);
}

void append_utf8(std::string& text, char32_t code) {
    if (code < 0x80) {
        text += char(code);
        return;
    }
    const int trailing = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += char((0xFF80U >> trailing) | (code >> (6 * trailing)));
    for (int i = trailing - 1; i >= 0; --i) text += char(0x80 | ((code >> (6 * i)) & 0x3F));
}

/// The length of the well-formed sequence of two to four bytes at `at`, or 0.
std::size_t sequence_length(std::string_view bytes, std::size_t at) {
    const unsigned lead = byte_at(bytes, at);
    if (lead < 0xC2 || lead > 0xF4) return 0;
    const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (at + length > bytes.size()) return 0;
    char32_t code = lead & (0x7FU >> length);
    for (std::size_t i = 1; i < length; ++i) {
        if ((byte_at(bytes, at + i) & 0xC0) != 0x80) return 0;
        code = code << 6 | (byte_at(bytes, at + i) & 0x3F);
    }
    const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
    return overlong || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : length;
}

bool is_utf8(std::string_view bytes) {
    for (std::size_t at = 0; at < bytes.size();) {
        std::array<std::uint64_t, 4> words{};
        if (at + sizeof words <= bytes.size()) {
            std::memcpy(words.data(), bytes.data() + at, sizeof words);
            if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080U) == 0) {
                at += sizeof words;
                continue;
            }
        }
        const std::size_t length = byte_at(bytes, at) < 0x80 ? 1 : sequence_length(bytes, at);
        if (length == 0) return false;
        at += length;
    }
    return true;
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
    const auto unit = [&](std::size_t at) -> char32_t {
        return byte_at(bytes, at + !big_endian) << 8 | byte_at(bytes, at + big_endian);
    };
    std::string text;
    text.reserve(bytes.size() / 2);
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        char32_t code = unit(at);
        if ((code & 0xFC00) == 0xD800 && at + 3 < bytes.size() &&
            (unit(at + 2) & 0xFC00) == 0xDC00) {
            at += 2;
            code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at) & 0x3FF));
        } else if ((code & 0xF800) == 0xD800) {
            code = replacement;
        }
        append_utf8(text, code);
    }
    return text;
}

std::string from_windows_1252(std::string_view bytes) {
    // The code page equals Latin-1 except from 0x80 to 0x9F.
    constexpr std::u16string_view special =
        u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    static_assert(special.size() == 32);
    std::string text;
    text.reserve(bytes.size());
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        const unsigned code = byte_at(bytes, at);
        append_utf8(text, code >= 0x80 && code < 0xA0 ? special[code - 0x80] : code);
    }
    return text;
}

/// Whether every other byte from `first` on is mostly zero, as in UTF-16 of Latin text.
bool alternates_with_zeros(std::string_view bytes, std::size_t first) {
    const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 256);
    std::size_t matches = 0;
    for (std::size_t i = 0; i < pairs; ++i)
        matches += bytes[2 * i + first] == 0 && bytes[2 * i + 1 - first] != 0;
    return pairs > 0 && 4 * matches >= 3 * pairs;
}

void unify_line_ends(std::string& text) {
    std::size_t read = text.find('\r');
    if (read == std::string::npos) return;
    std::size_t write = read;
    while (read < text.size()) {
        text[write++] = '\n';
        read += read + 1 < text.size() && text[read + 1] == '\n' ? 2 : 1;
        const std::size_t length = std::min(text.find('\r', read), text.size()) - read;
        std::memmove(text.data() + write, text.data() + read, length);
        read += length;
        write += length;
    }
    text.resize(write);
}

}  // namespace

std::string to_text(double value, int digits) {
    std::array<char, 40> buffer{};
    const auto end = std::to_chars(buffer.begin(), buffer.end(), value == 0 ? 0 : value,
                                   std::chars_format::general, std::clamp(digits, 1, 17));
    return {buffer.begin(), end.ptr};
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
    std::string text;
    for (std::size_t i = 0; i < words.size(); ++i) {
        if (i > 0) text += separator;
        text += words[i];
    }
    return text;
}

std::string decode_text(std::string_view bytes, std::string* encoding) {
    const bool little = bytes.starts_with("\xFF\xFE") || alternates_with_zeros(bytes, 1);
    const bool big = bytes.starts_with("\xFE\xFF") || alternates_with_zeros(bytes, 0);
    std::string text;
    const char* name = "UTF-8";
    if (little || big) {
        if (bytes.starts_with(little ? "\xFF\xFE" : "\xFE\xFF")) bytes.remove_prefix(2);
        text = from_utf16(bytes, !little);
        name = little ? "UTF-16LE" : "UTF-16BE";
    } else {
        if (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
        const bool utf8 = is_utf8(bytes);
        text = utf8 ? std::string(bytes) : from_windows_1252(bytes);
        if (!utf8) name = "Windows-1252";
    }
    if (encoding) *encoding = name;
    unify_line_ends(text);
    return text;
}

}  // namespace kinest
