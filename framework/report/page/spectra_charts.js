// Charts of spectra: measured, pure, and what the fit leaves.

import {DIVERGING, SEQUENTIAL} from "./marks.js";
import {rampScale} from "./svg.js";
import {isNumber, withUnit} from "./text.js";
import {byQuantity, curveLayers, hasResponse, profileLayers, timeChart} from "./time_charts.js";

export function spectrumChart(result, table, title, label, layers, caption) {
  return {
    title: result.title(title, table),
    caption,
    thinned: table.thinned,
    x: {label: "Wavelength"},
    y: {label},
    layers,
  };
}

export function concentrationCharts(result) {
  return result.tables("concentrations").map(table =>
    byQuantity(result, table.series()).map(({label, series}) => {
      const convolved = hasResponse(result, table);
      const layers = series.flatMap(({name, x, y}) => [
        {type: convolved ? "line" : "points", name, color: result.color(name), x, y},
        ...profileLayers(result, name, table),
      ]);
      return label === result.concentrationLabel
        ? timeChart(
            result,
            table,
            "Concentrations",
            label,
            layers,
            convolved
              ? "The model as the instrument sees it, through its response."
              : `Points come from each spectrum, given the model. Lines are the kinetic model, within its ${result.level} confidence bands.`,
          )
        : label !== "(background)" &&
            timeChart(result, table, "Unwanted contribution", "Relative size", layers);
    }),
  );
}

/** Spectra that experiments share are drawn once. */
export function pureSpectraCharts(result) {
  const all = result.tables("spectra", "pure_spectra");
  const shared = all.every(table => String(table.columns) === String(all[0].columns));
  return (shared ? all.slice(0, 1) : all).map(table => {
    const bands = result.beside(table, "spectra_bands");
    return byQuantity(result, table.series()).map(({label, series}) => {
      const pure = label === result.concentrationLabel,
        title = pure ? "Pure spectra" : "Unwanted spectrum";
      const chart = spectrumChart(
        result,
        table,
        title,
        pure
          ? withUnit("Absorptivity", result.concentrationUnit && `per ${result.concentrationUnit}`)
          : "Absorbance",
        series.flatMap(({name}) => curveLayers(result, name, table, bands)),
        pure &&
          `Absorbance per unit of concentration and of path length${bands ? `, within ${result.level} confidence bands` : ""}.`,
      );
      return shared ? {...chart, title} : chart;
    });
  });
}

export function snapshotCharts(result) {
  return result.tables("snapshots").map(table => {
    const series = table.series();
    const ramp = {
      label: result.timeLabel,
      domain: d3.extent(series, ({name}) => Number(name)),
      colors: SEQUENTIAL,
    };
    const layers = series.map(({name, x, y}) => ({
      type: "line",
      note: `${result.timeLabel}: ${name}`,
      color: rampScale(ramp)(Number(name)),
      width: 1.4,
      x,
      y,
    }));
    return {
      ...spectrumChart(
        result,
        table,
        "Measured spectra",
        "Absorbance",
        layers,
        "A selection of the spectra, after any preprocessing.",
      ),
      ramp,
    };
  });
}

export function heatMap(result, table, title, ramp, caption) {
  const wavelengths = table.names.slice(1).map(Number);
  return {
    title: result.title(title, table),
    caption,
    thinned: table.thinned,
    ramp,
    x: {label: result.timeLabel, domain: d3.extent(table.axis)},
    y: {label: "Wavelength", domain: d3.extent(wavelengths)},
    layers: [{type: "grid", x: table.axis, y: wavelengths, z: table.columns.slice(1)}],
  };
}

export const cellsOf = table => table.columns.slice(1).flat().filter(isNumber);

export function residualMaps(result) {
  return result.tables("residuals").map(table => {
    // One outlier must not bleach the rest.
    const reach = d3.quantile(Float64Array.from(cellsOf(table), Math.abs).sort(), 0.995) || 1;
    return heatMap(
      result,
      table,
      "Residuals of the spectra",
      {label: "Residual", domain: [-reach, reach], colors: DIVERGING},
      "What no mixture of the pure spectra explains. A good model leaves even speckle; patches point to a missing species or a drift.",
    );
  });
}
