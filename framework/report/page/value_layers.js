// What a series of values has beside its points: error bars, censored and left-out cells.

/** With more points, the bars would hide them. */
const MOST_BARS = 60;

/** The rows in which `key` has a number, as {x, y}. Results of older versions lack the key. */
function cellsWith(series, key) {
  const rows = d3.range(series.time.length).filter(i => (series[key]?.[i] ?? null) !== null);
  return {rows, x: rows.map(i => series.time[i]), y: rows.map(i => series[key][i])};
}

export function errorBars(series) {
  const {name, color, measured} = series,
    {rows, x, y: sd} = cellsWith(series, "sd");
  if (!rows.length || rows.length > MOST_BARS) return [];
  const end = sign => rows.map((row, i) => measured[row] + sign * sd[i]);
  return [{type: "ranges", name, color, unkeyed: true, width: 1, x, low: end(-1), high: end(1)}];
}

export function unusedCells(series) {
  const marked = (key, shape, note) => {
    const {x, y} = cellsWith(series, key);
    const {name, color} = series;
    const notes = x.map(() => note);
    return x.length ? [{type: "points", shape, name, color, unkeyed: true, x, y, notes}] : [];
  };
  return [
    ...marked("below", "down", "below this limit"),
    ...marked("left_out", "cross", "left out"),
  ];
}

/** Sentences for the marks that these layers have. */
export function captionFor(layers) {
  return [
    [layer => layer.type === "ranges", " Bars are one standard deviation of the noise."],
    [layer => layer.shape === "down", " A triangle is a limit that the value lies below."],
    [layer => layer.shape === "cross", " A cross is left out of the fit."],
  ]
    .filter(([has]) => layers.some(has))
    .map(([, text]) => text)
    .join("");
}
