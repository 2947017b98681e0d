// The answer, in tables: estimates, statistics, noise, the model and the record of the run.

import {valueNoiseTable, variationSection} from "./runs.js";
import {
  distinct,
  element,
  entries,
  facts,
  formula,
  inWords,
  interval,
  number,
  percent,
  plural,
  rounded,
  textTable,
  toError,
  whole,
  withArrows,
  withUnit,
} from "./text.js";
import {largest} from "./time_charts.js";

function remarkOn(entry) {
  if (entry.fixed) return element("span.soft", "fixed");
  if ("lower_limit" in entry) return element("span.badge.doubt", "a lower limit only");
  if (entry.at_bound) return element("span.badge.doubt", "on a bound");
  if (entry.standard_error === null) return element("span.badge.bad", "not determined");
  return (
    entry.standard_error > Math.abs(entry.value) && element("span.badge.doubt", "poorly determined")
  );
}

function estimateTable(result, title, estimates) {
  const rows = [...estimates].map(([name, entry]) => {
    const error = entry.standard_error;
    return [
      name,
      element("b", toError(entry.value, error)),
      entry.unit,
      rounded(error, 2),
      interval(entry.interval, error),
      interval(entry.profile_interval, error),
      interval(entry.bootstrap_interval, error),
      remarkOn(entry),
    ];
  });
  return textTable(
    [
      title,
      "Value",
      "Unit",
      "Standard error",
      `${result.level} interval`,
      "Profile interval",
      "Bootstrap interval",
      "",
    ],
    rows,
  );
}

export function parameterSection(result) {
  const {fit = {}, optima, command} = result.document;
  const parameters = result.estimates("parameters");
  const unitless = result.document.fit && [...parameters.values()].some(entry => !entry.unit);
  const base = [result.timeUnit, result.concentrationUnit].filter(Boolean).join(", ");
  return [
    estimateTable(result, command === "simulate" ? "Given" : "Parameter", parameters),
    estimateTable(result, "Derived", result.estimates("constants")),
    unitless &&
      element(
        "p.soft",
        `Values without a unit are in the units of ${base ? `the study (${base})` : "the data"}.`,
      ),
    facts([
      ["Lack of fit", percent(fit.lack_of_fit)],
      ["Sum of squares", number(fit.sum_of_squares)],
      ["Chi-square", number(fit.chi_square)],
      ["Observations", whole(fit.observations)],
      ["Degrees of freedom", whole(fit.degrees_of_freedom)],
      ["Cells left out", fit.missing_absorbances && whole(fit.missing_absorbances)],
      ["Minima found", fit.starts > 1 && `${optima.length} from ${plural(fit.starts, "start")}`],
    ]),
    variationSection(result),
  ];
}

export function optimaTable(result) {
  const {optima = []} = result.document;
  if (optima.length < 2) return null;
  const names = Object.keys(optima[0].parameters),
    most = 10;
  const rows = optima
    .slice(0, most)
    .map((optimum, i) => [
      i ? String(i + 1) : "1 (reported)",
      i ? number(optimum.objective - optima[0].objective, 3) : "",
      ...names.map(name => number(optimum.parameters[name])),
    ]);
  return [
    element("h3", "Minima of the objective"),
    element("p.soft", "A minimum that is worse by less than about 4 fits the data as well."),
    textTable(["Minimum", "Worse by", ...names], rows),
  ];
}

function reactionRow(line) {
  const [, step, name, rate] = line.match(/^(.*): (r\d+) = (.*)$/s) ?? [];
  if (!step) return element("tr", element("td.step", withArrows(line)));
  return element(
    "tr",
    element("td.step", withArrows(step)),
    element("td", name, " = ", formula(rate)),
  );
}

function equationRow(line) {
  const [left, ...right] = line.split(" = ");
  return element(
    "tr",
    element("td", left),
    right.length > 0 && [element("td", "="), element("td", formula(right.join(" = ")))],
  );
}

