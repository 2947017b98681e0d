// Charts of how well the parameters and the noise are known.

function correlationChart(result) {
  const {names = [], matrix} = result.document.correlations ?? {};
  const places = d3.range(names.length);
  return names.length > 1 && {
    title: "Correlations", height: names.length > 8 ? 480 : 350,
    caption: "Near +1 or −1, the data fix a combination of two parameters better than either alone.",
    x: {names}, y: {names}, ramp: {label: "Correlation", domain: [-1, 1], colors: DIVERGING},
    layers: [{type: names.length > 40 ? "grid" : "cells", x: places, y: places, z: matrix}],
  };
}

const barChartHeight = count => Math.max(220, Math.min(800, 120 + 26 * count));

/** Each kind of interval, relative to the estimate, so that all parameters share one axis. */
function intervalChart(result) {
  const shown = [...result.estimates("parameters")].filter(([, entry]) => entry.interval && entry.value);
  const kinds = entries({interval: "Linearised", profile_interval: "Profile", bootstrap_interval: "Bootstrap"})
    .filter(([key]) => shown.some(([, entry]) => entry[key]));
  const layers = kinds.map(([key, name], k) => {
    const end = side => shown.map(([, entry]) =>
      (isNumber(entry[key]?.[side]) ? (100 * (entry[key][side] - entry.value)) / Math.abs(entry.value) : null));
    return {type: "ranges", name: kinds.length > 1 ? name : null, color: paletteColor(k), width: 2.5,
      y: shown.map((_, i) => i + 0.22 * (k - (kinds.length - 1) / 2)), left: end(0), right: end(1)};
  });
  return shown.length > 0 && {
    title: `${result.level} intervals`, height: Math.max(350, barChartHeight(shown.length)),
    x: {label: "Distance from the estimate (%)", symmetric: true, padded: true},
    y: {names: shown.map(([name]) => name)}, layers: [{type: "rules", x: [0]}, ...layers],
  };
}

function arrheniusCharts(result) {
  const reciprocal = kelvins => kelvins.map(kelvin => 1000 / kelvin);
  const held = distinct(entries(result.document.experiments).flatMap(([, run]) => run.temperature_range ?? []));
  const marked = held.length > 8 ? d3.extent(held) : held;
  return result.tables("arrhenius").map(table => {
    const units = new Map(entries(result.document.arrhenius).map(([name, law]) => [name, law.unit]));
    const series = table.groups();
    return distinct(series.map(({name}) => units.get(name))).map(unit => ({
      title: "Arrhenius plot",
      caption: `The fitted law within its ${result.level} confidence band. Dashed lines mark the temperatures of the experiments.`,
      x: {label: "1000/T (1/K)"}, y: {label: withUnit("Rate constant", unit), log: true},
      layers: [
        {type: "rules", dashed: true, x: reciprocal(marked), notes: marked.map(kelvin => `${number(kelvin - 273.15, 4)} °C`)},
        ...series.flatMap(({name, temperature, value, low, high}, i) => {
          const shared = {name, color: paletteColor(i), x: reciprocal(temperature)};
          return units.get(name) === unit ? [{type: "band", low, high, ...shared}, {type: "line", y: value, ...shared}] : [];
        }),
      ],
    }));
  });
}

/** Each number that the variance method recorded, by iteration or over its scan. */
function varianceCharts(result) {
  const {type, history = []} = result.document.variance_method ?? {};
  if (history.length < 2) return [];
  const scan = !("iteration" in history[0]), keys = distinct(history.flatMap(Object.keys));
  const labels = new Map(entries({change: "Change of the profiles", deviance: "−2 log likelihood",
    device: "Device variance", common_variance: "Variance of the model noise"}));
  const owner = row => [row.experiment, row.block, row.stage].filter(part => part !== undefined).join(", ");
  const runs = d3.nest().key(owner).entries(history);
  const place = (row, i) => (scan ? row.device : row.iteration ?? i);
  const trace = (rows, key, name, color) => ["line", "points"].map(mark =>
    ({type: mark, name, color, x: rows.map(place), y: rows.map(row => row[key])}));
  const chart = (label, log, layers) => ({
    title: `${label} in ${type}`,
    x: scan ? {label: labels.get("device"), padded: true} : {label: "Iteration", integer: true}, y: {label, log},
    layers: [{type: "rules", dashed: true, x: history.filter(row => row.selected).map(place), notes: ["chosen"]}, ...layers],
  });
  const species = keys.filter(key => key.startsWith("variance_"));
  return [
    keys.filter(key => labels.has(key) && !(scan && key === "device")).map(key =>
      chart(labels.get(key), key === "change" || key === "common_variance",
        runs.flatMap((run, i) => trace(run.values, key, runs.length > 1 ? run.key : null, paletteColor(i))))),
    species.length > 0 && chart(labels.get("common_variance"), true, runs.flatMap(run => species.flatMap(key => {
      const name = key.slice("variance_".length);
      return trace(run.values, key, name, result.color(name));
    }))),
  ];
}
