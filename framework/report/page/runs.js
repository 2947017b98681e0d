// Parameters that vary between runs, and the noise of measured values.

import {charts} from "./figure.js";
import {INK, PALETTE} from "./result.js";
import {distinct, element, entries, interval, number, percent, textTable} from "./text.js";

/** With more runs, their names no longer fit below the chart. */
const MOST_NAMES = 30;

function runChart(result, name, common) {
  const runs = entries(result.document.experiments)
    .map(([run, {parameters}]) => [run, new Map(entries(parameters)).get(name)])
    .filter(([, own]) => own && !own.fixed);
  const named = runs.length <= MOST_NAMES;
  const x = runs.map((_, i) => (named ? i : i + 1)),
    across = [x[0] - 0.5, x.at(-1) + 0.5];
  const twice = value => [value, value],
    ends = k => runs.map(([, own]) => own.interval?.[k] ?? own.value);
  const [low, high] = common.interval ?? [null, null];
  const own = {name: "Each run", color: PALETTE[0], x};
  return {
    title: `${name} in each run`,
    caption:
      `The band is the ${result.level} interval of the common value, and the dashed lines hold ` +
      "that of one more run. Runs that say little are drawn towards the common value.",
    x: named ? {label: "Run", names: runs.map(([run]) => run)} : {label: "Run", integer: true},
    y: {label: result.parameterLabel(name)},
    layers: [
      {type: "band", name: "Common", color: INK, x: across, low: twice(low), high: twice(high)},
      {type: "line", name: "Common", color: INK, x: across, y: twice(common.value)},
      ...(common.next_run_interval ?? []).map(end => ({
        type: "line",
        name: "One more run",
        dashed: true,
        width: 1,
        x: across,
        y: twice(end),
      })),
      {type: "ranges", ...own, low: ends(0), high: ends(1)},
      {type: "points", opacity: 1, ...own, y: runs.map(([, each]) => each.value)},
    ],
  };
}

export function variationSection(result) {
  const varying = entries(result.document.parameters).filter(([, entry]) => "spread" in entry);
  if (!varying.length) return null;
  return [
    element("h3", "Between runs"),
    textTable(
      ["Parameter", "Spread between runs", `${result.level} interval for one more run`],
      varying.map(([name, entry]) => [
        name,
        entry.spread_of === "logarithm" ? percent(100 * entry.spread) : number(entry.spread, 2),
        interval(entry.next_run_interval, entry.standard_error),
      ]),
    ),
    charts(varying.map(([name, entry]) => runChart(result, name, entry))),
  ];
}

function sizesText(sizes) {
  const text = size =>
    typeof size === "object" && size
      ? distinct(Object.values(size).map(each => number(each, 3))).join(", ")
      : number(size, 3);
  return entries(sizes)
    .map(([name, size]) => `${name.replaceAll("_", " ")} ${text(size)}`)
    .join("; ");
}

/** The blocks of values whose noise is chosen, or is not plain. Those that are alike share a row. */
export function valueNoiseTable({document: {noise = []}}) {
  const rows = noise
    .filter(entry => entry.sizes && (entry.chosen || !entry.plain))
    .map(({experiment, type, pooling, sizes, chosen, evidence}) => {
      const gain = entries(evidence)[0]?.[1];
      const why = gain > 0 ? `better than plain by ${number(gain, 3)}` : "no rival is better";
      return [
        experiment,
        pooling === "pooled" ? type : `${type}, ${pooling.replaceAll("_", " ")}`,
        sizesText(sizes),
        chosen ? `By the evidence: ${why}` : "By the study",
      ];
    });
  const alike = d3
    .nest()
    .key(row => row.slice(1).join())
    .entries(rows);
  return textTable(
    ["Values of", "Noise model", "Sizes", "Chosen"],
    alike.map(({values}) => [distinct(values.map(row => row[0])).join(", "), ...values[0].slice(1)]),
  );
}
