// A paragraph for the methods section of a paper. It says only what the result records.

import {button, distinct, element, entries, number, plural, withArrows, withError} from "./text.js";

/** A longer scheme, or list of estimates, belongs in a table. */
const MOST_LISTED = 8;

const VALUE_NOISE = new Map(
  entries({
    constant: "normal with a constant variance",
    proportional: "normal with a standard deviation proportional to the value",
    two_component: "normal with a constant and a proportional component",
    log: "log-normal",
    student: "following Student's t distribution",
    serial: "normal and serially correlated",
    per_sample: "normal, with a relative error shared within each sample",
    peak_areas: "normal in the peak areas, with a constant and a proportional component",
    determinant: "normal with a free covariance between the responses",
  }),
);
const VARIANCE_METHODS = new Map(
  entries({
    likelihood: "Device and model variances of the spectra were estimated with the parameters.",
    device_only: "The noise of the spectra was taken as independent, with one variance per block.",
    fixed: "The variances of the spectra were fixed beforehand.",
    chen: "The variances of the spectra were estimated by the iteration of Chen, Biegler and García Muñoz (2016).",
  }),
);
const SOLVERS = new Map(
  entries({trust_region: "a trust-region Gauss-Newton method", ipopt: "Ipopt", nlopt: "NLopt"}),
);
const DATA = new Map(
  entries({spectra: "spectra", values: "measured values", area_fractions: "peak area fractions"}),
);

const listOf = words =>
  words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words.at(-1)}` : words[0];
const blocksOf = ({settings}) => (settings.experiments ?? []).flatMap(run => run.data ?? []);

function whatWasFitted({document, models}) {
  const stepOf = line => withArrows(line.replace(/: r\d+ = .*/s, "")).replace(/→ *$/, "→ products");
  const steps = distinct(models.flatMap(model => model.reactions.map(stepOf)));
  const model =
    steps.length > 0 && steps.length <= MOST_LISTED
      ? `The scheme ${steps.join("; ")}`
      : "The kinetic model";
  const kinds = distinct(blocksOf(document).map(block => DATA.get(block.type)));
  const runs = entries(document.settings.experiments).filter(([, run]) => run.data?.length);
  const criterion =
    kinds.includes("spectra") && document.settings.estimation?.objective === "least_squares"
      ? "weighted least squares"
      : "maximum likelihood";
  return (
    `${model} was fitted to the ${listOf(kinds) ?? "data"} of ${plural(runs.length, "experiment")} ` +
    `(${plural(document.fit.observations, "observation")}) by ${criterion}, with kinest ${document.version}.`
  );
}

function howItWasSolved({document: {settings, fit}}) {
  const {type, tolerance, elements} = settings.discretizer;
  const integration =
    type === "collocation"
      ? `discretised by orthogonal collocation${elements ? ` on ${plural(elements, "element")}` : ""}`
      : tolerance && `integrated to a relative tolerance of ${number(tolerance)}`;
  const solver = SOLVERS.get(settings.solver.type) ?? `the solver “${settings.solver.type}”`;
  return (
    `The equations were ${integration || `solved with “${type}”`}, and the objective was minimised ` +
    `by ${solver} from ${plural(fit.starts, "starting point")}.`
  );
}

function aboutSpectra({document}) {
  const blocks = blocksOf(document).filter(block => block.type === "spectra");
  if (!blocks.length) return [];
  const known = Object.keys(document.settings.spectra?.known ?? {});
  const dark = document.settings.spectra?.non_absorbing ?? [];
  const method = document.variance_method?.type;
  const has = unwanted => blocks.some(block => block.unwanted === unwanted);
  return [
    `The pure spectra were estimated with the parameters${
      known.length ? `, except for the known ones of ${listOf(known)}` : ""
    }.`,
    dark.length > 0 && `${listOf(dark)} ${dark.length > 1 ? "were" : "was"} taken not to absorb.`,
    has("constant") && "A constant background spectrum was fitted too.",
    has("drift") && "A background spectrum of freely changing size was fitted too.",
    method === "auto"
      ? "The structure of the spectra's noise was estimated from the data, and the errors allow for it."
      : (VARIANCE_METHODS.get(method) ??
        `The variances of the spectra were estimated by kinest's method “${method}”.`),
  ];
}

