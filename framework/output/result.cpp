#include "framework/output/result.hpp"

#include <algorithm>

namespace kinest {

void Result::warn(const Warning& warning) {
    Node entry = Node::object({{"code", warning.code}, {"message", warning.message}});
    Node& warnings = document.member("warnings");
    const auto& known = warnings.items();
    if (std::find(known.begin(), known.end(), entry) == known.end())
        warnings.push(std::move(entry));
}

}  // namespace kinest
