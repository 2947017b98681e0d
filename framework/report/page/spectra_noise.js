// The noise that a fit found in spectra: its parts, their sizes, and what was left out.

import {charts} from "./figure.js";
import {heightFor} from "./marks.js";
import {paletteColor} from "./result.js";
import {spectrumChart} from "./spectra_charts.js";
import {distinct, element, entries, number, percent, plural, textTable, whole} from "./text.js";
import {timeChart} from "./time_charts.js";

/** A longer list of outliers stays in result.json. */
const MOST_OUTLIERS = 20;
/** With more parameters, a chart for each would bury the rest. */
const MOST_ERROR_CHARTS = 4;
/** Sizes that differ by more than this factor get a logarithmic axis. */
const WIDE_RANGE = 20;

const absorbance = size => number(size, 2);
const factor = size => `${number(size, 2)}-fold`;
const correlation = size => `correlation ${number(size, 2)}`;
const share = size => percent(Number((100 * size).toPrecision(2)));

/** For each part: its name, and how to write its size. */
const PARTS = new Map(
  entries({
    fast: ["Fast noise", absorbance],
    model: ["Model noise", absorbance],
    weights: ["Uneven over the wavelengths", factor],
    neighbours: ["Shared with neighbouring wavelengths", correlation],
    shared: ["Shared by many wavelengths", absorbance],
    baseline: ["Moving baseline", absorbance],
    uneven_in_time: ["Uneven over time", factor],
    memory: ["Memory of the detector", correlation],
    gain: ["Wandering gain", share],
    pace: ["Wandering pace", share],
    other: ["Other slow patterns", absorbance],
  }),
);
const nameOf = part => PARTS.get(part)?.[0] ?? part;

function memoryOf({memory, memory_in: clock}, result) {
  if (!memory) return "";
  return `${number(memory, 2)} ${clock === "time" ? (result.timeUnit ?? "in time") : "spectra"}`;
}

function partsTable(result, block) {
  const parameters = distinct(
    entries(block.parts).flatMap(([, part]) => Object.keys(part.errors ?? {})),
  );
  return [
    element("h3", result.title("Noise found in the spectra", {...block, kind: "noise"})),
    textTable(
      ["Part", "Size", "Memory", "Evidence", ...parameters.map(name => `Error of ${name}`)],
      entries(block.parts).map(([name, part]) => [
        nameOf(name),
        (PARTS.get(name)?.[1] ?? absorbance)(part.size),
        memoryOf(part, result),
        whole(part.evidence),
        ...parameters.map(parameter => number(part.errors?.[parameter], 2)),
      ]),
    ),
    element(
      "p.soft",
      "Evidence is the gain in −2 log likelihood. Each error is the standard error that the part " +
        "alone would give; their squares add up.",
    ),
  ];
}

function errorCharts(result, learned) {
  const estimates = [...result.estimates("parameters")].filter(([, it]) => it.standard_error > 0);
  return estimates.slice(0, MOST_ERROR_CHARTS).map(([name, {standard_error: total}]) => {
    const variances = new Map();
    for (const [part, {errors}] of learned.flatMap(block => entries(block.parts))) {
      if (errors && Object.hasOwn(errors, name))
        variances.set(part, (variances.get(part) ?? 0) + errors[name] ** 2);
    }
    return (
      variances.size > 1 && {
        title: `Where the error of ${name} comes from`,
        height: heightFor(variances.size),
        caption: "The largest share is the one to cure in the laboratory.",
        x: {label: "Share of the error's square (%)", zero: true, padded: true},
        y: {names: [...variances.keys()].map(nameOf)},
        layers: [...variances.values()].map((variance, i) => ({
          type: "bars",
          color: paletteColor(0),
          x: [(100 * variance) / total ** 2],
          y: [i],
        })),
      }
    );
  });
}

const linesOf = (series, names) =>
  series.map(({name, x, y}, i) => ({type: "line", name: names[name], color: paletteColor(i), x, y}));

function sizeChart(result, table) {
  const series = table.series().filter(({y}) => d3.max(y) > 0);
  const [least, largest] = d3.extent(table.column("own"));
  const chart = spectrumChart(
    result,
    table,
    "Noise by wavelength",
    "Standard deviation",
    linesOf(series, {own: "Each wavelength's own", shared: "Shared between wavelengths"}),
    "The fit gives less weight to what is noisy.",
  );
  const log = largest > WIDE_RANGE * least && series.every(({y}) => d3.min(y) > 0);
  return largest > 0 && {...chart, y: {...chart.y, log, zero: !log}};
}

function baselineChart(result, table) {
  return timeChart(
    result,
    table,
    "Baseline",
    "Absorbance",
    linesOf(table.series(), {offset: "In the middle of the range", slope: "Rise to its end"}),
    "The straight line that the fit finds under each spectrum.",
  );
}

function outlierTable(result, blocks) {
  const all = (result.document.outliers ?? []).filter(({experiment, block}) =>
    blocks.some(each => each.experiment === experiment && each.block === block),
  );
  const rest = all.length - MOST_OUTLIERS;
  return (
    all.length > 0 && [
      element("h3", "Bad spectra and spikes"),
      textTable(
        ["Experiment", result.timeLabel, "Wavelength", "Standard deviations", "Left out"],
        all
          .slice(0, MOST_OUTLIERS)
          .map(outlier => [
            blocks.length > 1 && outlier.experiment,
            number(outlier.time, 6),
            outlier.column === null ? "the whole spectrum" : number(outlier.column, 6),
            number(outlier.size, 2),
            outlier.left_out ? "yes" : "no",
          ]),
      ),
      rest > 0 && element("p.soft", `result.json lists ${plural(rest, "smaller one")} too.`),
    ]
  );
}

export function spectraNoiseSection(result) {
  const blocks = (result.document.noise ?? []).filter(entry => entry.parts?.fast);
  const learned = blocks.filter(block => block.type === "learned");
  return [
    learned.map(block => partsTable(result, block)),
    charts(
      result.tables("noise").map(table => sizeChart(result, table)),
      result.tables("baseline").map(table => baselineChart(result, table)),
      errorCharts(result, learned),
    ),
    outlierTable(result, blocks),
  ];
}