function aboutValues({document}) {
  const blocks = (document.noise ?? []).filter(block => !block.parts);
  if (!blocks.length) return [];
  const models = distinct(blocks.map(({type}) => VALUE_NOISE.get(type) ?? `following “${type}”`));
  const own = blocksOf(document).filter(block => block.type !== "spectra");
  const weighted = own.filter(block => block.sd || block.variance);
  const censored = d3.sum(blocks, block => block.censored);
  const plain = blocks.every(block => block.type === "constant");
  return [
    plain && weighted.length > 0
      ? "The errors of measured values were taken as normal and independent."
      : `The errors of measured values were taken as ${models.join(", or ")}${
          blocks.some(block => block.chosen) ? ", as chosen by an information criterion" : ""
        }.`,
    weighted.length > 0 && "Values were weighted by their stated standard deviations, where given.",
    censored > 0 && `${plural(censored, "value")} below a detection limit counted as censored.`,
  ];
}

function whatWasLeftOut({document}) {
  const steps = blocksOf(document).flatMap(block => block.preprocess ?? []);
  const names = distinct(steps.map(step => (step.type ?? step).replaceAll("_", " ")));
  const outliers = (document.outliers ?? []).filter(outlier => outlier.left_out);
  const whole = outliers.filter(outlier => outlier.column === null).length;
  const counts = [
    whole > 0 && `${whole} outlying ${whole > 1 ? "spectra" : "spectrum"}`,
    outliers.length > whole && plural(outliers.length - whole, "outlying value"),
  ].filter(Boolean);
  return [
    names.length > 0 && `The data were preprocessed (${names.join(", ")}).`,
    blocksOf(document).some(block => block.exclude?.length) &&
      "Some measurements were excluded beforehand.",
    counts.length > 0 && `The fit left out ${listOf(counts)}.`,
  ];
}

function whatWasAssumed(result) {
  const {settings} = result.document;
  const named = wanted =>
    [...result.estimates("parameters")].filter(([, entry]) => wanted(entry)).map(([name]) => name);
  const withPrior = [settings, ...(settings.experiments ?? [])]
    .flatMap(scope => entries(scope.parameters))
    .filter(([, parameter]) => parameter?.prior)
    .map(([name]) => name);
  return [
    ["These parameters were held at given values:", named(entry => entry.fixed)],
    ["A prior was placed on", distinct(withPrior)],
    ["A spread between experiments was fitted for", named(entry => "spread" in entry)],
  ].map(([opening, names]) => names.length > 0 && `${opening} ${listOf(names)}.`);
}

function aboutIntervals(result) {
  const {bootstrap, posterior} = result.document;
  const estimates = [...result.estimates("parameters").values()];
  const further = [
    estimates.some(entry => entry.profile_interval) && "the profile likelihood",
    bootstrap && `a parametric bootstrap of ${plural(bootstrap.converged, "refit")}`,
    posterior?.draws && `${plural(posterior.draws, "draw")} from the posterior`,
  ].filter(Boolean);
  return [
    `Standard errors and ${result.level} intervals come from the model linearised at the estimate.`,
    further.length > 0 && `Further intervals come from ${listOf(further)}.`,
  ];
}

/** A result with a warning may have no values that can be quoted with an error. */
function theEstimates(result) {
  const fitted = [...result.estimates("parameters")].filter(([, entry]) => !entry.fixed);
  const quotable = ([, entry]) => entry.standard_error > 0 && !entry.at_bound;
  if (!fitted.length || fitted.length > MOST_LISTED || !fitted.every(quotable)) return null;
  if (result.document.warnings.some(({severity}) => severity !== "check")) return null;
  const quoted = fitted.map(([name, entry]) =>
    [name, "=", withError(entry), entry.unit].filter(Boolean).join(" "),
  );
  return `The result is ${listOf(quoted)} (value ± standard error).`;
}

export function methodsSection(result) {
  const {fit, settings, warnings} = result.document;
  if (!fit?.starts || !settings || settings.estimation?.starts === 0) return null;
  const sentences = [
    whatWasFitted,
    whatWasLeftOut,
    aboutSpectra,
    aboutValues,
    whatWasAssumed,
    howItWasSolved,
    aboutIntervals,
    theEstimates,
  ].flatMap(part => part(result));
  const paragraph = element("p.methods", sentences.filter(Boolean).join(" "));
  const copy = () => {
    getSelection().selectAllChildren(paragraph);
    // The newer clipboard interface is closed to a page in a notebook's frame.
    document.execCommand("copy");
  };
  return [
    paragraph,
    element(
      "p.soft",
      button("Copy", copy),
      " Add the units, how the data were measured, and the initial concentrations.",
      warnings.length > 0 && " This fit has warnings: mend them, or report them too.",
    ),
  ];
}
