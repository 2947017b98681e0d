#include "framework/data/heading.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "framework/data/heading_words.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;
using Role = Heading::Role;
using Quantity = Heading::Quantity;

constexpr std::string_view gaps = " _.,:-";
/// Longer texts are remarks.
constexpr std::size_t longest_heading = 120;

std::string_view without_gaps(std::string_view text) {
    // A minus at the end is an ion's charge.
    text = text.substr(0, text.find_last_not_of(" _.,:") + 1);
    if (text.ends_with(" -")) text = trim(text.substr(0, text.size() - 1));
    return text.substr(std::min(text.find_first_not_of(gaps), text.size()));
}

/// Takes known words from the ends of a heading, until a name or an unknown word is left.
class HeadingReader {
public:
    HeadingReader(std::string_view text, const Names& names) : names_(names), rest_(trim(text)) {
        while (!rest_.empty() && rest_.size() <= longest_heading && !is_name(rest_) && peel()) {
        }
        if (rest_.size() > 2 && rest_.front() == '[' && rest_.back() == ']' && !is_name(rest_))
            rest_ = rest_.substr(1, rest_.size() - 2);
        heading.name = rest_;
        heading.qualified = heading.quantity != Quantity::unstated || !source.empty();
        if (lower_case(heading.unit).find("area") != std::string::npos)
            heading.quantity = Quantity::area;
    }

    Heading heading;
    /// How it was measured, which matters only beside a like column from another source.
    std::string source;

private:
    [[nodiscard]] bool is_name(std::string_view text) const {
        const std::string lower = lower_case(text);
        return std::ranges::any_of(names_, [&](const std::string& name) {
            return name.size() == text.size() && lower_case(name) == lower;
        });
    }

    /// Notes what a phrase says, if it is known.
    bool take(std::string_view phrase) {
        if (const auto role = role_of(phrase)) {
            if (heading.is_data()) heading.role = *role;
        } else if (const Quantity quantity = quantity_of(phrase); quantity != Quantity::unstated) {
            heading.quantity = quantity;
            if (phrase.find('%') != std::string::npos) heading.unit = "%";
        } else if (names_source(phrase)) {
            source = phrase;
        } else if (labels_run(phrase)) {
            heading.run = std::string(phrase) + (heading.run.empty() ? "" : ", " + heading.run);
        } else {
            return false;
        }
        return true;
    }

    /// The same for what stands in brackets, which may be a unit or a list such as "mean, mM".
    bool take_remark(std::string_view remark) {
        const Heading before = heading;
        if (take(remark)) return true;
        if (heading.unit.empty() && is_unit(remark)) {
            heading.unit = remark;
            return true;
        }
        if (is_count(remark) && heading.role == Role::value) {
            heading.role = Role::numbered;
            return true;
        }
        if (remark.starts_with("n=") || remark.starts_with("n =")) return true;
        const std::size_t comma = remark.find_first_of(",;");
        if (comma != std::string::npos && take_remark(trim(remark.substr(0, comma))) &&
            take_remark(trim(remark.substr(comma + 1))))
            return true;
        heading = before;
        return false;
    }

    bool peel_remark() {
        const Label label = split_label(rest_);
        if (label.unit.empty()) return false;
        // "sd(A)" has its name inside, and "A/B" is a ratio.
        const bool inside = rest_.ends_with(')') || rest_.ends_with(']');
        if (inside && (is_name(label.unit) || !is_unit(label.unit) || label.unit.size() == 1) &&
            label.unit != "M" && label.unit != "%" && take(label.name)) {
            rest_ = label.unit;
            return true;
        }
        if ((!inside && is_name(label.unit) && label.unit != "M") || !take_remark(label.unit))
            return false;
        rest_ = label.name;
        return true;
    }

    bool peel_words() {
        const std::string_view text = rest_;
        for (std::size_t at = 0; (at = text.find_first_of(gaps, at + 1)) != std::string::npos;)
            if (take(without_gaps(text.substr(at + 1))))
                return keep(without_gaps(text.substr(0, at)));
        for (std::size_t at = text.size();
             (at = text.find_last_of(gaps, at - 1)) != std::string::npos && at > 0;)
            if (take(without_gaps(text.substr(0, at))))
                return keep(without_gaps(text.substr(at + 1)));
        return false;
    }

