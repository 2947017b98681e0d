// Charts of the model and the measurements over time.

import {paletteColor} from "./result.js";
import {distinct, entries, withUnit} from "./text.js";
import {captionFor, errorBars, unusedCells} from "./value_layers.js";

export const largest = values =>
  d3.max(values, value => (value === null ? undefined : Math.abs(value))) ?? 0;
export const varies = ({y}) => d3.max(y) - d3.min(y) > 1e-9 * largest(y);
/** A legend with more names would crowd its chart. */
const MOST_NAMES = 16;
const zeroLine = {type: "rules", y: [0]};

/** Splits series into groups that can share an axis: none is flattened, and none crowded. */
export function bySize(series, values = each => each.y) {
  const most = 8,
    groups = [];
  const sized = series.map((each, place) => ({each, place, size: largest(values(each))}));
  for (const item of sized.sort((a, b) => b.size - a.size)) {
    const group = groups.at(-1);
    const fits =
      group && group.length < most && (item.size > group[0].size / 30 || item.size === 0);
    if (fits) group.push(item);
    else groups.push([item]);
  }
  return groups.map(group => group.sort((a, b) => a.place - b.place).map(item => item.each));
}

function outputLabel(result, name) {
  return withUnit(name, name === "V" && result.volumeUnit);
}

/** Species share charts, and any other quantity has its own. Each group is {label, series}. */
export function byQuantity(result, series, values) {
  const isSpecies = ({name}) => result.species.includes(name);
  return [
    ...bySize(series.filter(isSpecies), values).map(group => ({
      label: result.concentrationLabel,
      series: group,
    })),
    ...series
      .filter(each => !isSpecies(each))
      .map(each => ({label: outputLabel(result, each.name), series: [each]})),
  ];
}

/** The curve `name` of `table`, over its band in `bands`. */
export function curveLayers(result, name, table, bands) {
  const color = result.color(name),
    y = table?.column(name),
    low = bands?.column(`${name} low`);
  return [
    low && {type: "band", name, color, x: bands.axis, low, high: bands.column(`${name} high`)},
    y && {type: "line", name, color, x: table.axis, y},
  ].filter(Boolean);
}

/** Behind an instrument response, a block does not see the profiles as they are. */
export function hasResponse(result, table) {
  const experiment = result.document.settings?.experiments?.find(
    ({name}, index) => (name ?? `run${index + 1}`) === table.experiment,
  );
  return Boolean(experiment?.data?.[table.block]?.response);
}

export function profileLayers(result, name, table) {
  if (hasResponse(result, table)) return [];
  return curveLayers(
    result,
    name,
    result.beside(table, "profiles"),
    result.beside(table, "profile_bands"),
  );
}

export function timeChart(result, table, title, label, layers, caption) {
  return {
    title: result.title(title, table),
    caption,
    thinned: table.thinned,
    x: {label: result.timeLabel, mayBeLog: true},
    y: {label},
    layers,
  };
}

/** The measured columns of a table of fitted values, as {label, series}, each series with a colour. */
function measuredGroups(result, table) {
  const series = table
    .groups()
    .map((each, i) => ({
      ...each,
      color: table.kind === "traces" ? paletteColor(i + 3) : result.color(each.name),
    }));
  if (table.kind === "values") return byQuantity(result, series, each => each.measured);
  return series.length
    ? [{label: table.kind === "traces" ? "Absorbance" : "Area fraction", series}]
    : [];
}

export function measuredCharts(result, ...kinds) {
  const captions = {
    values: `Points are measured. Lines are the model, within its ${result.level} confidence bands.`,
    area_fractions: "Points are measured. Lines join the fitted fractions.",
    traces:
      "Where each species absorbs most. Points are measured; lines are the kinetic model times the pure spectra.",
  };
  return result.tables(...kinds).map(table =>
    measuredGroups(result, table).map(({label, series}) => {
      const layers = series.flatMap(each => {
        const {name, color, time, measured, fitted} = each;
        const model = table.kind === "values" ? profileLayers(result, name, table) : [];
        return [
          ...errorBars(each),
          {type: "points", name, color, x: time, y: measured},
          ...unusedCells(each),
          ...(model.length ? model : [{type: "line", name, color, x: time, y: fitted}]),
        ];
      });
      const title =
        table.kind === "traces" ? "Absorbance at single wavelengths" : "Measured and fitted";
      const caption = captions[table.kind] + captionFor(layers);
      return timeChart(result, table, title, label, layers, caption);
    }),
  );
}

function residualsInTime(result) {
  const caption =
    "Measured less the kinetic model. A good model leaves an even scatter about zero.";
  return result.tables("values", "area_fractions", "traces").map(table =>
    measuredGroups(result, table).map(({label, series}) => {
      const points = series.map(({name, color, time, residual}) => ({
        type: "points",
        name,
        color,
        x: time,
        y: residual,
      }));
      const title = table.kind === "traces" ? "Residuals at single wavelengths" : "Residuals";
      return {
        ...timeChart(result, table, title, label, [zeroLine, ...points], caption),
        y: {label, symmetric: true},
      };
    }),
  );
}

