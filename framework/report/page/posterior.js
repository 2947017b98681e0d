// The draws from the posterior.

import {charts} from "./figure.js";
import {INK, PALETTE} from "./result.js";
import {element, interval, isNumber, number, rounded, textTable, toError, whole} from "./text.js";

const MOST_PAIRS = 6;
/** The first columns count the chains and their draws. */
const drawnSeries = table => table.series().slice(1);

function histogram(result, {name, y}) {
  const {value, posterior_interval: ends} = result.estimates("parameters").get(name) ?? {};
  const sorted = [...y].sort(d3.ascending);
  // A few far draws would squeeze all the others into one bar.
  const [low, high] = [0.002, 0.998].map(share => d3.quantile(sorted, share));
  const bins = d3.layout.histogram().bins(40)(sorted.filter(draw => draw >= low && draw <= high));
  return {
    title: `Posterior of ${name}`,
    caption:
      ends && `The solid line is the best fit, and dashed lines end the ${result.level} interval.`,
    x: {label: result.parameterLabel(name), padded: true},
    y: {label: "Share of the draws (%)", zero: true},
    layers: [
      {
        type: "bars",
        color: PALETTE[0],
        step: bins[0].dx,
        x: bins.map(bin => bin.x + bin.dx / 2),
        y: bins.map(bin => (100 * bin.y) / y.length),
      },
      {type: "rules", x: isNumber(value) ? [value] : [], color: INK, width: 1.5},
      {type: "rules", dashed: true, color: INK, x: ends ?? []},
    ],
  };
}

function correlation(a, b) {
  const [meanA, meanB] = [d3.mean(a), d3.mean(b)];
  const covariance = d3.mean(a, (value, i) => (value - meanA) * (b[i] - meanB));
  return covariance / (d3.deviation(a) * d3.deviation(b));
}

/** The pairs that depend on each other most. */
function pairCharts(result, table) {
  const series = drawnSeries(table).slice(0, 30);
  return series
    .flatMap((a, i) => series.slice(0, i).map(b => [Math.abs(correlation(a.y, b.y)), b, a]))
    .sort(([a], [b]) => b - a)
    .slice(0, MOST_PAIRS)
    .map(([, a, b]) => ({
      title: `${b.name} against ${a.name}`,
      thinned: table.thinned,
      caption: "A bent cloud, or more than one, is what a linearised interval cannot show.",
      x: {label: result.parameterLabel(a.name), padded: true},
      y: {label: result.parameterLabel(b.name)},
      layers: [{type: "points", color: PALETTE[0], opacity: 0.3, x: a.y, y: b.y}],
    }));
}

export function posteriorSection(result) {
  const {posterior} = result.document;
  if (!posterior) return null;
  const rows = [...result.estimates("parameters"), ...result.estimates("constants")]
    .filter(([, entry]) => entry.posterior_interval)
    .map(([name, entry]) => [
      name,
      toError(entry.posterior_median, entry.posterior_sd),
      rounded(entry.posterior_sd, 2),
      interval(entry.posterior_interval, entry.posterior_sd),
      entry.rhat?.toFixed(3),
      whole(entry.effective_size),
    ]);
  return [
    element(
      "p",
      `${whole(posterior.draws)} draws in ${posterior.chains} chains. R-hat is at most ` +
        `${number(posterior.largest_rhat)}, and should be under 1.01.`,
    ),
    textTable(
      ["Name", "Median", "Std. deviation", `${result.level} interval`, "R-hat", "Effective draws"],
      rows,
    ),
    charts(
      result
        .tables("posterior")
        .map(table => [
          drawnSeries(table).map(series => histogram(result, series)),
          pairCharts(result, table),
        ]),
    ),
  ];
}
