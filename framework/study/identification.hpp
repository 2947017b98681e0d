#pragma once

#include <cstddef>
#include <string>

#include "kinest/options.hpp"

namespace kinest::identify {

/// The study's `identification`.
Shape identification_shape();

enum class Method { extent, rate, simultaneous };

struct Settings {
    /// `section` has passed validate().
    explicit Settings(const Node& section);

    Method method;
    /// `aicc`, `aic` or `rmse`.
    std::string metric;
    std::size_t bootstrap;
    std::size_t max_combinations;

    // What `"candidates": "auto"` stands for.
    double max_order;
    bool half_orders;
    Node catalysts;
};

}  // namespace kinest::identify
