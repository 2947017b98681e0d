#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"

namespace kinest {
namespace {

void add_spectra_variances(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    for (std::size_t index = 0; index < problem.spectra().sources.size(); ++index) {
        const SpectraSource& source = problem.spectra().sources[index];
        const Variances variances = assessment.variances(index);
        Node species = Node::object();
        for (std::size_t k = 0; k < source.species.size(); ++k)
            species.set(source.species[k], variances.species[k]);
        Node& entry = experiment_entry(result, problem.study().experiments[source.experiment])
                          .member("variances");
        if (!entry.has("device")) entry.set("device", variances.device).set("species", species);
        entry.member("blocks").push(Node::object(
            {{"block", source.block->index}, {"device", variances.device}, {"species", species}}));
    }
}

}  // namespace

void add_variances(Result& result, const Estimate& estimate, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    add_spectra_variances(result, assessment);
    for (const Series& series : assessment.problem().values().series) {
        experiment_entry(result, study.experiments[series.experiment])
            .member("variances")
            .member(series.block->area_fractions ? "area_fractions" : "columns")
            .set(series.name(), assessment.variance(series));
    }
    if (!assessment.problem().has_spectra()) return;
    const VarianceEstimate& method = estimate.variances;
    result.document.set(
        "variance_method",
        Node::object({{"type", study.settings["variance"]["type"]},
                      {"converged", method.converged},
                      {"history", method.history.is_null() ? Node::list() : method.history}}));
    for (const Warning& warning : method.warnings) result.warn(warning);
}

}  // namespace kinest
