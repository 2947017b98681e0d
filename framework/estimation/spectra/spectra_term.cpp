#include "framework/estimation/spectra/spectra_term.hpp"

#include <cmath>
#include <map>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/spectra/noise/shared_noise.hpp"
#include "framework/estimation/spectra/profile_derivatives.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// The damping of the spectra's curvature, and the relative tolerance of solves with it.
struct Solving {
    double damping, tolerance;
};
constexpr Solving for_standard_errors{0, 1e-10}, for_steps{1e-8, 1e-5};
/// A drift beside model noise leaves the spectra a flat direction, along which a solve can run
/// away. The damping then rises by this factor, up to the second figure.
constexpr double damping_rise = 100, largest_damping = 0.011;
/// Of a parameter's curvature at known spectra.
constexpr double least_curvature = 1e-11;

void add_gradient(const BlockFit& block, const TermInput& input, Derivatives& derivatives) {
    const SpectraSource& source = block.source();
    const Matrix scores = block.residual_scores();
    const double factor = -2 * block.path_length() / block.device();
    Matrix& by_sample = derivatives.by_sample[source.experiment];
    double by_log_path = 0;
    for (std::size_t k = 0; k < source.outputs.size(); ++k) {
        const Span output = by_sample.column(source.outputs[k]);
        for (std::size_t i = 0; i < scores.rows(); ++i)
            output[source.samples[i]] += factor * scores(i, k);
        by_log_path -= 2 * dot(scores.column(k), block.model().column(k)) / block.device();
    }
    if (!source.path_length) return;
    by_log_path += 2 * block.model_noise_slope();
    Matrix slopes;
    const double length = path_length(source, input.parameters, &slopes);
    for (std::size_t a = 0; a < source.path_parameters.size(); ++a) {
        derivatives.by_parameter[source.path_parameters[a]] += by_log_path * slopes(0, a) / length;
    }
}

std::size_t place(const std::vector<std::size_t>& sorted, std::size_t value) {
    return std::size_t(std::ranges::lower_bound(sorted, value) - sorted.begin());
}

/// Of each matrix in `left` with each in `right`.
Matrix inner_products(const std::vector<Matrix>& left, const std::vector<Matrix>& right) {
    const auto stacked = [](const std::vector<Matrix>& matrices) {
        Matrix columns(matrices.empty() ? 0 : matrices.front().values().size(), matrices.size());
        for (std::size_t a = 0; a < matrices.size(); ++a)
            std::ranges::copy(matrices[a].values(), columns.column(a).begin());
        return columns;
    };
    return cross(stacked(left), stacked(right));
}

/// Adds a block's information at known spectra, and each parameter's coupling with the spectra.
void add_block(const BlockFit& block, const TermInput& input, SpectraHessian::Kind kind,
               SetInformation& out, std::vector<Matrix>& couplings) {
    const SpectraSource& source = block.source();
    const CellMask& mask = source.mask();
    const Matrix profiles = regression_profiles(block, kind);
    GroupMatrices weights;
    for (std::size_t g = 0; g < mask.groups().size(); ++g) {
        weights.push_back(multiply(block.overlaps()[g], block.leftovers()[g]));
    }
    const auto derivatives = profile_derivatives(block, input);
    for (const auto& [parameter, derivative] : derivatives) {
        Matrix weighted = mask.multiply_times(derivative, weights);
        const std::size_t a = place(out.parameters, parameter);
        if (const SharedNoise* shared = source.shared.get()) {
            const Matrix taken = shared->amplitudes(shared->scores(derivative, block.spectra()));
            add_scaled(weighted.values(), -1, shared->on_spectra(taken, block.spectra()).values());
            source.add_to(couplings[a], -1 / block.device(), shared->on_profiles(taken, profiles));
        }
        for (const auto& [other, other_derivative] : derivatives) {
            out.information(place(out.parameters, other), a) +=
                dot(weighted.values(), other_derivative.values()) / block.device();
        }
        GroupMatrices factors = mask.cross_times(derivative, profiles);
        for (std::size_t g = 0; block.latent() && g < factors.size(); ++g) {
            factors[g] = multiply(block.leftovers()[g], factors[g]);
        }
        source.add_to(couplings[a], 1 / block.device(),
                      mask.multiply_wavelengths(block.spectra(), factors));
    }
}

