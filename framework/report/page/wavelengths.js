// `wavelengths`: which were kept, and what the scan of thresholds found.

import {charts} from "./figure.js";
import {chosenLine, joinedPoints} from "./marks.js";
import {FAINT, INK, PALETTE} from "./result.js";
import {spectrumChart} from "./spectra_charts.js";
import {
  distinct,
  element,
  entries,
  isNumber,
  number,
  percent,
  plural,
  textTable,
  whole,
  withError,
} from "./text.js";

export function wavelengthAnswer({
  document: {
    wavelengths: {kept, total, threshold, automatic},
  },
}) {
  return element(
    "p",
    `${whole(kept)} of ${plural(total, "wavelength")} are kept` +
      (isNumber(threshold)
        ? `: those with a correlation of at least ${number(threshold)}, a threshold that ` +
          (automatic ? "the scan chose" : "the study gives")
        : "") +
      ". The fit below uses these alone.",
  );
}

export function wavelengthDetails(result) {
  if (!result.document.wavelengths) return null;
  const {scan, threshold} = result.document.wavelengths;
  const names = distinct(scan.flatMap(row => Object.keys(row.parameters ?? {})));
  const estimate = (row, name) => new Map(entries(row.parameters)).get(name) ?? {};
  const x = scan.map(row => row.threshold),
    notes = scan.map(row => plural(row.kept, "wavelength"));
  const scanChart = (title, label, layers, caption) =>
    scan.length > 1 && {
      title,
      caption,
      x: {label: "Threshold", padded: true},
      y: {label},
      layers: [chosenLine(threshold), ...layers],
    };
  const correlations = result.tables("wavelength_correlations").map(table => {
    const [{y: best}, {y: kept}, ...species] = table.series();
    const part = (name, color, wanted) => ({
      type: "points",
      name,
      color,
      x: table.axis,
      y: best.map((value, i) => (kept[i] === wanted ? value : null)),
    });
    return spectrumChart(
      result,
      table,
      "Correlation of each wavelength",
      "Correlation",
      [
        {type: "rules", name: "Threshold", dashed: true, y: [threshold]},
        ...species.map(each => ({
          type: "line",
          width: 1.2,
          color: result.color(each.name),
          ...each,
        })),
        part("Kept", INK, 1),
        part("Left out", FAINT, 0),
      ],
      "Lines correlate each wavelength's trace with one species' concentration. Points are the largest of these.",
    );
  });
  const estimates = names.map(name => {
    const at = sign =>
      scan
        .map(row => estimate(row, name))
        .map(({value, standard_error: error}) => value + sign * (error ?? (sign && NaN)));
    return scanChart(
      `${name} by threshold`,
      result.parameterLabel(name),
      [
        {type: "ranges", color: PALETTE[0], x, low: at(-1), high: at(1)},
        ...joinedPoints({color: PALETTE[0], x, y: at(0), notes}),
      ],
      "Bars are one standard error to either side.",
    );
  });
  return [
    charts(
      correlations,
      scanChart(
        "Lack of fit by threshold",
        "Lack of fit (%)",
        joinedPoints({color: PALETTE[0], x, y: scan.map(row => row.lack_of_fit), notes}),
        "The fit is repeated on the wavelengths at or above each threshold.",
      ),
      estimates,
    ),
    textTable(
      ["Threshold", "Kept", "Lack of fit", ...names, ""],
      scan.map(row => [
        number(row.threshold),
        whole(row.kept),
        percent(row.lack_of_fit),
        ...names.map(name => withError(estimate(row, name))),
        row.converged === false && "not converged",
      ]),
    ),
  ];
}
