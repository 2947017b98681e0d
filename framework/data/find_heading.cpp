#include <limits>

#include "framework/data/columns.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;

/// The A of "c(A)", "c_A", "Conc A" or "A concentration".
std::string without_quantity(const std::string& name) {
    const std::string lower = lower_case(name);
    if (name.starts_with("c(") && name.ends_with(')')) return name.substr(2, name.size() - 3);
    for (const std::string word : {"concentration", "conc.", "conc", "c"})
        for (const char gap : {' ', '_'}) {
            if (lower.starts_with(word + gap)) return name.substr(word.size() + 1);
            if (word != "c" && lower.ends_with(gap + word))
                return name.substr(0, name.size() - word.size() - 1);
        }
    return name;
}

/// 0 where a heading is the name itself, more for each liberty taken, and -1 where it is not.
int distance(const std::string& heading, const std::string& name) {
    if (heading == name) return 0;
    const std::string bare = without_brackets(split_label(heading).name);
    if (bare == name) return 1;
    return lower_case(heading) == lower_case(name) ? 2
           : lower_case(bare) == lower_case(name)  ? 3
           : without_quantity(bare) == name        ? 4
                                                   : -1;
}

/// The index of the least distance; none where there is none, or a tie between unlike `texts`.
template <class Distance>
std::optional<std::size_t> nearest(const Names& texts, Distance distance_to) {
    std::optional<std::size_t> best;
    int least = std::numeric_limits<int>::max();
    for (std::size_t i = 0; i < texts.size(); ++i) {
        const int found = distance_to(texts[i]);
        if (found < 0 || found > least) continue;
        if (found < least)
            best = i;
        else if (best && texts[*best] != texts[i])
            best.reset();
        least = found;
    }
    return best;
}

}  // namespace

std::string without_brackets(const std::string& name) {
    return name.size() > 2 && name.front() == '[' && name.back() == ']'
               ? name.substr(1, name.size() - 2)
               : name;
}

std::optional<std::size_t> find_heading(const Names& headers, const std::string& name) {
    return nearest(headers, [&](const std::string& heading) { return distance(heading, name); });
}

}  // namespace kinest