Matrix residual_term(const SetFit& fit, const TermInput& input, const SpectraHessian& hessian,
                     const SpectraHessian::Faces& faces,
                     const std::vector<std::size_t>& parameters) {
    // R' x over the device variance, for the residuals R that `spectra` leave.
    const auto add_projection = [](const BlockFit& block, const Matrix& spectra, const Matrix& x,
                                   Matrix& sum) {
        const SpectraSource& source = block.source();
        const CellMask& mask = source.mask();
        Matrix part = source.absorbance->project(x, /*rough=*/false);
        const Matrix fitted =
            mask.multiply_wavelengths(source.take(spectra), mask.cross_times(block.model(), x));
        add_scaled(part.values(), -1, fitted.values());
        source.add_to(sum, 1 / block.device(), part);
    };
    const Matrix zero(fit.spectra().rows(), fit.spectra().columns());
    Matrix excess = zero;
    for (const BlockFit& block : fit.blocks())
        add_projection(block, fit.spectra(), block.model(), excess);
    Matrix unbounded = hessian.solve(excess, faces, 0);
    add_scaled(unbounded.values(), 1, fit.spectra().values());

    std::vector<Matrix> projections(parameters.size(), zero);
    for (const BlockFit& block : fit.blocks()) {
        for (const auto& [parameter, derivative] : profile_derivatives(block, input))
            add_projection(block, unbounded, derivative, projections[place(parameters, parameter)]);
    }
    std::vector<Matrix> responses;
    for (const Matrix& projection : projections)
        responses.push_back(hessian.solve(projection, faces, 0));
    return inner_products(projections, responses);
}

/// Inexact solves can leave the difference of two large matrices slightly indefinite. Returns
/// whether it was definite.
bool make_semidefinite(Matrix& information, const Vector& gross) {
    const std::size_t size = gross.size();
    Vector scale(size);
    for (std::size_t a = 0; a < size; ++a) scale[a] = gross[a] > 0 ? std::sqrt(gross[a]) : 1;
    Matrix scaled(size, size);
    for (std::size_t b = 0; b < size; ++b) {
        for (std::size_t a = 0; a < size; ++a) {
            scaled(a, b) = (information(a, b) + information(b, a)) / (2 * scale[a] * scale[b]);
        }
    }
    const bool definite = Cholesky().factor(scaled);
    if (!definite) {
        const auto [values, vectors] = symmetric_eigensystem(scaled);
        Matrix weighted = vectors;
        for (std::size_t j = 0; j < size; ++j) {
            for (double& value : weighted.column(j)) value *= std::max(values[j], 0.0);
        }
        scaled = multiply(weighted, transpose(vectors));
    }
    for (std::size_t b = 0; b < size; ++b) {
        for (std::size_t a = 0; a < size; ++a)
            information(a, b) = scaled(a, b) * scale[a] * scale[b];
    }
    return definite;
}

}  // namespace

SpectraTerm::SpectraTerm(const SpectraLayout& layout, const NoiseModel& noise,
                         const std::vector<Matrix>& spectra)
    : layout_(&layout),
      estimate_device_(noise.estimate_device),
      estimate_species_(noise.estimate_species) {
    for (const SpectraSet& set : layout.sets) {
        std::vector<BlockFit> blocks;
        for (const std::size_t index : set.sources) {
            blocks.emplace_back(layout.sources[index], noise,
                                index < noise.blocks.size() ? noise.blocks[index] : Variances{});
        }
        const std::size_t index = kept_.size();
        kept_.emplace_back(set, std::move(blocks),
                           index < spectra.size() ? spectra[index] : Matrix());
    }
}

const BlockFit& SpectraTerm::block(std::size_t source) const {
    const SetFit& fit = sets_[layout_->sources[source].set];
    return fit.blocks()[place(fit.set().sources, source)];
}

