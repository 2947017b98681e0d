#pragma once

#include <algorithm>
#include <cstddef>

#include "kinest/matrix.hpp"

namespace kinest {

bool all_finite(ConstSpan values);

/// An ASCII digit, in any locale.
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The index of the first item that equals `wanted`, or the number of items where there is none.
template <class Items, class Item>
std::size_t position(const Items& items, const Item& wanted) {
    return std::size_t(std::find(items.begin(), items.end(), wanted) - items.begin());
}

}  // namespace kinest
