#include "framework/estimation/spectra/noise/bins.hpp"

#include <cmath>
#include <numeric>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/fast_noise.hpp"

namespace kinest {

Bins::Bins(const Matrix& signal, std::size_t count) : starts_{0} {
    const std::size_t rows = signal.rows();
    Vector shares = row_squares(all_steps(signal));
    for (double& share : shares) share = std::sqrt(share);
    const double usual = mean(shares);
    for (double& share : shares) share = 1 + (usual > 0 ? share / usual : 0);
    shares.push_back(shares.back());
    double left = std::accumulate(shares.begin(), shares.end(), 0.0), held = 0;
    for (std::size_t t = 0; t + 1 < rows && starts_.size() < count; ++t) {
        const std::size_t open = count - size();
        held += shares[t];
        if (held + shares[t + 1] / 2 < left / double(open) && rows - t > open) continue;
        starts_.push_back(t + 1);
        left -= std::exchange(held, 0.0);
    }
    starts_.push_back(rows);
}

Matrix Bins::means(const Matrix& series) const {
    Matrix out(size(), series.columns());
    for (std::size_t j = 0; j < series.columns(); ++j) {
        for (std::size_t bin = 0; bin < size(); ++bin)
            out(bin, j) = mean(series.column(j).subspan(first(bin), length(bin)));
    }
    return out;
}

Matrix Bins::scaled_means(const Matrix& series) const {
    Matrix out = means(series);
    Vector roots;
    for (std::size_t bin = 0; bin < size(); ++bin) roots.push_back(std::sqrt(double(length(bin))));
    scale_rows(out, roots);
    return out;
}

/// A correlation across bins is a product: to the end of the one, over those between, and from
/// the start of the other.
Matrix Bins::covariance(ConstSpan links) const {
    Matrix out(size(), size());
    Vector carried(size());
    for (std::size_t bin = 0; bin < size(); ++bin) {
        double across = 1, entering = 0, leaving = 0, within = 0;
        for (const double link : links.subspan(first(bin), length(bin))) {
            across *= link;
            entering += across;
            leaving = link * leaving + 1;
            within += 2 * leaving - 1;
        }
        const auto count = double(length(bin));
        out(bin, bin) = within / (count * count);
        for (std::size_t earlier = 0; earlier < bin; ++earlier) {
            out(bin, earlier) = out(earlier, bin) = carried[earlier] * entering / count;
            carried[earlier] *= across;
        }
        carried[bin] = leaving / count;
    }
    return out;
}

}  // namespace kinest