std::optional<Fault> SpectraTerm::evaluate(const TermInput& input, TermTotals& totals) {
    sets_ = kept_;
    for (SetFit& set : sets_) {
        for (BlockFit& block : set.blocks()) {
            const SpectraSource& source = block.source();
            const double length = path_length(source, input.parameters);
            if (!(length > 0) || !std::isfinite(length)) {
                return Fault{source.block->path_length.where(),
                             "path_length is " + to_text(length) + ", and must be positive"};
            }
            block.set_model(source.sampled(input.samples[source.experiment].values), length);
        }
        if (!set.solve(input.rough)) {
            return Fault{{set.blocks().front().source().block->file},
                         "the model's concentrations give no finite fit to these spectra"};
        }
        totals.shortfall += set.shortfall();
        for (const BlockFit& block : set.blocks()) {
            totals.objective += block.objective();
            totals.deviance += block.ranking_deviance();
            totals.signal += block.source().absorbance->weighted_squares() / block.device();
        }
    }
    return std::nullopt;
}

void SpectraTerm::store(FitPoint& point) const {
    point.noise.blocks.clear();
    for (std::size_t source = 0; source < layout_->sources.size(); ++source)
        point.noise.blocks.push_back(block(source).variances());
    for (const SetFit& set : sets_) point.spectra.push_back(set.spectra());
}

SetInformation SpectraTerm::information(const SetFit& set, const TermInput& input,
                                        SpectraHessian::Kind kind) {
    SetInformation out;
    for (const BlockFit& block : set.blocks()) {
        const SpectraSource& source = block.source();
        for (const auto* used :
             {&input.runs[source.experiment].parameters, &source.path_parameters}) {
            out.parameters.insert(out.parameters.end(), used->begin(), used->end());
        }
    }
    std::ranges::sort(out.parameters);
    out.parameters.erase(std::ranges::unique(out.parameters).begin(), out.parameters.end());
    const std::size_t count = out.parameters.size();
    out.information.reset(count, count);
    std::vector<Matrix> couplings(count, Matrix(set.spectra().rows(), set.spectra().columns()));
    for (const BlockFit& block : set.blocks()) add_block(block, input, kind, out, couplings);

    const bool for_errors = kind == SpectraHessian::Kind::mean;
    const Solving solving = for_errors ? for_standard_errors : for_steps;
    for (std::size_t a = 0; a < count; ++a) out.gross.push_back(out.information(a, a));
    const bool may_run_away = !for_errors && std::ranges::any_of(set.blocks(), [](auto& block) {
        return block.source().drifts() && block.has_model_noise();
    });
    const Matrix at_known_spectra = out.information;
    for (double damping = solving.damping;; damping *= damping_rise) {
        SpectraHessian hessian(set.set(), set.blocks(), kind, damping);
        const auto faces = for_errors ? hessian.interior() : hessian.faces_at(set.spectra());
        out.responses.clear();
        for (const Matrix& coupling : couplings)
            out.responses.push_back(hessian.solve(coupling, faces, solving.tolerance));
        out.information = at_known_spectra;
        add_scaled(out.information.values(), -1, inner_products(couplings, out.responses).values());
        const bool definite = make_semidefinite(out.information, out.gross);
        if (for_errors && std::ranges::none_of(set.blocks(), [](const BlockFit& block) {
                return block.latent() || block.estimates_species() ||
                       block.source().learned_noise();
            })) {
            out.residual_term = residual_term(set, input, hessian, faces, out.parameters);
        }
        if (definite || !may_run_away || damping * damping_rise > largest_damping) break;
    }
    return out;
}

void SpectraTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (const SetFit& set : sets_) {
        for (const BlockFit& block : set.blocks()) add_gradient(block, input, derivatives);
        const SetInformation part = information(set, input, SpectraHessian::Kind::objective);
        add_at(derivatives.curvature, 2, part.information, part.parameters);
        // Where the spectra absorb a parameter's whole effect, its gradient is rounding. Without
        // any curvature against that, the solver would follow it for ever.
        for (std::size_t a = 0; a < part.parameters.size(); ++a)
            derivatives.curvature(part.parameters[a], part.parameters[a]) +=
                least_curvature * part.gross[a];
        // Without this, spectra just short of their best would push along flat directions.
        for (std::size_t a = 0; !set.slope().empty() && a < part.parameters.size(); ++a) {
            derivatives.by_parameter[part.parameters[a]] -=
                2 * dot(part.responses[a].values(), set.slope().values());
        }
    }
}

}  // namespace kinest
