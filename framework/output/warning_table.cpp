#include "framework/output/warning_table.hpp"

#include <algorithm>
#include <array>

namespace kinest {
namespace {

using enum Severity;

constexpr WarningKind kinds[] = {
    {"ambiguous_file", check, "A file could be read in two ways",
     "Run `kinest inspect` on the file, and compare what was read with what you measured. Then set "
     "the reader's option that the message names."},
    {"ambiguous_prediction", serious, "Another minimum predicts another outcome",
     "Rule one out with bounds or a measurement, or set `uncertainty.posterior` to cover both."},
    {"ambiguous_rate_law", serious, "Another rate law fits as well",
     "Do not report one law as established. Add an experiment at concentrations where the rivals' "
     "rates differ."},
    {"area_sums", check, "Area fractions do not add up",
     "Check that every peak is listed under `columns`. For raw areas, or if you left peaks out on "
     "purpose, set the block's `normalize` to true."},
    {"assumed_columns", check, "The columns were matched by position",
     "Check in the report that each curve is the species you meant, and name the columns under "
     "`columns`."},
    {"assumed_initial", check, "Initial concentrations were assumed",
     "Write the true ones into the study, or give them with `--initial`."},
    {"assumed_scheme", check, "The reaction scheme was guessed",
     "Give your own with `--reactions`."},
    {"assumed_start", check, "The start of the reaction was assumed",
     "Check it against your notes, and give the moment of mixing as the block's `time_zero`. A "
     "wrong start biases the fastest constants most."},
    {"assumed_unit", check, "A unit was assumed",
     "If the assumption is wrong, give the block's `unit` or `time_unit`, and run the study "
     "again."},
    {"assumed_units", check, "The study's base units were assumed",
     "Declare `units` with `time`, `volume` and `amount`, to confirm or change them."},
    {"at_bound", doubt, "A parameter ended on its bound",
     "If the bound is not a physical limit, widen it and fit again. Otherwise quote the value as a "
     "limit, and not as an estimate."},
    {"better_optimum", serious, "The fit missed a better minimum",
     "Do not quote these numbers. Fit again from the values named, or with more "
     "`estimation.starts`."},
    {"bootstrap_failures", doubt, "The bootstrap is incomplete",
     "Set `uncertainty.profile` to true, and quote the profile intervals instead."},
    {"borrowed_variance", check, "A column is too short to give its own variance",
     "Give its `sd` if you know it better than the other columns do."},
    {"broken_plugin", check, "A plugin could not be loaded",
     "Run `kinest plugins`, which says what is wrong with it."},
    {"choices_not_converged", doubt, "The search of the choices did not converge",
     "Give the choices that were found as their `value` and run it again, or try another solver."},
    {"coarse_mesh", serious, "The time mesh is too coarse",
     "Raise the discretizer's `elements`, or remove that option so that kinest chooses the mesh."},
    {"correlated_evidence", doubt, "The residuals are not independent evidence",
     "The weights allow for it. Look at the residuals for a step that every study lacks."},
    {"correlated_residuals", serious, "The model misses a trend in the data",
     "Look under Residuals in the report for when the model departs from the data, and look for a "
     "missing step, a wrong order or a wrong start. Until the trend is gone, the intervals may be "
     "too narrow."},
    {"dependent_columns", check, "A column follows from the others",
     "Fit only the columns that were measured, by naming them under `columns`."},
    {"design_from_guess", check, "The design rests on guessed values",
     "Design again with other likely values, and see how far the times move."},
    {"design_rough", check, "The errors to expect are rough",
     "Slow disturbances decide these errors. Spread the spectra over the run, and repeat it."},
    {"design_undetermined", serious, "The planned runs leave a parameter open",
     "Let the design choose more of the conditions, or plan more runs, samples or columns."},
    {"dose_at_sample", doubt, "A fitted dose time stopped at a sample",
     "Do not quote that time with its error. The data may say only between which samples the dose "
     "came, so fix its time from your records if you can."},
    {"dose_before_start", check, "A dose precedes the start",
     "Check the dose's `time` and the experiment's `start`."},
    {"drift_in_spectra", doubt, "The pure spectra may contain some drift",
     "You can quote the parameters. Do not take a band in a pure spectrum for real if the drift's "
     "spectrum has it too."},
    {"empty_column", check, "A column is empty",
     "Check the file, or take the column out of `columns`."},
    {"extrapolation", doubt, "The planned run goes beyond the data",
     "Confirm the prediction with a run before you rely on it."},
    {"failed", serious, "A study could not be run",
     "Mend what the message names, and run that study again."},
    {"failed_draws", doubt, "The planned run fails at some of the draws",
     "Bound the parameters, so that every draw is one that can be simulated."},
    {"few_refits", doubt, "The bootstrap has few refits",
     "Set `uncertainty.bootstrap` to 1000 or so before you quote its intervals."},
    {"hidden_rows", check, "A sheet has hidden rows",
     "If they are not data, set the reader's `hidden` to `skip`."},
    {"ignored_files", check, "Some files were not read",
     "Check that none of them holds data. The reader's `pattern` chooses the files of a folder."},
    {"ignored_rows", check, "Some rows were not read",
     "Check that none of them holds data. The reader's `first_line` and `last_line` choose the "
     "lines to read."},
    {"incomplete", serious, "The run was interrupted",
     "Do not quote these numbers. Run the command again, and let it finish."},
    {"incremental_step_skipped", check, "The rate laws were not first judged one by one",
     "The ranking still holds, but it has no incremental estimates. Measure more species to get "
     "them."},
    {"infeasible", serious, "No choices meet the limits",
     "Relax a limit, widen the bounds of the choices, or narrow the errors with more data."},
    {"large_model_noise", doubt, "A species is not seen in the spectra",
     "Do not use its pure spectrum. `kinest inspect` counts the species that absorb; list any "
     "other under `spectra.non_absorbing`."},
    {"late_samples", check, "Sampling begins long after the start",
     "Check when the reaction began. If the file's clock started earlier, give that moment as the "
     "block's `time_zero`."},
    {"limit_at_risk", doubt, "The planned run may miss a limit",
     "Let `kinest optimize` choose conditions that keep it."},
    {"lower_limit", doubt, "A step is too fast for the samples",
     "Quote the limit, and not the value. Sample earlier to measure it."},
    {"multiple_optima", serious, "More than one answer fits the data",
     "Compare the minima under Confidence in the report. Rule one out by what you know, with "
     "bounds or a known spectrum, or measure one species by another method."},
    {"negative_concentration", serious, "A concentration turns negative",
     "Check that each rate falls to zero as its reactants run out. Write a zero-order rate as "
     "`k*step(A)`."},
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
     "The concentration curves still hold. Ask for fewer times, or check the model at the time "
     "where it fails."},
    {"not_absorbance", serious, "The spectra may not be proportional to concentration",
     "Convert transmittance with the reader's `absorbance`, or save the spectra as absorbance."},
    {"not_converged", serious, "The fit did not converge",
     "Try guesses nearer to the answer, bounds, more `estimation.starts`, or fewer free "
     "parameters."},
    {"not_identifiable", doubt, "The data do not determine every parameter",
     "Do not quote these parameters one by one. Fix one of them, or declare their product or ratio "
     "under `constants` to get its error. `kinest estimability` shows which can be fitted."},
    {"nothing_estimable", doubt, "No parameter is well determined",
     "Take more samples at the times where the curves under Sensitivities in the report are "
     "largest, or plan a run with `kinest design`."},
    {"outliers", doubt, "Measurements lie far outside the noise",
     "Check them against your records. Correct them, or name them under `exclude`."},
    {"poor_fit", serious, "The residuals are a large part of the data",
     "Compare the curves with the data in the report, and check the units, the initial values and "
     "which column is which species."},
    {"poorly_determined", doubt, "A parameter is poorly determined",
     "Set `uncertainty.profile` to true, and quote that interval. To narrow it, sample where its "
     "curve under Sensitivities in the report is largest, or plan a run with `kinest design`."},
    {"posterior_not_converged", doubt, "The chains of the posterior have not mixed",
     "Raise `uncertainty.posterior` before you quote the posterior intervals."},
    {"posterior_split", doubt, "The posterior has several separate peaks",
     "Look at the draws under Posterior in the report. Describe each peak, and do not quote the "
     "median, which may lie between them."},
    {"posterior_unbounded", serious, "The posterior runs off without limit",
     "Give bounds or a prior, and state them with the result."},
    {"profile_at_bound", doubt, "A bound ends a profile interval",
     "Widen the bound, unless it is a physical limit."},
    {"profile_failed", doubt, "A profile is incomplete",
     "See under Likelihood profiles in the report how far it got. Bounds can keep the parameter "
     "where the model can be solved."},
    {"profile_open", doubt, "The data give only a limit",
     "Quote the one end of the interval as a limit. To get a value, sample earlier for a fast "
     "step, or for longer for a slow one."},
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
     "The fit uses them all. To leave them out, add a `time_range` step to the block's "
     "`preprocess`; otherwise move `end`."},
    {"saturated_cells", check, "The detector may have been saturated",
     "Look for flat tops in the measured spectra. Set the block's `saturation` to that level, so "
     "that those cells are left out."},
    {"scaled_with_gaps", check, "Spectra with gaps were scaled",
     "Check the measured spectra for steps between times."},
    {"search_incomplete", serious, "The search ended early",
     "A better answer may exist. Run it again with another `estimation.seed`, or with a higher "
     "value of the limit that the message names, and see whether the answer stays."},
    {"several_runs", doubt, "A file holds several runs",
     "Give each an experiment with the block's `run`, as `kinest init` does, or pool replicates "
     "with `all`."},
    {"short_rows", check, "Some rows are short", "Check that the file was exported whole."},
    {"smoothed_noise", serious, "Smoothing has made the errors unreliable",
     "Use the variance method `auto`, or fit the spectra as measured."},
    {"spectra_at_bound", doubt, "The bounds on the spectra pull the parameters",
     "Fit again with `spectra.nonnegative` set to false, and compare."},
    {"spectra_not_shared", doubt, "Experiments have separate spectra",
     "Measure and preprocess them on the same wavelengths to narrow the intervals."},
    {"spectra_not_unique", doubt, "The pure spectra are not unique",
     "You can quote the parameters, but do not assign bands from these spectra. Naming a species "
     "that does not absorb, or giving a known spectrum, can settle them."},
    {"state_at_bound", doubt, "A concentration or state ended against its bound",
     "Say that the bound was imposed when you quote the values, or fit without it."},
    {"subset_not_converged", doubt, "The selection rests on a fit that did not converge",
     "Treat the choice of parameters as provisional."},
    {"taken_as_exact", doubt, "A prediction takes guessed values as exact",
     "Give those parameters a prior, or mark them as fixed."},
    {"too_few_data", serious, "Too few data",
     "Measure more samples or more species, or fix some of the parameters."},
    {"undecided", serious, "The data cannot choose a mechanism",
     "Do not report one as established. Give a study a `plan`, and make the run that `compare` "
     "then proposes."},
    {"undefined_cells", check, "The model has no value for some cells",
     "Name them under `exclude` to confirm that they are not fitted."},
    {"undefined_output", check, "A formula has no value at some times",
     "Guard it, for example with `max(x, 1e-12)` in a denominator."},
    {"undetermined_prediction", serious, "The data do not determine a prediction",
     "Use `kinest design` to plan a run that does."},
    {"unequal_rivals", doubt, "The leading study has a freedom that a rival lacks",
     "Give all studies the same `varies`, `unwanted` and `spectra.nonnegative`."},
    {"uneven_noise", doubt, "Plain least squares does not suit the noise",
     "Set `estimation.noise` to `auto`, or name the noise of each block."},
    {"unit_overridden", check, "The study overrides a file's unit",
     "Check which of the two is right. If it is the file's, remove the block's `time_unit`."},
    {"unmatched_column", check, "A column was not used",
     "If it holds data to be fitted, say which species it is under the block's `columns`."},
    {"unused_bounds", check, "A bound has no effect", "Check its `range` against the wavelengths."},
    {"unused_constant", check, "A constant is never used", "Check its spelling against the model."},
    {"unused_sd", check, "A file has deviations that the fit does not use",
     "Set `sd` to true in the block to weight by them, or to false."},
    {"variance_drift", serious, "The variance method drifted",
     "Remove `variance` from the study, and compare the parameters with those of the default "
     "method."},
    {"variance_mismatch", serious, "The scatter does not match the variance",
     "Look under Residuals in the report. Even scatter means that the variance is wrong, so "
     "correct it or let it be estimated. A trend means that the model is wrong."},
    {"variance_not_converged", serious, "The variance method did not converge",
     "Look at its iterations under Variance method in the report. Raise its `max_iterations`, or "
     "use the default method."},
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
