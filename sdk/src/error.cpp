#include "kinest/error.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace kinest {
namespace {

/// More than anyone reads; it also bounds the search for repeats.
constexpr std::size_t most_faults_kept = 200;

std::string describe(const std::vector<Fault>& faults) {
    std::string text;
    for (const auto& [where, message] : faults) {
        if (!text.empty()) text += '\n';
        text += where.file;
        if (where.line > 0)
            text += (where.file.empty() ? "line " : ":") + std::to_string(where.line);
        if (!where.file.empty() || where.line > 0) text += ": ";
        text += message;
    }
    return text;
}

std::string lowered(std::string_view word) {
    std::string lower(word);
    for (char& c : lower) c = char(std::tolower(static_cast<unsigned char>(c)));
    return lower;
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1), old(b.size() + 1), row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older.swap(old);
        old.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] != b[j - 1])});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

}  // namespace

InputError::InputError(Location where, std::string message)
    : InputError(std::vector<Fault>{{std::move(where), std::move(message)}}) {}

InputError::InputError(std::vector<Fault> faults)
    : std::runtime_error(describe(faults)), faults_(std::move(faults)) {}

void Faults::add(Location where, std::string message) {
    if (faults_.size() > most_faults_kept) return;
    const bool repeat = std::any_of(faults_.begin(), faults_.end(), [&](const Fault& fault) {
        return fault.message == message && fault.where.line == where.line &&
               fault.where.file == where.file;
    });
    if (repeat) return;
    if (faults_.size() == most_faults_kept)
        faults_.push_back({{}, "There are more problems; mend these first."});
    else
        faults_.push_back({std::move(where), std::move(message)});
}

void Faults::add(const InputError& error) {
    for (const Fault& fault : error.faults()) add(fault.where, fault.message);
}

void Faults::raise() const {
    if (faults_.empty()) return;
    // Each file from top to bottom, as the user will mend it; the files in the order of discovery.
    const auto place = [&](const Fault& fault) {
        const auto same_file = [&](const Fault& other) {
            return other.where.file == fault.where.file;
        };
        return std::pair(std::ranges::find_if(faults_, same_file), fault.where.line);
    };
    std::vector<Fault> sorted = faults_;
    std::ranges::stable_sort(sorted, {}, place);
    throw InputError(std::move(sorted));
}

std::string did_you_mean(std::string_view word, const std::vector<std::string>& known) {
    constexpr std::size_t longest = 100;
    if (word.empty() || word.size() > longest) return "";
    const std::string typed = lowered(word);
    const std::size_t allowed = typed.size() == 1 ? 0 : (typed.size() + 3) / 4;
    const std::string* best = nullptr;
    std::size_t least = allowed + 2;
    for (const std::string& candidate : known) {
        if (candidate == word || candidate.size() > longest) continue;
        const std::string name = lowered(candidate);
        std::size_t distance = edit_distance(typed, name);
        if (distance > allowed) {
            const bool part = std::min(typed.size(), name.size()) >= 3 &&
                              (name.find(typed) != std::string::npos || typed.starts_with(name));
            distance = allowed + (part ? 1 : 2);
        }
        if (distance < least) {
            least = distance;
            best = &candidate;
        }
    }
    return best ? " Did you mean '" + *best + "'?" : "";
}

}  // namespace kinest
