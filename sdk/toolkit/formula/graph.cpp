#include <algorithm>
#include <bit>
#include <string>

#include "kinest/error.hpp"
#include "operations.hpp"

namespace kinest::formula {
namespace {

using Vertex = Graph::Vertex;

std::uint64_t bits(double value) { return std::bit_cast<std::uint64_t>(value); }

/// The place in `table` that holds `vertex`, or the free one where it belongs.
Term& place_of(const Vertex& vertex, std::vector<Term>& table, const std::vector<Vertex>& all) {
    std::uint64_t hash = (std::uint64_t(vertex.a) << 32 | vertex.b) ^ bits(vertex.value) ^
                         std::uint64_t(vertex.operation) << 58;
    hash = (hash ^ hash >> 31) * 0x9E3779B97F4A7C15U;
    for (std::size_t i = hash >> 32;; ++i) {
        Term& place = table[i & (table.size() - 1)];
        if (place == 0) return place;
        const Vertex& other = all[place - 1];
        if (other.operation == vertex.operation && other.a == vertex.a && other.b == vertex.b &&
            bits(other.value) == bits(vertex.value)) {
            return place;
        }
    }
}

}  // namespace

Graph::Graph() : table_(256) {
    vertices_.reserve(table_.size() / 2);
    intern({.value = 0});
    intern({.value = 1});
}

Term Graph::append(const Vertex& vertex) {
    if (vertices_.size() >= size_limit) {
        throw InputError({}, "The model's formulas and their derivatives need more than " +
                                 std::to_string(size_limit) + " operations, which is the limit.");
    }
    vertices_.push_back(vertex);
    return Term(vertices_.size() - 1);
}

Term Graph::intern(Vertex vertex) {
    if (2 * vertices_.size() >= table_.size()) {
        table_.assign(std::bit_ceil(4 * vertices_.size()), 0);
        for (Term term = 0; term < vertices_.size(); ++term) {
            if (vertices_[term].operation == Operation::variable) continue;
            place_of(vertices_[term], table_, vertices_) = term + 1;
        }
    }
    Term& place = place_of(vertex, table_, vertices_);
    if (place == 0) place = append(vertex) + 1;
    return place - 1;
}

Term Graph::number(double value) { return value == 0 ? zero : intern({.value = value}); }

Term Graph::variable(Dependence kind, double typical_value) {
    return append({.operation = Operation::variable, .dependence = kind, .value = typical_value});
}

Term Graph::flag() {
    const Term term = variable(on_mode, 1);
    vertices_[term].switched = true;
    return term;
}

Term Graph::make(Operation operation, Term a, Term b) {
    const Vertex& left = vertices_[a];
    const Vertex& right = vertices_[b];
    const auto dependence = std::uint8_t(left.dependence | right.dependence);
    if (dependence == 0) return number(compute(operation, left.value, right.value));

    const bool exponential = operation == Operation::exp || operation == Operation::power ||
                             operation == Operation::clipped_power;
    const bool scales = operation == Operation::gate || operation == Operation::negate ||
                        operation == Operation::gated_divide;
    const bool combines =
        operation == Operation::subtract && right.switched && (a == one || left.switched);
    return intern({operation, a, b, dependence, exponential || left.steep || right.steep,
                   operation == Operation::step || (scales && left.switched) || combines});
}

std::optional<double> Graph::as_number(Term term) const {
    if (vertices_[term].operation != Operation::number) return std::nullopt;
    return vertices_[term].value;
}

std::vector<Term> Graph::reachable(const std::vector<Term>& roots) const {
    std::vector<bool> seen(size());
    std::vector<Term> found;
    const auto visit = [&](Term term) {
        if (!seen[term]) found.push_back(term);
        seen[term] = true;
    };
    for (const Term root : roots) visit(root);
    for (std::size_t next = 0; next < found.size();) {
        const Vertex& vertex = vertices_[found[next++]];
        if (is_leaf(vertex.operation)) continue;
        visit(vertex.a);
        visit(vertex.b);
    }
    std::sort(found.begin(), found.end());
    return found;
}

Vector Graph::typical_values(const std::vector<Term>& roots) const {
    const std::vector<Term> terms = reachable(roots);
    Vector values;
    const auto value_of = [&](Term term) {
        return values[std::size_t(std::ranges::lower_bound(terms, term) - terms.begin())];
    };
    for (const Term term : terms) {
        const Vertex& vertex = vertices_[term];
        values.push_back(is_leaf(vertex.operation)
                             ? vertex.value
                             : compute(vertex.operation, value_of(vertex.a), value_of(vertex.b)));
    }
    Vector result;
    for (const Term root : roots) result.push_back(value_of(root));
    return result;
}

std::vector<Term> Graph::substitute(std::vector<Term> roots,
                                    const std::vector<std::pair<Term, Term>>& replacements) {
    constexpr Term unset = ~Term(0);
    std::vector<Term> image(size(), unset);
    for (const auto& [from, to] : replacements) image[from] = to;
    for (const Term term : reachable(roots)) {
        if (image[term] != unset) continue;
        const Vertex vertex = vertices_[term];
        const bool same = is_leaf(vertex.operation) ||
                          (image[vertex.a] == vertex.a && image[vertex.b] == vertex.b);
        image[term] = same ? term : apply(vertex.operation, image[vertex.a], image[vertex.b]);
    }
    for (Term& root : roots) root = image[root];
    return roots;
}

}  // namespace kinest::formula
