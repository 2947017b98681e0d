// `design` and `compare`: what to measure next, and which mechanism the data favour.

import {charts} from "./figure.js";
import {heightFor} from "./marks.js";
import {choiceTable, limitTable} from "./prediction.js";
import {FAINT, PALETTE, paletteColor} from "./result.js";
import {element, entries, isNumber, number, rounded, textTable, whole} from "./text.js";
import {bySize} from "./time_charts.js";

const STAGES = [
  ["standard_errors_today", "Today", FAINT],
  ["standard_errors_even", "With even samples", PALETTE[1]],
  ["standard_errors", "As designed", PALETTE[0]],
];
const MOST_MARKED_TIMES = 60;

const choosesTimes = design => design.measure.some(block => block.chosen);
const stagesOf = design =>
  STAGES.filter(([key]) => choosesTimes(design) || key !== "standard_errors_even");

/** Times that read the same are counted. */
function timesText({times}) {
  const counts = new Map();
  for (const text of times.map(time => number(time))) counts.set(text, 1 + (counts.get(text) ?? 0));
  return [...counts].map(([text, n]) => (n > 1 ? `${text} (${n} samples)` : text)).join(", ");
}

function runDetails(result, run) {
  return [
    element("h3", `Run “${run.name}”, until time ${number(run.end)}`),
    choiceTable(result, run.choices),
    textTable(
      ["Measure", result.timeLabel],
      run.measure.map(block => [block.columns?.join(", ") ?? "Spectra", timesText(block)]),
    ),
    limitTable(result, run.limits),
    element(
      "details",
      element("summary", "As an experiment of the study"),
      element("pre", JSON.stringify(run.experiment, null, 2)),
    ),
  ];
}

/** The curves of two rivals are named as in "B (study)", and the second one's are dashed. */
function courseChart(result, run, series) {
  const {between = []} = result.document.design;
  const times = run.measure.flatMap(block => block.times);
  const layers = series.flatMap(({name, x, y}) => {
    const rival = between.findIndex(study => name.endsWith(` (${study})`));
    const output = rival < 0 ? name : name.slice(0, -between[rival].length - 3);
    const color = result.color(output);
    const own = run.measure
      .filter(block => block.columns?.includes(output) ?? true)
      .flatMap(block => block.times);
    const rows = own.map(time => d3.bisectLeft(x, time - 1e-8 * Math.abs(time)));
    return [
      {type: "line", name, color, dashed: rival > 0, x, y},
      {type: "points", name, color, opacity: 1, x: own, y: rows.map(row => y[row])},
    ];
  });
  return {
    title: `Samples of ${run.name}`,
    caption: "The expected course of what is measured. Points are the planned samples.",
    x: {label: result.timeLabel, mayBeLog: true},
    y: {label: "Expected value"},
    layers: [
      times.length <= MOST_MARKED_TIMES && {type: "rules", color: FAINT, dashed: true, x: times},
      ...layers,
    ].filter(Boolean),
  };
}

function courseCharts(result) {
  return result.tables("planned_course").map(table => {
    const run = result.document.design.runs.find(({name}) => name === table.experiment);
    return bySize(table.series()).map(series => courseChart(result, run, series));
  });
}

function errorChart(design) {
  const shown = entries(design.values).filter(([, value]) => value);
  const stages = stagesOf(design);
  const layers = stages.map(([key, name, color], k) => ({
    type: "points",
    name,
    color,
    opacity: 1,
    radius: 5,
    y: shown.map((_, i) => i + 0.15 * (k - (stages.length - 1) / 2)),
    x: shown.map(([label, value]) => (100 * design[key][label]) / Math.abs(value) || null),
  }));
  return (
    layers.some(({x}) => x.some(isNumber)) && {
      title: "The errors to expect",
      height: heightFor(shown.length),
      caption: "Further left is better. A missing point is an error that is not determined.",
      x: {label: "Standard error (% of the value)", log: true, padded: true},
      y: {names: shown.map(([name]) => name)},
      layers,
    }
  );
}

export function designAnswer(result) {
  const {design} = result.document,
    stages = stagesOf(design);
  return [
    design.runs.map(run => runDetails(result, run)),
    element("h3", "Standard errors"),
    textTable(
      ["Parameter", "Value", ...stages.map(([, title]) => title)],
      entries(design.values).map(([name, value]) => [
        name,
        number(value),
        ...stages.map(([key]) => rounded(design[key][name], 2) || "not determined"),
      ]),
    ),
    charts(courseCharts(result), errorChart(design)),
  ];
}

function weightChart(ranking) {
  return {
    title: "Weights",
    height: heightFor(ranking.length),
    caption: "The share of the evidence for each study, among those compared.",
    x: {label: "Weight (%)", domain: [0, 103]},
    y: {names: ranking.map(({study}) => study)},
    layers: [
      {
        type: "bars",
        color: PALETTE[0],
        y: d3.range(ranking.length),
        x: ranking.map(({weight}) => 100 * weight),
      },
      {type: "rules", dashed: true, x: [95]},
    ],
  };
}

/** Each measured column, or for spectra each species, with every rival's curve. */
function rivalCharts(result) {
  const {ranking} = result.document;
  const chart = (experiment, name, points) => ({
    title: `${name} in ${experiment}`,
    caption: "Each study's fit. Where the curves lie within the scatter, the data cannot choose.",
    x: {label: result.timeLabel, mayBeLog: true},
    y: {label: name},
    layers: [
      ...points,
      ...result
        .tables("rival_profiles")
        .filter(table => table.experiment === experiment && table.column(name))
        .map(table => ({
          type: "line",
          name: ranking[table.block].study,
          color: paletteColor(table.block),
          dashed: table.block > 0,
          x: table.axis,
          y: table.column(name),
        })),
    ],
  });
  const measured = result.tables("values").flatMap(table =>
    table
      .groups()
      .map(({name, time, measured: y}) =>
        chart(table.experiment, name, [{type: "points", color: "#55606e", x: time, y}]),
      ),
  );
  if (measured.length) return measured;
  const [first] = result.tables("rival_profiles");
  const species = result.species.filter(name => first?.column(name));
  return species.map(name => chart(first.experiment, name, []));
}

export function comparisonAnswer(result) {
  const {ranking, comparison} = result.document;
  return [
    element("p", element("b", comparison.verdict)),
    textTable(
      ["Study", "Fitted", "Log likelihood", "AICc", "Behind", "BIC", "Weight"],
      ranking.map(entry => [
        entry.study,
        whole(entry.fitted),
        ...[entry.log_likelihood, entry.aicc, entry.behind, entry.bic].map(value =>
          value?.toFixed(1).replace("-", "−"),
        ),
        element("b", `${(100 * entry.weight).toFixed(1)}%`),
      ]),
    ),
    element(
      "p.soft",
      `All are ranked under the noise model of ${comparison.noise_from}. The sections below show the fit of ${ranking[0].study} alone.`,
    ),
    charts(weightChart(ranking), rivalCharts(result)),
  ];
}

export function discriminationSection(result) {
  const {design} = result.document;
  return (
    design?.between && [
      element(
        "p",
        `This best tells ${design.between.join(" from ")}. Their deviances should then part by about `,
        element("b", number(design.expected_evidence, 2)),
        "; 10 decides.",
      ),
      design.runs.map(run => runDetails(result, run)),
      charts(courseCharts(result)),
    ]
  );
}
