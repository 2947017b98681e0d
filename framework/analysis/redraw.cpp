#include "framework/analysis/redraw.hpp"

#include <cmath>

#include "framework/analysis/blocks_of_copy.hpp"
#include "framework/estimation/distributions.hpp"

namespace kinest {
namespace {

/// Keeps these draws apart from those of synthetic data with the same seed.
constexpr std::uint64_t seed_mask = 0xb007'57a9'0000'0000U;

/// A draw of the true variance over its estimate.
double draw_inflation(const Assessment::Part& part, Random& random) {
    if (!part.estimated) return 1;
    return part.freedom / chi_square_quantile(random.uniform(), part.freedom);
}

}  // namespace

bool Redrawer::possible() const {
    const Problem& problem = assessment_->problem();
    for (std::size_t pool = 0; pool < problem.values().pools.size(); ++pool) {
        if (std::isnan(assessment_->pool(pool).correction())) return false;
    }
    for (std::size_t set = 0; set < problem.spectra().sets.size(); ++set) {
        if (std::isnan(assessment_->set(set).correction())) return false;
    }
    return true;
}

Study Redrawer::draw(std::size_t index) const {
    Study study = assessment_->problem().study();
    Random random(study.estimation.seed ^ seed_mask, index);
    draw_values(study, random);
    draw_spectra(study, random);
    for (const std::size_t parameter : assessment_->free()) {
        if (auto& prior = study.parameters[parameter].prior)
            prior->mean =
                assessment_->point().parameters[parameter] + prior->deviation * random.normal();
    }
    return study;
}

void Redrawer::draw_values(Study& study, Random& random) const {
    const ValuesLayout& layout = assessment_->problem().values();
    Vector inflations;
    for (std::size_t pool = 0; pool < layout.pools.size(); ++pool)
        inflations.push_back(draw_inflation(assessment_->pool(pool), random));
    for (const Series& series : layout.series) {
        const double deviation =
            std::sqrt(assessment_->variance(series) * (series.pool ? inflations[*series.pool] : 1));
        const Matrix& model = assessment_->objective().samples()[series.experiment].values;
        const Span column = block_in(study, series).values.column(series.column);
        for (std::size_t cell = 0; cell < series.rows.size(); ++cell)
            column[series.rows[cell]] = series.predict(model, cell) + deviation * random.normal();
    }
}

void Redrawer::draw_spectra(Study& study, Random& random) const {
    const SpectraLayout& layout = assessment_->problem().spectra();
    for (std::size_t set = 0; set < layout.sets.size(); ++set) {
        const double inflation = draw_inflation(assessment_->set(set), random);
        for (const std::size_t source : layout.sets[set].sources) {
            block_in(study, layout.sources[source]).absorbance =
                std::make_shared<Matrix>(absorbance(source, inflation, random));
        }
    }
}

Matrix Redrawer::absorbance(std::size_t source, double inflation, Random& random) const {
    const BlockFit& fit = assessment_->objective().spectra().block(source);
    const Variances variances = assessment_->variances(source);
    Matrix profiles = fit.mean_profiles();
    for (std::size_t k = 0; k < variances.species.size(); ++k) {
        random.add_noise(profiles.column(k),
                         fit.path_length() * std::sqrt(inflation * variances.species[k]));
    }
    Matrix drawn = multiply(profiles, transpose(fit.spectra()));
    random.add_noise(drawn.values(), std::sqrt(inflation * variances.device));
    const auto& missing = fit.source().mask().missing_times();
    for (std::size_t l = 0; l < missing.size(); ++l) {
        for (const std::size_t time : missing[l]) drawn(time, l) = NAN;
    }
    return drawn;
}

}  // namespace kinest
