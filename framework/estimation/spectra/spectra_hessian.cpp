#include "framework/estimation/spectra/spectra_hessian.hpp"

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/term.hpp"

// B, K and the terms of the covariance are derived under "Eliminating the spectra" in
// docs/spectra-noise.md.
namespace kinest {
namespace {

/// Beyond this many species, condensing costs more than the products that it saves.
constexpr std::size_t most_condensed_species = 8;
/// Keeps the information of the variances definite where two spectra are alike.
constexpr double variance_ridge = 1e-9;
/// What rounding leaves of a Gram matrix's diagonal, and of a curvature, after a subtraction.
constexpr double gram_rounding = 1e-11, curvature_rounding = 1e-13;
constexpr std::size_t most_conjugate_steps = 300;

GroupMatrices weighted_grams(const BlockFit& block, const Matrix& profiles) {
    GroupMatrices grams = block.source().mask().cross_times(profiles, profiles);
    for (Matrix& gram : grams) {
        for (double& value : gram.values()) value /= block.device();
    }
    return grams;
}

double times_in(const BlockFit& block, std::size_t group) {
    return double(block.source().mask().groups()[group].times.size());
}

/// The Gram matrices of an EM step, blended into `grams`.
GroupMatrices damped(const BlockFit& block, const GroupMatrices& grams, double damping) {
    GroupMatrices out = weighted_grams(block, block.concentrations());
    for (std::size_t g = 0; g < out.size(); ++g) {
        if (!block.least_squares() && block.has_model_noise()) {
            add_scaled(out[g].values(), times_in(block, g), block.posteriors()[g].values());
        }
        for (double& value : out[g].values()) value *= damping;
        add_scaled(out[g].values(), std::max(0.0, 1 - damping), grams[g].values());
    }
    return out;
}

/// Calls `work` with each wavelength's row of `x`, and stores the row back.
template <class Work>
void for_each_row(Matrix& x, Work&& work) {
    Vector row(x.columns());
    for (std::size_t l = 0; l < x.rows(); ++l) {
        for (std::size_t k = 0; k < row.size(); ++k) row[k] = x(l, k);
        work(l, Span(row));
        for (std::size_t k = 0; k < row.size(); ++k) x(l, k) = row[k];
    }
}

}  // namespace

Matrix regression_profiles(const BlockFit& block, SpectraHessian::Kind kind) {
    const bool fitted = kind == SpectraHessian::Kind::objective && block.least_squares();
    return fitted ? block.concentrations() : block.mean_profiles();
}

SpectraHessian::SpectraHessian(const SpectraSet& set, const std::vector<BlockFit>& blocks)
    : set_(&set) {
    std::vector<GroupMatrices> grams;
    grams.reserve(blocks.size());
    for (const BlockFit& block : blocks) grams.push_back(weighted_grams(block, block.model()));
    assemble(blocks, grams);
}

SpectraHessian::SpectraHessian(const SpectraSet& set, const std::vector<BlockFit>& blocks,
                               Kind kind, double damping)
    : set_(&set), coupling_weight_(1 - damping) {
    std::vector<GroupMatrices> grams;
    for (const BlockFit& block : blocks) {
        Coupling coupling{&block, weighted_grams(block, regression_profiles(block, kind))};
        if (kind == Kind::objective && !block.least_squares() && block.has_model_noise()) {
            add_covariance_terms(coupling);
        }
        grams.push_back(block.latent() && damping > 0 ? damped(block, coupling.grams, damping)
                                                      : coupling.grams);
        if (block.latent() && damping < 1) couplings_.push_back(std::move(coupling));
    }
    assemble(blocks, grams);
    // Condensing costs components^2 products, and a solve up to as many.
    if (couplings_.size() > 2 && set.species.size() <= most_condensed_species) condense();
}

void SpectraHessian::add_covariance_terms(Coupling& coupling) {
    const BlockFit& block = *coupling.block;
    const std::size_t species = block.source().species.size(), size = block.ratios().size();
    for (std::size_t k = 0; block.estimates_species() && k < species; ++k) {
        if (block.ratios()[k] > 0) coupling.following.push_back(k);
    }
    const auto& following = coupling.following;
    Matrix information(following.size(), following.size());
    for (std::size_t g = 0; g < coupling.grams.size(); ++g) {
        const double times = times_in(block, g);
        Matrix& posterior = coupling.noise_posteriors.emplace_back(size, size);
        for (std::size_t j = 0; j < species; ++j) {
            std::copy_n(block.posteriors()[g].column(j).begin(), species,
                        posterior.column(j).begin());
            coupling.grams[g](j, j) += times * block.ratios()[j];
        }
        add_scaled(coupling.grams[g].values(), -times, posterior.values());
        const Matrix weight = multiply(block.overlaps()[g], block.leftovers()[g]);
        for (std::size_t j = 0; j < following.size(); ++j) {
            for (std::size_t k = 0; k < following.size(); ++k) {
                const double value = weight(following[k], following[j]);
                information(k, j) += (j == k ? 1 + variance_ridge : 1) * times * value * value / 2;
            }
        }
    }
    if (!coupling.information.factor(information)) coupling.following.clear();
}

void SpectraHessian::assemble(const std::vector<BlockFit>& blocks,
                              const std::vector<GroupMatrices>& grams) {
    std::vector<Matrix> totals;
    totals.reserve(grams.size());
    for (const GroupMatrices& member : grams) totals.push_back(sum_of(member));
    for (const BlockFit& block : blocks) {
        if (block.source().shared && coupling_weight_ > 0) sharing_.push_back(&block);
    }
    problems_.reserve(set_->coverages.size());
    for (const SpectraSet::Coverage& coverage : set_->coverages) {
        Matrix gram(set_->columns(), set_->columns());
        for (const std::size_t member : coverage.members) {
            add_at(gram, coverage.weight(member), totals[member], blocks[member].source().columns);
        }
        const Matrix complete = coverage.gaps.empty() ? Matrix() : gram;
        for (const auto& [member, group] : coverage.gaps) {
            add_at(gram, -coverage.weight(member), grams[member][group],
                   blocks[member].source().columns);
        }
        // Where the gaps hide a component wholly, the subtraction leaves only rounding.
        for (std::size_t k = 0; k < complete.rows(); ++k) {
            if (gram(k, k) > gram_rounding * complete(k, k)) continue;
            for (std::size_t j = 0; j < gram.rows(); ++j) gram(k, j) = gram(j, k) = 0;
        }
        problems_.emplace_back(std::move(gram));
    }
}

Matrix SpectraHessian::separable(const Matrix& x) const {
    const bool uniform = problems_.size() == 1;
    Matrix out = uniform ? multiply(x, gram(0)) : Matrix(x.rows(), x.columns());
    for (std::size_t l = 0; !uniform && l < x.rows(); ++l) {
        const Matrix& own = gram(set_->coverage_of[l]);
        for (std::size_t j = 0; j < x.columns(); ++j) {
            for (std::size_t k = 0; k < x.columns(); ++k) out(l, j) += x(l, k) * own(k, j);
        }
    }
    if (!set_->scales.empty()) scale_rows(out, set_->scales);
    return out;
}

/// Variance k meets the spectra through a' y b, with a = column k of I - P N and b = e_k - a.
void SpectraHessian::add_variance_response(const Coupling& coupling, const GroupMatrices& y,
                                           GroupMatrices& u) {
    const BlockFit& block = *coupling.block;
    const std::size_t species = block.source().species.size();
    const auto for_each_term = [&](auto&& work) {
        for (std::size_t g = 0; g < y.size(); ++g) {
            for (std::size_t f = 0; f < coupling.following.size(); ++f) {
                const ConstSpan a = block.leftovers()[g].column(coupling.following[f]);
                for (std::size_t j = 0; j < species; ++j) {
                    const double b =
                        times_in(block, g) * ((j == coupling.following[f] ? 1 : 0) - a[j]);
                    for (std::size_t i = 0; i < a.size(); ++i) work(g, f, i, j, a[i] * b);
                }
            }
        }
    };
    Vector response(coupling.following.size());
    for_each_term(
        [&](auto g, auto f, auto i, auto j, double weight) { response[f] += weight * y[g](i, j); });
    coupling.information.solve(response);
    for_each_term(
        [&](auto g, auto f, auto i, auto j, double weight) { u[g](i, j) += weight * response[f]; });
}

GroupMatrices SpectraHessian::respond(const Coupling& part, const GroupMatrices& y) {
    if (!part.condensed.empty()) {
        GroupMatrices u = y;
        std::ranges::copy(multiply(part.condensed, y.front().values()), u.front().data());
        return u;
    }
    const BlockFit& block = *part.block;
    GroupMatrices u;
    u.reserve(y.size());
    for (std::size_t g = 0; g < y.size(); ++g) {
        u.push_back(multiply(multiply(block.posteriors()[g], y[g]), part.grams[g]));
        if (part.noise_posteriors.empty()) continue;
        const Matrix& posterior = part.noise_posteriors[g];
        add_scaled(u[g].values(), -times_in(block, g),
                   multiply(posterior, cross(y[g], posterior)).values());
    }
    if (!part.following.empty()) add_variance_response(part, y, u);
    return u;
}

void SpectraHessian::condense() {
    std::vector<Coupling> kept;
    for (Coupling& part : couplings_) {
        const SpectraSource& source = part.block->source();
        if (!source.mask().complete()) {
            kept.push_back(std::move(part));
            continue;
        }
        const std::size_t size = source.components();
        Matrix map(size * size, size * size);
        for (std::size_t j = 0; j < map.columns(); ++j) {
            GroupMatrices unit{Matrix(size, size)};
            unit.front().values()[j] = 1;
            std::ranges::copy(respond(part, unit).front().values(), map.column(j).begin());
        }
        const auto twin = std::ranges::find_if(kept, [&](const Coupling& other) {
            const SpectraSource& others = other.block->source();
            return !other.condensed.empty() && others.columns == source.columns &&
                   others.wavelengths == source.wavelengths;
        });
        if (twin == kept.end()) {
            kept.push_back({.block = part.block, .condensed = std::move(map)});
        } else {
            add_scaled(twin->condensed.values(), 1, map.values());
        }
    }
    couplings_ = std::move(kept);
}

Matrix SpectraHessian::coupling(const Matrix& x) const {
    Matrix out(x.rows(), x.columns());
    for (const Coupling& part : couplings_) {
        const BlockFit& block = *part.block;
        const SpectraSource& source = block.source();
        const GroupMatrices y = source.mask().cross_wavelengths(block.spectra(), source.take(x));
        source.add_to(out, coupling_weight_,
                      source.mask().multiply_wavelengths(block.spectra(), respond(part, y)));
    }
    for (const BlockFit* block : sharing_) {
        const SpectraSource& source = block->source();
        source.add_to(out, coupling_weight_ / block->device(), block->absorbed(source.take(x)));
    }
    return out;
}

SpectraHessian::Faces SpectraHessian::minimize_separable(const Matrix& b, Matrix& x) {
    Faces faces(x.rows());
    Vector right_side(x.columns());
    for_each_row(x, [&](std::size_t l, Span row) {
        for (std::size_t k = 0; k < row.size(); ++k) right_side[k] = b(l, k) / set_->scale(l);
        faces[l] = &problems_[set_->coverage_of[l]].solve(right_side, set_->lower.column(l),
                                                          set_->upper.column(l), row);
    });
    return faces;
}

SpectraHessian::Faces SpectraHessian::interior() {
    Faces faces(set_->wavelengths.size());
    for (std::size_t l = 0; l < faces.size(); ++l) {
        faces[l] =
            &problems_[set_->coverage_of[l]].interior(set_->lower.column(l), set_->upper.column(l));
    }
    return faces;
}

SpectraHessian::Faces SpectraHessian::faces_at(const Matrix& spectra) {
    Faces faces(spectra.rows());
    Matrix rows = spectra;
    for_each_row(rows, [&](std::size_t l, Span row) {
        faces[l] = &problems_[set_->coverage_of[l]].face_at(row, set_->lower.column(l),
                                                            set_->upper.column(l));
    });
    return faces;
}

Matrix SpectraHessian::solve_separable(const Matrix& b, const Faces& faces) const {
    Matrix x = b;
    for_each_row(x, [&](std::size_t l, Span row) { faces[l]->solve(row); });
    if (!set_->scales.empty()) scale_rows(x, reciprocals(set_->scales));
    return x;
}

Matrix SpectraHessian::solve(const Matrix& b, const Faces& faces, double tolerance) const {
    Matrix direction = solve_separable(b, faces);
    if (!coupled()) return direction;
    Matrix x(b.rows(), b.columns()), residual = b;
    // B times the direction follows the direction's own recurrence, and so costs no product.
    Matrix separable_part = b;
    double size = dot(residual.values(), direction.values());
    const double target = tolerance * tolerance * size;
    // Three times the rank of K, for rounding.
    const std::size_t limit =
        sharing_.empty() ? std::min(10 + 3 * b.columns() * b.columns(), most_conjugate_steps)
                         : most_conjugate_steps;
    for (std::size_t round = 0; round < limit && size > target; ++round) {
        Matrix product = separable_part;
        add_scaled(product.values(), -1, coupling(direction).values());
        const double curvature = dot(direction.values(), product.values());
        if (!(curvature > curvature_rounding * dot(direction.values(), separable_part.values())))
            break;
        add_scaled(x.values(), size / curvature, direction.values());
        add_scaled(residual.values(), -size / curvature, product.values());

        Matrix next = solve_separable(residual, faces);
        const double previous = std::exchange(size, dot(residual.values(), next.values()));
        add_scaled(next.values(), size / previous, direction.values());
        direction = std::move(next);
        for (double& value : separable_part.values()) value *= size / previous;
        add_scaled(separable_part.values(), 1, residual.values());
    }
    return x;
}

}  // namespace kinest