/** One chart for each quantity, over all experiments. */
function residualsBySize(result) {
  const groups = result
    .tables("values", "area_fractions")
    .flatMap(table => measuredGroups(result, table));
  return distinct(groups.map(group => group.label)).map(label => {
    const series = groups.filter(group => group.label === label).flatMap(group => group.series);
    const named = distinct(series.map(each => each.name)).length <= MOST_NAMES;
    return {
      title: `Residuals against the fit: ${label}`,
      caption: "A scatter that widens to the right shows noise that grows with the value.",
      x: {label: "Fitted", padded: true},
      y: {label: "Residual", symmetric: true},
      layers: [
        zeroLine,
        ...series.map(({name, color, fitted, residual}) => ({
          type: "points",
          [named ? "name" : "note"]: name,
          color,
          x: fitted,
          y: residual,
        })),
      ],
    };
  });
}

export const residualCharts = result => [residualsInTime(result), residualsBySize(result)];

/** One chart for each quantity, over all experiments. */
export function parityCharts(result) {
  const groups = result
    .tables("values", "area_fractions", "traces")
    .flatMap(table => measuredGroups(result, table));
  return distinct(groups.map(group => group.label)).map(label => {
    const series = groups.filter(group => group.label === label).flatMap(group => group.series);
    const ends = d3.extent(series.flatMap(each => [...each.measured, ...each.fitted]));
    const named = distinct(series.map(each => each.name)).length <= MOST_NAMES;
    return {
      title: `Parity: ${label}`,
      caption: "A perfect fit lies on the diagonal.",
      x: {label: "Measured", padded: true},
      y: {label: "Fitted"},
      layers: [
        {type: "line", x: ends, y: ends, width: 1},
        ...series.map(({name, color, measured, fitted}) => ({
          type: "points",
          [named ? "name" : "note"]: name,
          color,
          x: measured,
          y: fitted,
        })),
      ],
    };
  });
}

/** The profiles that `wanted` accepts, given the series, its experiment's model and the table. */
export function profileCharts(result, wanted) {
  return result.tables("profiles").map(table => {
    const model = result.models.find(each => each.experiments.includes(table.experiment));
    const caption =
      result.beside(table, "profile_bands") &&
      `The model, within its ${result.level} confidence bands.`;
    return byQuantity(
      result,
      table.series().filter(each => model && wanted(each, model, table)),
    ).map(({label, series}) => {
      const {name} = series[0],
        input = model.inputs.includes(name);
      const title =
        label === result.concentrationLabel
          ? "Concentrations"
          : input
            ? `Input ${name}`
            : name === "V"
              ? "Volume"
              : name;
      return timeChart(
        result,
        table,
        title,
        label,
        series.flatMap(each => profileLayers(result, each.name, table)),
        input ? "As logged." : caption,
      );
    });
  });
}

export const isSpeciesOf = ({name}, model) => model.species.includes(name);

function measuredNames(result, experiment) {
  const own = table => table.experiment === experiment;
  return distinct([
    ...result
      .tables("values", "area_fractions")
      .filter(own)
      .flatMap(table => table.labels),
    ...result
      .tables("concentrations")
      .filter(own)
      .flatMap(table => table.names.slice(1)),
  ]);
}

/** What the charts of the fit do not show: all species where some were not measured, then the rest. */
export function stateCharts(result) {
  const fitted = Boolean(result.document.fit);
  const unseen = (model, table) =>
    result.beside(table, "area_fractions") ||
    model.species.some(name => !measuredNames(result, table.experiment).includes(name));
  const isState = (each, model) => [...model.states, ...model.inputs].includes(each.name);
  const isNew = (each, table) =>
    varies(each) && !measuredNames(result, table.experiment).includes(each.name);
  return [
    fitted &&
      profileCharts(
        result,
        (each, model, table) => isSpeciesOf(each, model) && unseen(model, table),
      ),
    profileCharts(result, (each, model, table) => isState(each, model) && isNew(each, table)),
    profileCharts(
      result,
      (each, model, table) =>
        !isSpeciesOf(each, model) && !isState(each, model) && isNew(each, table),
    ),
  ];
}

/** One chart for each measured output, or each species where nothing is measured. */
export function sensitivityCharts(result) {
  return result.tables("sensitivities").map(table => {
    const outputs = result.beside(table, "profiles")?.names.slice(1) ?? [];
    const measured = measuredNames(result, table.experiment),
      all = table.series();
    const values = new Map([
      ...entries(result.document.parameters),
      ...entries(result.document.experiments[table.experiment].parameters),
    ]);
    return outputs.map((output, k) => {
      if (!(measured.length ? measured : result.species).includes(output)) return null;
      const layers = all
        .filter((_, j) => j % outputs.length === k)
        .map(({name, x, y}, j) => {
          const parameter = name.slice(`d${output}/d`.length),
            value = values.get(parameter)?.value ?? 1;
          return {
            type: "line",
            name: parameter,
            color: paletteColor(j),
            x,
            y: y.map(slope => (slope === null ? null : slope * value)),
          };
        })
        .filter(layer => largest(layer.y) > 0);
      return (
        layers.length > 0 &&
        timeChart(
          result,
          table,
          `Sensitivity of ${output}`,
          `p · ∂${output}/∂p`,
          [zeroLine, ...layers],
          "The change for a relative change in each parameter p. Samples tell most about p where its curve is far from zero; curves of one shape cannot be told apart.",
        )
      );
    });
  });
}
