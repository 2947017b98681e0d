#include "framework/output/warning_table.hpp"

#include <algorithm>
#include <array>

namespace kinest {
namespace {

using enum Severity;

constexpr WarningKind kinds[] = {
    {"ambiguous_file", check, "A file could be read in two ways",
     "Run `kinest inspect` and compare what was read with the file."},
    {"ambiguous_rate_law", serious, "Another rate law fits as well",
     "Do not report one law as established. Add an experiment at concentrations where the rivals' "
     "rates differ."},
    {"area_sums", check, "Area fractions do not add up",
     "Check that every peak is listed under `columns`."},
    {"assumed_columns", check, "The columns were matched by position",
     "Check under Data and fit that each curve is the species you meant."},
    {"assumed_initial", check, "Initial concentrations were assumed",
     "Write the true ones into the study, or give them with `--initial`."},
    {"assumed_scheme", check, "The reaction scheme was guessed",
     "Give your own with `--reactions`."},
    {"assumed_start", check, "The start of the reaction was assumed",
     "Check it against your notes: a wrong start biases the fastest constants most."},
    {"assumed_unit", check, "A unit was assumed", "State the unit in the study, and run it again."},
    {"at_bound", doubt, "A parameter ended on its bound",
     "Quote it as a limit, not as an estimate, unless a wider bound frees it."},
    {"better_optimum", serious, "The fit missed a better minimum",
     "Do not quote these numbers. Fit again from the values named, or with more "
     "`estimation.starts`."},
    {"bootstrap_failures", doubt, "The bootstrap is incomplete",
     "Compare with profile intervals: set `uncertainty.profile` to true."},
    {"borrowed_variance", check, "A column is too short to give its own variance",
     "Give its `sd` if you know it better than the other columns do."},
    {"broken_plugin", check, "A plugin could not be loaded",
     "`kinest plugins` tells what is wrong with it."},
    {"choices_not_converged", doubt, "The search of the choices did not converge",
     "Start from the choices that were found, or try another solver."},
    {"coarse_mesh", serious, "The time mesh is too coarse",
     "Refine the mesh before quoting these numbers."},
    {"correlated_evidence", doubt, "The residuals are not independent evidence",
     "The weights allow for it. Look at the residuals for a step that every study lacks."},
    {"correlated_residuals", serious, "The model misses a trend in the data",
     "Look under Residuals for when and where it departs, and treat the intervals as too narrow "
     "until the trend is gone."},
    {"dependent_columns", check, "A column follows from the others",
     "Fit only the columns that were measured, by naming them under `columns`."},
    {"design_from_guess", check, "The design rests on guessed values",
     "Design again with other likely values, and see how far the times move."},
    {"design_undetermined", serious, "The planned runs leave a parameter open",
     "Let the design choose more of the conditions, or plan more runs, samples or columns."},
    {"dose_at_sample", doubt, "A fitted dose time stopped at a sample",
     "Do not quote that time with its error."},
    {"dose_before_start", check, "A dose precedes the start",
     "Check the dose's `time` and the experiment's `start`."},
    {"drift_in_spectra", doubt, "The pure spectra may contain some drift",
     "Quote the parameters, but take care when assigning bands."},
    {"empty_column", check, "A column is empty",
     "Check the file, or take the column out of `columns`."},
    {"extrapolation", doubt, "The planned run goes beyond the data",
     "Confirm the prediction with a run before you rely on it."},
    {"failed", serious, "A study could not be run", "Mend it, and run it again."},
    {"failed_draws", doubt, "The planned run fails at some of the draws",
     "Bound the parameters, so that every draw is one that can be simulated."},
    {"few_refits", doubt, "The bootstrap has few refits",
     "Raise `uncertainty.bootstrap` before quoting its intervals."},
    {"ignored_files", check, "Some files were not read", "Check that none of them holds data."},
    {"ignored_rows", check, "Some rows were not read", "Check that none of them holds data."},
    {"incomplete", serious, "The run was interrupted", "Do not quote these numbers."},
    {"infeasible", serious, "No choices meet the limits",
     "Relax a limit, widen the bounds of the choices, or narrow the errors with more data."},
    {"large_model_noise", doubt, "A species is not seen in the spectra",
     "Do not use its spectrum. `kinest inspect` counts the species that absorb."},
    {"late_samples", check, "Sampling begins long after the start",
     "Check when the reaction began."},
    {"limit_at_risk", doubt, "The planned run may miss a limit",
     "Let `kinest optimize` choose conditions that keep it."},
    {"lower_limit", doubt, "A step is too fast for the samples",
     "Quote the limit, and not the value. Sample earlier to measure it."},
    {"multiple_optima", serious, "More than one answer fits the data",
     "Compare the minima under Confidence, and rule one out by chemistry or by a further "
     "measurement."},
    {"negative_concentration", serious, "A concentration turns negative",
     "Check that each rate vanishes as its reactants run out."},
    {"negative_data", check, "The pure spectra were allowed to be negative",
     "Set `spectra.nonnegative` to false to confirm it, or to true to forbid it."},
    {"no_design", check, "No run is proposed to tell the rivals apart",
     "Mend the plan as the message says. The ranking is not affected."},
    {"no_posterior", doubt, "The posterior does not exist",
     "Give the parameters that the data leave open two bounds or a prior."},
    {"no_profiles", check, "The model fails after the last sample",
     "Shorten the experiment's `end`, or mend the model."},
    {"no_reaction", serious, "A reaction never starts",
     "Check the initial amounts: a species that it needs is missing throughout."},
    {"no_sensitivities", check, "Sensitivities are missing",
     "The profiles still hold. Ask for fewer times, or check the model where it fails."},
    {"not_absorbance", serious, "The spectra may not be proportional to concentration",
     "Convert transmittance with the reader's `absorbance`, or save the spectra as absorbance."},
    {"not_converged", serious, "The fit did not converge",
     "Try guesses nearer to the answer, bounds, more `estimation.starts`, or fewer free "
     "parameters."},
    {"not_identifiable", doubt, "The data do not determine every parameter",
     "Do not quote these parameters one by one. `kinest estimability` shows which can be fitted."},
    {"nothing_estimable", doubt, "No parameter is well determined",
     "Sample where the curves under Sensitivities are largest."},
    {"outliers", doubt, "Measurements lie far outside the noise",
     "Check them against your records. Correct them, or name them under `exclude`."},
    {"poor_fit", serious, "The residuals are a large part of the data",
     "Compare the curves with the data, and check the units, the initial values and the columns."},
    {"poorly_determined", doubt, "A parameter is poorly determined",
     "Sample where its curve under Sensitivities is largest."},
    {"posterior_not_converged", doubt, "The chains of the posterior have not mixed",
     "Draw more samples before you quote the posterior intervals."},
    {"posterior_split", doubt, "The posterior has several separate peaks",
     "Look at the draws, and do not quote their median."},
    {"posterior_unbounded", serious, "The posterior runs off without limit",
     "Give bounds or a prior, and state them with the result."},
    {"profile_at_bound", doubt, "A bound ends a profile interval",
     "Widen the bound, unless it is a physical limit."},
    {"profile_failed", doubt, "A profile is incomplete",
     "See under Likelihood profiles how far it got."},
    {"profile_open", doubt, "The data give only a limit",
     "Measure on the time scale of that step to pin it down."},
    {"renamed_column", check, "A column was read under another name",
     "Check `columns` against the header of the file."},
    {"replaced_prior", doubt, "A prior was replaced by a similar one",
     "Run `kinest import`, and choose the prior in the study that it writes."},
    {"resampled_spectra", doubt, "The spectra have different wavelengths",
     "Check that they are one series. In a folder, the reader's `pattern` chooses the files."},
    {"rival_not_converged", serious, "The fit of a rival did not converge",
     "Fit that study alone, and mend it, before you rule it out."},
    {"runs_disagree", serious, "The runs need different values of a shared parameter",
     "Look for what differed between the runs, or let the parameter vary with `varies`."},
    {"samples_after_end", check, "There are samples after the end",
     "Move `end`, or take those samples out of the data."},
    {"saturated_cells", check, "The detector may have been saturated",
     "Look for flat tops in the measured spectra."},
    {"scaled_with_gaps", check, "Spectra with gaps were scaled",
     "Check the measured spectra for steps between times."},
    {"search_incomplete", serious, "The search ended early",
     "A better answer may exist. Allow the search more effort, and see whether the answer stays."},
    {"short_rows", check, "Some rows are short", "Check that the file was exported whole."},
    {"smoothed_noise", serious, "Smoothing has made the errors unreliable",
     "Use the variance method `auto`, or fit the spectra as measured."},
    {"spectra_at_bound", doubt, "The bounds on the spectra pull the parameters",
     "Fit again with `spectra.nonnegative` set to false, and compare."},
    {"spectra_not_shared", doubt, "Experiments have separate spectra",
     "Measure and preprocess them on the same wavelengths to narrow the intervals."},
    {"spectra_not_unique", doubt, "The pure spectra are not unique",
     "Quote the parameters, but do not assign bands from these spectra."},
    {"state_at_bound", doubt, "A concentration or state ended against its bound",
     "Say that the bound was imposed when you quote the values, or fit without it."},
    {"subset_not_converged", doubt, "The selection rests on a fit that did not converge",
     "Treat the choice of parameters as provisional."},
    {"taken_as_exact", doubt, "A prediction takes guessed values as exact",
     "Give those parameters a prior, or mark them as fixed."},
    {"too_few_data", serious, "Too few data", "Measure more, or fit fewer parameters."},
    {"undecided", serious, "The data cannot choose a mechanism",
     "Do not report one as established. Give a study a `plan`, and make the run that `compare` "
     "then proposes."},
    {"undefined_cells", check, "The model has no value for some cells",
     "Name them under `exclude` to confirm that they are not fitted."},
    {"undefined_output", check, "A formula has no value at some times",
     "Guard it, for example with `max(x, 1e-12)` in a denominator."},
    {"undetermined_prediction", serious, "The data do not determine a prediction",
     "Use `kinest design` to plan a run that does."},
    {"uneven_noise", doubt, "Plain least squares does not suit the noise",
     "Set `estimation.noise` to `auto`, or name the noise of each block."},
    {"unit_overridden", check, "The study overrides a file's unit",
     "Check which of the two is right."},
    {"unmatched_column", check, "A column was not used", "Check its name in the file."},
    {"unused_bounds", check, "A bound has no effect", "Check its `range` against the wavelengths."},
    {"unused_constant", check, "A constant is never used", "Check its spelling against the model."},
    {"unused_sd", check, "A file has deviations that the fit does not use",
     "Set `sd` to true in the block to weight by them, or to false."},
    {"variance_drift", serious, "The variance method drifted",
     "Compare the parameters with those of the default method."},
    {"variance_mismatch", serious, "The scatter does not match the variance",
     "Look under Residuals: even scatter means that the variance is wrong, a trend that the model "
     "is."},
    {"variance_not_converged", serious, "The variance method did not converge",
     "Look at its iterations under Variance method."},
    {"weak_discrimination", doubt, "The planned run would hardly tell the rivals apart",
     "Let the plan choose more of the conditions, or measure another species."},
};

}  // namespace

std::span<const WarningKind> warning_kinds() { return kinds; }

Severity severity_of(std::string_view code) {
    const auto* found = std::ranges::find(kinds, code, &WarningKind::code);
    return found == std::end(kinds) ? doubt : found->severity;
}

const char* name_of(Severity severity) {
    constexpr std::array names{"serious", "doubt", "check"};
    return names.at(std::size_t(severity));
}

Node describe_warnings() {
    Node list = Node::list();
    for (const WarningKind& kind : kinds) {
        list.push(Node::object({{"code", kind.code},
                                {"severity", name_of(kind.severity)},
                                {"meaning", kind.meaning},
                                {"advice", kind.advice}}));
    }
    return list;
}

}  // namespace kinest