    bool peel_symbols() {
        const std::string_view text = rest_;
        const bool bracketed = text.starts_with("c(") && text.ends_with(')');
        if (bracketed || (text.size() > 2 && (text[0] | 0x20) == 'c' &&
                          (text[1] == '_' || text[1] == ' ') && !is_count(text.substr(2)))) {
            heading.quantity = Quantity::concentration;
            return keep(text.substr(2, text.size() - 2 - std::size_t(bracketed)));
        }
        if (text.starts_with('%') && heading.unit.empty() && text.size() > 1) {
            heading.unit = "%";
            return keep(without_gaps(text.substr(1)));
        }
        const std::size_t gap = text.find_last_of(" _.-");
        if (gap == std::string::npos || !is_count(text.substr(gap + 1)) ||
            heading.role != Role::value || !is_name(text.substr(0, gap)))
            return false;
        heading.role = Role::numbered;
        return keep(text.substr(0, gap));
    }

    bool keep(std::string_view part) {
        rest_ = std::string(part);
        return true;
    }

    bool peel() { return take(rest_) ? keep("") : peel_remark() || peel_words() || peel_symbols(); }

    const Names& names_;
    std::string rest_;
};

/// A group in free words, such as "HPLC peak area", may still say what its columns hold.
void search_words(const std::string& text, Heading& group) {
    for (const std::string& word : words_of(text)) {
        if (group.quantity == Quantity::unstated) group.quantity = quantity_of(word);
        if (word.starts_with("deviation") || word == "sd" || word == "stdev")
            group.role = Role::deviation;
    }
}

/// Returns the words of the group that may tell one run from another.
std::string add_group(const std::string& text, const Names& names, Heading& own) {
    const HeadingReader read(text, names);
    Heading group = read.heading;
    const bool is_name = std::ranges::count(names, own.name) > 0;
    if (is_count(own.name) && !is_name) {
        own.name.clear();
        own.role = Role::replicate;
    } else if (!is_name && (is_molar_unit(own.name) || own.name == "%")) {
        own.unit = std::exchange(own.name, "");
    }
    if (names_calculation(text) && !own.name.empty() && std::ranges::count(names, text) == 0) {
        own.name = text + " " + own.name;
        return "";
    }
    const bool names_it = own.name.empty();
    if (names_it)
        own.name = group.name;
    else
        search_words(group.name, group);
    if (own.role == Role::value || (own.is_data() && !group.is_data())) own.role = group.role;
    if (own.quantity == Quantity::unstated) own.quantity = group.quantity;
    if (own.unit.empty()) own.unit = group.unit;
    if (!names_it && !group.name.empty()) return text;
    if (own.run.empty()) own.run = group.run;
    return read.source;
}

/// A heading such as "SD" or "Mean" alone speaks of the column before it.
void follow(const Heading& before, Heading& heading) {
    if (!heading.name.empty() ||
        !(!heading.is_data() || (heading.role == Role::mean && before.role != Role::value)))
        return;
    heading.name = before.name;
    if (heading.run.empty()) heading.run = before.run;
    if (heading.quantity == Quantity::unstated) heading.quantity = before.quantity;
    if (heading.role == Role::mean && heading.unit.empty()) heading.unit = before.unit;
}

/// Where like columns stand under different groups, these are runs.
void mark_runs(const Names& contexts, std::vector<Heading>& headings) {
    std::map<std::tuple<std::string, std::string, Role, Quantity>, std::set<std::string>> seen;
    for (std::size_t j = 0; j < headings.size(); ++j)
        if (const Heading& h = headings[j]; !contexts[j].empty())
            seen[{h.name, h.unit, h.role, h.quantity}].insert(contexts[j]);
    std::set<std::string> runs;
    for (auto& [form, groups] : seen)
        if (groups.size() > 1) runs.merge(groups);
    for (std::size_t j = 0; j < headings.size(); ++j)
        if (runs.contains(contexts[j])) headings[j].run = contexts[j];
}

}  // namespace

std::vector<Heading> read_headings(const DataTable& table, const Names& names) {
    std::vector<Heading> headings(table.values.columns());
    Names contexts(headings.size());
    for (std::size_t j = 0; j < table.headers.size(); ++j) {
        // In "Mean, SD, N" under one name, N counts the replicates.
        const bool counts = table.headers[j] == "N" && j > 0 && headings[j - 1].is_spread() &&
                            !table.groups.empty() && std::ranges::count(names, "N") == 0;
        const HeadingReader read(counts ? "n" : table.headers[j], names);
        headings[j] = read.heading;
        // Under "A ± SD", the cells may hold both.
        if (headings[j].is_spread() && !table.deviations.empty() &&
            std::ranges::any_of(table.deviations.column(j), [](double x) { return x >= 0; }))
            headings[j].role = Role::value;
        contexts[j] = read.source;
        if (!table.groups.empty() && !table.groups[j].empty())
            contexts[j] += add_group(table.groups[j], names, headings[j]);
        if (j > 0 && j + table.columns_before_time != headings.size())
            follow(headings[j - 1], headings[j]);
    }
    mark_runs(contexts, headings);
    return headings;
}

}  // namespace kinest
