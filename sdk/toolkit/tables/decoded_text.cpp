#include <algorithm>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

struct Survey {
    /// Holds a byte that is not ASCII, a zero, or a carriage return with no line feed.
    bool needs_decoding = false;
    bool has_quotes = false;
};

Survey survey(std::string_view bytes) {
    if (bytes.empty()) return {};
    const auto* const text = reinterpret_cast<const signed char*>(bytes.data());
    const std::size_t last = bytes.size() - 1;
    unsigned char odd = text[last] <= 0, quotes = text[last] == '"';
#pragma omp simd reduction(| : odd, quotes)
    for (std::size_t i = 0; i < last; ++i) {
        odd |= static_cast<unsigned char>(int(text[i] <= 0) |
                                          (int(text[i] == '\r') & int(text[i + 1] != '\n')));
        quotes |= static_cast<unsigned char>(text[i] == '"');
    }
    return {odd != 0, quotes != 0};
}

std::string decoded_head(std::string_view bytes) { return decode_text(bytes.substr(0, 4096)); }

}  // namespace

DecodedText::DecodedText(std::string_view bytes) : text_(bytes) {
    if (text_.starts_with("\xEF\xBB\xBF")) text_.remove_prefix(3);
    const Survey found = survey(text_);
    has_quotes_ = found.has_quotes;
    if (!found.needs_decoding) return;
    converted_ = decode_text(bytes, &encoding_);
    text_ = converted_;
}

std::vector<std::string> first_lines(std::string_view bytes, std::size_t count) {
    const std::string head = decoded_head(bytes);
    std::vector<std::string> lines;
    for (std::size_t from = 0; from < head.size() && lines.size() < count;) {
        const std::size_t to = std::min(head.find('\n', from), head.size());
        lines.emplace_back(trim(std::string_view(head).substr(from, to - from)));
        from = to + 1;
    }
    return lines;
}

bool looks_like_text(std::string_view bytes) {
    const std::string head = decoded_head(bytes);
    const auto controls = std::ranges::count_if(head, [](unsigned char c) { return c < '\t'; });
    return !bytes.starts_with("PK\x03\x04") && std::size_t(controls) * 200 <= head.size();
}

}  // namespace kinest