export function modelSection({models}) {
  const block = (title, lines, row) =>
    lines.length > 0 &&
    element("div", element("h3", title), element("table.formulas", lines.map(row)));
  return models.map((model, i) => {
    const body = element(
      "div.model",
      block("Scheme", model.reactions, reactionRow),
      block("Equations", model.equations, equationRow),
    );
    const owners = `In ${model.experiments.join(", ")}`;
    if (i > 0) return element("details", element("summary", owners), body);
    return [models.length > 1 && element("p.soft", owners), body];
  });
}

export const varianceTable = result => [variances(result), valueNoiseTable(result)];

function variances(result) {
  const rows = entries(result.document.experiments).flatMap(([experiment, {variances = {}}]) => {
    const blocks = variances.blocks ?? [];
    const spectra = blocks.flatMap(({block, device, species}) => {
      const where = blocks.length > 1 ? `${experiment}, block ${block}` : experiment;
      return [
        ["Device noise of the spectra", where, device],
        ...entries(species).map(([name, variance]) => [`Model noise in ${name}`, where, variance]),
      ];
    });
    return [
      ...spectra,
      ...[...entries(variances.columns), ...entries(variances.area_fractions)].map(
        ([name, variance]) => [name, experiment, variance],
      ),
    ];
  });
  // Pooled columns share one variance, and one row.
  const shared = d3
    .nest()
    .key(row => row[2])
    .entries(rows.filter(row => row[2]));
  const merged = shared.map(({values}) =>
    [0, 1].map(j => distinct(values.map(row => row[j])).join(", ")).concat(values[0][2]),
  );
  return textTable(
    ["Noise", "Experiment", "Variance", "Standard deviation"],
    [...merged, ...rows.filter(row => !row[2])].map(([what, where, variance]) => [
      what,
      where,
      number(variance, 3) || "not determined",
      variance === null ? "" : number(Math.sqrt(variance), 3),
    ]),
  );
}

export function finalTable(result) {
  const runs = entries(result.document.experiments).filter(([, run]) => run.final);
  const names = distinct(result.models.flatMap(model => [...model.species, ...model.states]));
  const final = (experiment, run, name) => {
    const value = new Map(entries(run.final)).get(name);
    const profile = result.beside({experiment}, "profiles")?.column(name) ?? [];
    // What is left of a species that has run out is the integrator's error.
    return Math.abs(value ?? NaN) < 1e-9 * largest(profile) ? "0" : number(value);
  };
  return textTable(
    ["Experiment", withUnit("At time", result.timeUnit), ...names],
    runs.map(([name, run]) => [
      name,
      number(run.end, 6),
      ...names.map(output => final(name, run, output)),
    ]),
  );
}

export function syntheticTable({document: {synthetic = []}}) {
  return textTable(
    ["File", "Experiment", "Type", "Times", "Columns"],
    synthetic.map(data => [data.file, data.experiment, data.type, data.times, data.columns]),
  );
}

export function checkSection({document: {experiments, free_parameters: free}}) {
  const rows = entries(experiments).flatMap(([name, {start, end, data}]) =>
    (data.length ? data : [{}]).map(block => [
      name,
      number(start, 6),
      number(end, 6),
      block.type ?? "none",
      block.file,
      block.times,
      block.columns,
    ]),
  );
  return [
    element("p", `The study is valid. To be fitted: ${free.join(", ") || "nothing"}.`),
    textTable(["Experiment", "Start", "End", "Data", "File", "Times", "Columns"], rows),
  ];
}

export function recordSection(result) {
  const {settings, files = [], version, fit, variance_method: method} = result.document;
  const methods = (fit ? ["discretizer", "solver"] : []).map(key => [
    inWords(key),
    settings?.[key]?.type,
  ]);
  return [
    facts([["Program", `kinest ${version}`], ...methods, ["Variance method", method?.type]]),
    textTable(
      ["Input file", "Hash"],
      files.map(file => [file.path, element("code", file.hash)]),
    ),
    settings &&
      element(
        "details",
        element("summary", "The study, with all defaults"),
        element("pre", JSON.stringify(settings, null, 2)),
      ),
  ];
}
