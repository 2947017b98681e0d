#pragma once

#include <map>
#include <memory>
#include <mutex>

namespace kinest::discretizers {

/// The one `Value` that is made from this key. A search opens thousands of simulators for the same
/// few patterns, and would spend more time on preparing them than on integrating.
template <class Value, class Key>
std::shared_ptr<const Value> shared_value(const Key& key) {
    constexpr std::size_t most_kept = 128;
    static std::mutex mutex;
    static std::map<Key, std::shared_ptr<const Value>> kept;
    const std::lock_guard lock(mutex);
    if (const auto found = kept.find(key); found != kept.end()) return found->second;
    if (kept.size() == most_kept) kept.clear();
    return kept.emplace(key, std::make_shared<const Value>(key)).first->second;
}

}  // namespace kinest::discretizers
