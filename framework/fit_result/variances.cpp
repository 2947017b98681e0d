#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/fit_result/spectra_noise.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A species that the spectra barely see can take on any structure that the model lacks.
void check_model_noise(Result& result, const BlockFit& block) {
    std::vector<std::string> names;
    for (std::size_t k = 0; block.estimates_species() && k < block.source().species.size(); ++k) {
        const double largest = std::ranges::max(block.model().column(k));
        if (largest > 0 && block.ratios()[k] * block.device() > largest * largest)
            names.push_back(block.source().species[k]);
    }
    if (names.empty()) return;
    result.warn(
        {"large_model_noise",
         "In " + block.source().block->file + ", the model noise in " + join(names) +
             " exceeds the concentration itself. Such a species is not seen in the spectra, "
             "and its spectrum and variance mean nothing. List it under "
             "spectra.non_absorbing, or look for a species that the model lacks."});
}

void add_spectra_variances(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    for (std::size_t index = 0; index < problem.spectra().sources.size(); ++index) {
        const SpectraSource& source = problem.spectra().sources[index];
        check_model_noise(result, spectra_term(assessment).block(index));
        const Variances variances = corrected_variances(assessment, index);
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
    add_value_variances(result, assessment);
    if (!assessment.problem().has_spectra()) return;
    add_spectra_noise(result, assessment);
    const VarianceEstimate& method = estimate.variances;
    result.document.set(
        "variance_method",
        Node::object({{"type", study.settings["variance"]["type"]},
                      {"converged", method.converged},
                      {"history", method.history.is_null() ? Node::list() : method.history}}));
    for (const Warning& warning : method.warnings) result.warn(warning);
}

}  // namespace kinest
