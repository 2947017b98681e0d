// Charts of how well the parameters are known.

import {charts} from "./figure.js";
import {DIVERGING, heightFor, joinedPoints} from "./marks.js";
import {FAINT, INK, PALETTE, paletteColor} from "./result.js";
import {
  distinct,
  element,
  entries,
  isNumber,
  number,
  plural,
  whole,
  withArrows,
  withUnit,
} from "./text.js";
import {varies} from "./time_charts.js";

export function correlationChart(result) {
  const {names = [], matrix} = result.document.correlations ?? {};
  const places = d3.range(names.length);
  return (
    names.length > 1 && {
      title: "Correlations",
      height: names.length > 8 ? 480 : 350,
      caption:
        "Near +1 or −1, the data fix a combination of two parameters better than either alone.",
      x: {names},
      y: {names},
      ramp: {label: "Correlation", domain: [-1, 1], colors: DIVERGING},
      layers: [{type: names.length > 40 ? "grid" : "cells", x: places, y: places, z: matrix}],
    }
  );
}

/** Each kind of interval, relative to the estimate, so that all parameters share one axis. */
export function intervalChart(result) {
  const shown = [...result.estimates("parameters")].filter(
    ([, entry]) => entry.interval && entry.value,
  );
  const kinds = entries({
    interval: "Linearised",
    profile_interval: "Profile",
    bootstrap_interval: "Bootstrap",
  }).filter(([key]) => shown.some(([, entry]) => entry[key]));
  const layers = kinds.map(([key, name], k) => {
    const end = side =>
      shown.map(([, entry]) =>
        isNumber(entry[key]?.[side])
          ? (100 * (entry[key][side] - entry.value)) / Math.abs(entry.value)
          : null,
      );
    return {
      type: "ranges",
      name: kinds.length > 1 ? name : null,
      color: paletteColor(k),
      width: 2.5,
      y: shown.map((_, i) => i + 0.22 * (k - (kinds.length - 1) / 2)),
      left: end(0),
      right: end(1),
    };
  });
  return (
    shown.length > 0 && {
      title: `${result.level} intervals`,
      height: heightFor(shown.length),
      x: {label: "Distance from the estimate (%)", symmetric: true, padded: true},
      y: {names: shown.map(([name]) => name)},
      layers: [{type: "rules", x: [0]}, ...layers],
    }
  );
}

export function likelihoodCharts(result) {
  const parameters = result.estimates("parameters");
  return result
    .tables("likelihood_profiles")
    .flatMap(table => table.groups())
    .map(({name, value, rise, threshold}) => {
      const {
        value: best,
        standard_error: error,
        profile_interval: ends,
      } = parameters.get(name) ?? {};
      const top = Math.min(3 * threshold[0], Math.max(1.3 * threshold[0], 1.06 * d3.max(rise))),
        [low, high] = d3.extent(value.filter((_, i) => rise[i] !== null));
      const log = low > 0 && high > 50 * low;
      const even = d3
        .range(201)
        .map(i => (log ? low * (high / low) ** (i / 200) : low + ((high - low) * i) / 200));
      const profile = {name: "Profile", color: PALETTE[0], x: value, y: rise};
      return {
        title: `Profile of ${name}`,
        caption:
          "The objective when this parameter is held and the others are fitted again. The interval ends where it crosses the threshold. Where it follows the parabola, the linearised interval holds.",
        x: {label: result.parameterLabel(name), log, padded: true},
        y: {label: "Rise of the objective", domain: [Math.min(d3.min(rise), 0) - 0.04 * top, top]},
        layers: [
          {type: "rules", name: `${result.level} threshold`, y: [threshold[0]]},
          {type: "rules", dashed: true, x: ends ?? []},
          error > 0 && {
            type: "line",
            name: "Linearised",
            color: FAINT,
            dashed: true,
            x: even,
            y: even.map(x => ((x - best) / error) ** 2),
          },
          ...joinedPoints(profile),
        ].filter(Boolean),
      };
    });
}

export function bootstrapSection(result) {
  const {requested, converged} = result.document.bootstrap ?? {};
  const estimates = new Map([...result.estimates("constants"), ...result.estimates("parameters")]);
  const histograms = result.tables("bootstrap").map(table =>
    table
      .series()
      .filter(varies)
      .map(({name, y}) => {
        const values = y.filter(isNumber),
          {value, unit, bootstrap_interval: ends} = estimates.get(name) ?? {};
        const bins = d3.layout
          .histogram()
          .bins(Math.min(30, Math.ceil(1.3 * Math.sqrt(values.length))))(values);
        return {
          title: `Bootstrap of ${name}`,
          thinned: table.thinned,
          caption: `Refits to redrawn data. The solid line is the estimate, and dashed lines end the ${result.level} interval.`,
          x: {label: withUnit(name, unit), padded: true},
          y: {label: "Refits", zero: true, integer: true},
          layers: [
            {
              type: "bars",
              color: PALETTE[0],
              step: bins[0].dx,
              x: bins.map(bin => bin.x + bin.dx / 2),
              y: bins.map(bin => bin.y),
            },
            {type: "rules", x: [value], color: INK, width: 1.5},
            {type: "rules", dashed: true, color: INK, x: ends ?? []},
          ],
        };
      }),
  );
  return (
    requested > 0 && [
      element("p", `${whole(converged)} of ${plural(requested, "refit")} converged.`),
      charts(histograms),
    ]
  );
}

export function arrheniusCharts(result) {
  const reciprocal = kelvins => kelvins.map(kelvin => 1000 / kelvin);
  const held = distinct(
    entries(result.document.experiments).flatMap(([, run]) => run.temperature_range ?? []),
  );
  const marked = held.length > 8 ? d3.extent(held) : held;
  return result.tables("arrhenius").map(table => {
    const units = new Map(
      entries(result.document.arrhenius).map(([name, law]) => [name, law.unit]),
    );
    const series = table.groups();
    return distinct(series.map(({name}) => units.get(name))).map(unit => ({
      title: "Arrhenius plot",
      caption: `The fitted law within its ${result.level} confidence band. Dashed lines mark the temperatures of the experiments.`,
      x: {label: "1000/T (1/K)", padded: true},
      y: {label: withUnit("Rate constant", unit), log: true},
      layers: [
        ...series.flatMap(({name, temperature, value, low, high}, i) => {
          const shared = {
            name: withArrows(name),
            color: paletteColor(i),
            x: reciprocal(temperature),
          };
          return units.get(name) === unit
            ? [
                {type: "band", low, high, ...shared},
                {type: "line", y: value, ...shared},
              ]
            : [];
        }),
        {
          type: "rules",
          dashed: true,
          x: reciprocal(marked),
          notes: marked.map(kelvin =>
            marked.every(Number.isInteger) ? `${kelvin} K` : `${number(kelvin - 273.15, 3)} °C`,
          ),
        },
      ],
    }));
  });
}
