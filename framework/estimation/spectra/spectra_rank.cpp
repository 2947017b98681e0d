#include "framework/estimation/spectra/spectra_rank.hpp"

#include <cmath>
#include <map>

#include "framework/estimation/covariance.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"
#include "framework/estimation/spectra/spectra_hessian.hpp"

namespace kinest {
namespace {

/// The columns that some block measures at this wavelength, and that are not known there.
std::vector<std::size_t> unknown_columns(const SetFit& fit, std::size_t wavelength) {
    const SpectraSet& set = fit.set();
    std::vector<bool> present(set.columns());
    for (const std::size_t member : set.coverages[set.coverage_of[wavelength]].members) {
        for (const std::size_t k : fit.blocks()[member].source().columns) present[k] = true;
    }
    std::vector<std::size_t> unknown;
    for (std::size_t k = 0; k < set.columns(); ++k) {
        if (present[k] && set.lower(k, wavelength) < set.upper(k, wavelength)) unknown.push_back(k);
    }
    return unknown;
}

/// The variance of the data at each wavelength over the device's, averaged over the blocks.
Vector noise_inflation(const SetFit& fit) {
    Vector sum(fit.set().wavelengths.size()), weight(sum.size());
    for (const BlockFit& block : fit.blocks()) {
        const SpectraNoise* noise = block.source().learned_noise();
        for (std::size_t l = 0; l < block.spectra().rows(); ++l) {
            const double precision = block.source().mask().weight(l) / block.device();
            const double share = double(block.model().rows()) * precision;
            double inflation = noise != nullptr && !noise->regression_variances.empty()
                                   ? noise->regression_variances[l] * precision
                                   : 1;
            for (std::size_t k = 0; k < block.ratios().size(); ++k) {
                inflation += block.ratios()[k] * block.spectra()(l, k) * block.spectra()(l, k);
            }
            sum[block.source().wavelengths[l]] += share * inflation;
            weight[block.source().wavelengths[l]] += share;
        }
    }
    for (std::size_t l = 0; l < sum.size(); ++l) sum[l] /= weight[l];
    return sum;
}

}  // namespace

SpectraRank rank_spectra(const SetFit& fit) {
    const SpectraSet& set = fit.set();
    const SpectraHessian hessian(set, fit.blocks(), SpectraHessian::Kind::mean, 0);
    const Vector inflation = noise_inflation(fit);
    SpectraRank out{0, std::vector<bool>(set.columns()),
                    Matrix(set.wavelengths.size(), set.columns())};

    struct Inverse {
        std::size_t rank = 0;
        Vector variances;
    };
    std::map<std::pair<std::size_t, std::vector<std::size_t>>, Inverse> inverses;
    for (std::size_t l = 0; l < set.wavelengths.size(); ++l) {
        const auto [entry, is_new] =
            inverses.try_emplace({set.coverage_of[l], unknown_columns(fit, l)});
        Inverse& inverse = entry->second;
        if (is_new) {
            const Matrix& gram = hessian.gram(set.coverage_of[l]);
            Vector diagonal(set.columns());
            for (std::size_t k = 0; k < set.columns(); ++k) diagonal[k] = gram(k, k);
            const Covariance covariance(gram, diagonal, entry->first.second);
            inverse.rank = covariance.rank();
            for (std::size_t k = 0; k < set.columns(); ++k) {
                inverse.variances.push_back(std::pow(covariance.standard_error(k), 2));
                if (std::isnan(inverse.variances[k])) out.ambiguous[k] = true;
            }
        }
        out.consumed += double(inverse.rank);
        for (std::size_t k = 0; k < set.columns(); ++k)
            out.variances(l, k) = inflation[l] * inverse.variances[k] / set.scale(l);
    }
    for (const BlockFit& block : fit.blocks()) {
        const double free_times = double(block.model().rows()) - double(block.model().columns());
        if (block.source().drifts()) out.consumed += std::max(free_times, 0.0);
    }
    return out;
}

}  // namespace kinest
