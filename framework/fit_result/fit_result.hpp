#pragma once

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/estimate.hpp"
#include "framework/output/result.hpp"

// Turns a fit into a result's keys, tables and warnings. Each part has a source file of its name.
namespace kinest {

/// All of the parts below.
void add_fit(Result& result, const Estimate& estimate, const Assessment& assessment);

/// `parameters`, each experiment's own, `correlations` and `optima`.
void add_parameters(Result& result, const Estimate& estimate, const Assessment& assessment);

/// `constants`: those that depend on fitted parameters, and what the model derives from them.
void add_constants(Result& result, const Assessment& assessment);

/// `fit`, and `status`.
void add_statistics(Result& result, const Estimate& estimate, const Assessment& assessment);

/// Each experiment's `variances`, `variance_method`, and the method's warnings.
void add_variances(Result& result, const Estimate& estimate, const Assessment& assessment);

/// Each experiment's profiles with their bands, its sensitivities, and `final`.
void add_profiles(Result& result, const Assessment& assessment);

/// Each Arrhenius law over the temperatures of the experiments. Comes after constants and profiles.
void add_arrhenius(Result& result, const Assessment& assessment);

/// Each experiment's `blocks`, with their lack of fit, and `poor_fit`.
void add_lack_of_fit(Result& result, const Assessment& assessment);

/// Reports a rate constant that is too fast for the samples as a limit. Comes after the parameters.
void add_lower_limits(Result& result, const Assessment& assessment);

/// The mean variance of each column of values, among its experiment's `variances`.
void add_value_variances(Result& result, const Assessment& assessment);

/// Measured against fitted values.
void add_value_tables(Result& result, const Assessment& assessment);

/// Pure spectra with their bands, concentrations and residuals.
void add_spectra_tables(Result& result, const Assessment& assessment);

/// Doubts about the parameters and the spectra.
void add_parameter_warnings(Result& result, const Estimate& estimate, const Assessment& assessment);

/// Warns where the search left a doubt.
void add_search_warning(Result& result, const Estimate& estimate);

/// Names the reactions that never start. `fitted` holds the fitted values. Comes after the
/// profiles.
void add_idle_reaction_warning(Result& result, const Study& fitted);

/// Warns where a finer mesh would move the parameters.
void add_mesh_warning(Result& result, const Assessment& assessment);

/// Doubts about the residuals of values, and their noise.
void add_value_warnings(Result& result, const Assessment& assessment);

/// The same for spectra. Comes after their tables, whose residuals it reads.
void add_spectra_warnings(Result& result, const Assessment& assessment);

}  // namespace kinest
