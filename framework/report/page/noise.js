// Charts of the noise, and of how the variance method found it.

import {chosenLine, heightFor, joinedPoints} from "./marks.js";
import {paletteColor} from "./result.js";
import {distinct, entries, withUnit} from "./text.js";

/** Each number that the variance method recorded, by iteration or over its scan. */
export function varianceCharts(result) {
  const {type, history = []} = result.document.variance_method ?? {};
  if (history.length < 2) return [];
  const scan = !("iteration" in history[0]),
    keys = distinct(history.flatMap(Object.keys));
  const labels = new Map(
    entries({
      change: "Change of the profiles",
      deviance: "−2 log likelihood",
      device: "Device variance",
      common_variance: "Variance of the model noise",
    }),
  );
  const owner = row =>
    [row.experiment, row.block, row.stage].filter(part => part !== undefined).join(", ");
  const runs = d3.nest().key(owner).entries(history);
  const place = (row, i) => (scan ? row.device : (row.iteration ?? i));
  const trace = (rows, key, name, color) =>
    joinedPoints({name, color, x: rows.map(place), y: rows.map(row => row[key])});
  const chart = (label, log, layers) => ({
    title: `${label} in ${type}`,
    x: scan ? {label: labels.get("device"), padded: true} : {label: "Iteration", integer: true},
    y: {label, log: log && layers.every(layer => layer.y.every(value => value !== 0))},
    layers: [...history.filter(row => row.selected).map(row => chosenLine(row.device)), ...layers],
  });
  const species = keys.filter(key => key.startsWith("variance_"));
  return [
    keys
      .filter(key => labels.has(key) && !(scan && key === "device"))
      .map(key =>
        chart(
          labels.get(key),
          key === "change" || key === "common_variance",
          runs.flatMap((run, i) =>
            trace(run.values, key, runs.length > 1 ? run.key : null, paletteColor(i)),
          ),
        ),
      ),
    species.length > 0 &&
      chart(
        labels.get("common_variance"),
        true,
        runs.flatMap(run =>
          species.flatMap(key => {
            const name = key.slice("variance_".length);
            return trace(run.values, key, name, result.color(name));
          }),
        ),
      ),
  ];
}

export function modelNoiseChart(result) {
  const blocks = entries(result.document.experiments).flatMap(([experiment, run]) =>
    (run.variances?.blocks ?? []).map(({species}) => ({experiment, species})),
  );
  const bars = blocks.flatMap(({experiment, species}) =>
    entries(species).map(([name, variance]) => ({
      name,
      label: blocks.length > 1 ? `${name}, ${experiment}` : name,
      size: Math.sqrt(variance),
    })),
  );
  return (
    bars.some(bar => bar.size > 0) && {
      title: "Model noise",
      height: heightFor(bars.length),
      caption: "How far each concentration scatters about the kinetic model.",
      x: {
        label: withUnit("Standard deviation", result.concentrationUnit),
        zero: true,
        padded: true,
      },
      y: {names: bars.map(bar => bar.label)},
      layers: bars.map(({name, size}, i) => ({
        type: "bars",
        color: result.color(name),
        x: [size],
        y: [i],
      })),
    }
  );
}
