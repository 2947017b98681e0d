#include "framework/posterior/quantiles.hpp"

#include <cmath>
#include <numeric>

namespace kinest {

Quantiles::Quantiles(Vector values) : sorted_(std::move(values)) {
    std::erase_if(sorted_, [](double value) { return std::isnan(value); });
    std::ranges::sort(sorted_);
}

double Quantiles::at(double share) const {
    if (sorted_.empty()) return NAN;
    const auto count = double(sorted_.size());
    // The k-th of n draws has, on average, k/(n + 1) of the distribution below it.
    const double place = std::clamp(share * (count + 1) - 1, 0.0, count - 1);
    return std::lerp(sorted_[std::size_t(place)], sorted_[std::size_t(std::ceil(place))],
                     place - std::floor(place));
}

double Quantiles::mean() const {
    return std::accumulate(sorted_.begin(), sorted_.end(), 0.0) / double(sorted_.size());
}

double Quantiles::deviation() const {
    if (sorted_.size() < 2) return NAN;
    if (sorted_.front() == sorted_.back()) return 0;
    const double centre = mean();
    double squares = 0;
    for (const double value : sorted_) squares += (value - centre) * (value - centre);
    return std::sqrt(squares / double(sorted_.size() - 1));
}

}  // namespace kinest
