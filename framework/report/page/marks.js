// The kinds of layer. Each draws into `group` with the chart's scales.

import {FAINT, INK, SOFT} from "./result.js";
import {addText, rampScale, textWidth} from "./svg.js";
import {withMinus} from "./text.js";

export const SEQUENTIAL = ["#440154", "#3b528b", "#21918c", "#5ec962", "#e8d21d"];
export const DIVERGING = ["#1b5a9e", "#7fb2d8", "#f9f9f9", "#f0a07e", "#b2232f"];

/** Rounded, and kept finite where a zoom puts a point far outside. */
const pixel = value => Math.round(Math.max(-1e6, Math.min(1e6, value)) * 100) / 100;

export function visibleRows(layer, {x, y}) {
  return d3.range(layer.x.length).filter(i => x.shows(layer.x[i]) && y.shows(layer.y[i]));
}

function stroke(layer) {
  return {
    fill: "none",
    stroke: layer.color ?? SOFT,
    "stroke-width": layer.width ?? 2,
    "stroke-linejoin": "round",
    "stroke-dasharray": layer.dashed ? "5 4" : null,
  };
}

/** Outlines about a centre, of the size of a circle with the radius r. */
const SHAPES = {
  circle: r => `m${-r},0a${r},${r} 0 1,0 ${2 * r},0a${r},${r} 0 1,0 ${-2 * r},0`,
  down: r => `m${-1.3 * r},0h${2.6 * r}l${-1.3 * r},${2.2 * r}z`,
  cross: r => `m${-r},${-r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`,
};

function dot(layer) {
  return layer.hollow || layer.shape
    ? {fill: "#fff", stroke: layer.color, "stroke-width": 1.5}
    : {fill: layer.color, "fill-opacity": layer.opacity ?? (layer.x.length > 100 ? 0.45 : 0.7)};
}

/** The index of the item of ascending `list` that is nearest to `value`. */
export function nearest(list, value) {
  const i = Math.min(d3.bisectLeft(list, value), list.length - 1);
  return i > 0 && value - list[i - 1] < list[i] - value ? i - 1 : i;
}

export const MARKS = {
  /** x, y */
  line(group, layer, {x, y}) {
    const line = d3.svg
      .line()
      .defined(i => x.shows(layer.x[i]) && y.shows(layer.y[i]))
      .x(i => pixel(x.scale(layer.x[i])))
      .y(i => pixel(y.scale(layer.y[i])));
    group.append("path").attr({d: line(d3.range(layer.x.length)), ...stroke(layer)});
  },

  /** x, low, high */
  band(group, layer, {x, y}) {
    const area = d3.svg
      .area()
      .defined(i => x.shows(layer.x[i]) && y.shows(layer.low[i]) && y.shows(layer.high[i]))
      .x(i => pixel(x.scale(layer.x[i])))
      .y0(i => pixel(y.scale(layer.low[i])))
      .y1(i => pixel(y.scale(layer.high[i])));
    group
      .append("path")
      .attr({d: area(d3.range(layer.x.length)), fill: layer.color, "fill-opacity": 0.2});
  },

  /** x, y, maybe a `shape`, and `notes` for the tooltips. One path is far quicker than circles. */
  points(group, layer, chart) {
    const rows = visibleRows(layer, chart);
    const r = layer.radius ?? (rows.length > 250 ? 1.6 : rows.length > 60 ? 2.4 : 3.3);
    const outline = SHAPES[layer.shape ?? "circle"](r);
    const mark = i =>
      `M${pixel(chart.x.scale(layer.x[i]))},${pixel(chart.y.scale(layer.y[i]))}${outline}`;
    group.append("path").attr({d: rows.map(mark).join(""), ...dot(layer)});
  },

  /** Error bars: x, low, high; or y, left, right. */
  ranges(group, layer, {x, y}) {
    const upright = Boolean(layer.low);
    const [along, across] = upright ? [y, x] : [x, y];
    const [places, starts, ends] = upright
      ? [layer.x, layer.low, layer.high]
      : [layer.y, layer.left, layer.right];
    const path = places.map((place, i) => {
      if (!across.shows(place) || !(along.shows(starts[i]) || along.shows(ends[i]))) return "";
      const at = pixel(across.scale(place));
      // An end that does not exist runs off the chart.
      const [a, b] = [starts[i], ends[i]].map((end, k) =>
        along.shows(end) ? pixel(along.scale(end)) : (2 * k - 1) * (upright ? -1e4 : 1e4),
      );
      return upright
        ? `M${at},${a}V${b}M${at - 4},${a}h8M${at - 4},${b}h8`
        : `M${a},${at}H${b}M${a},${at - 4}v8M${b},${at - 4}v8`;
    });
    group.append("path").attr({d: path.join(""), ...stroke({width: 1.5, ...layer})});
  },

  /** x, y. From the left edge where y has categories; else upright and `step` wide. */
  bars(group, layer, chart) {
    const {x, y, box} = chart;
    for (const i of visibleRows(layer, chart)) {
      const [px, py] = [x.scale(layer.x[i]), y.scale(layer.y[i])].map(pixel);
      const half = y.spec.names
        ? Math.min(11, 0.36 * (y.scale(1) - y.scale(0)))
        : 0.46 * (x.scale(layer.x[i] + layer.step) - px);
      const sides = y.spec.names
        ? {x: box.left, width: Math.max(1.5, px - box.left), y: py - half, height: 2 * half}
        : {x: px - half, width: 2 * half, y: py, height: Math.max(0, box.bottom - py)};
      group.append("rect").attr({...sides, fill: layer.color, "fill-opacity": 0.8});
    }
  },

  /** Lines across the chart, at each of x or of y. Those at x may have `notes` at their feet. */
  rules(group, layer, {x, y, box}) {
    const axis = layer.x ? x : y;
    (layer.x ?? layer.y).forEach((value, i) => {
      if (!axis.shows(value)) return;
      const at = pixel(axis.scale(value));
      const d = layer.x ? `M${at},${box.top}V${box.bottom}` : `M${box.left},${at}H${box.right}`;
      group.append("path").attr({d, ...stroke({width: 1, ...layer})});
      if (!layer.notes) return;
      const width = textWidth(layer.notes[i]);
      group
        .append("rect")
        .attr({x: at - width / 2, y: box.bottom - 21, width, height: 17, fill: "#fff"});
      addText(group, layer.notes[i], at, box.bottom - 8, {
        "font-size": 12,
        "text-anchor": "middle",
      });
    });
  },

  /** A heat map as one image: x, y, and z[j][i] at x[i], y[j]. Both axes ascend. */
  grid(group, layer, {x, y, box, spec}) {
    const width = Math.round(box.right - box.left),
      height = Math.round(box.bottom - box.top);
    const [low, high] = spec.ramp.domain,
      ramp = rampScale(spec.ramp);
    const shades = d3.range(256).map(level => d3.rgb(ramp(low + ((high - low) * level) / 255)));
    const missing = d3.rgb(FAINT);
    const columns = d3.range(width).map(i => nearest(layer.x, x.scale.invert(box.left + i + 0.5)));
    const image = new ImageData(width, height);
    for (let row = 0, at = 0; row < height; ++row) {
      const values = layer.z[nearest(layer.y, y.scale.invert(box.top + row + 0.5))];
      for (const i of columns) {
        const level = Math.round((255 * (values[i] - low)) / (high - low || 1));
        const shade = values[i] === null ? missing : shades[Math.max(0, Math.min(255, level))];
        image.data[at++] = shade.r;
        image.data[at++] = shade.g;
        image.data[at++] = shade.b;
        image.data[at++] = 255;
      }
    }
    const canvas = Object.assign(document.createElement("canvas"), {width, height});
    canvas.getContext("2d", {willReadFrequently: true}).putImageData(image, 0, 0);
    group
      .append("image")
      .attr({
        x: box.left,
        y: box.top,
        width,
        height,
        preserveAspectRatio: "none",
        "xlink:href": canvas.toDataURL(),
      });
  },

  /** As `grid`, between categories, with the numbers written in where they fit. */
  cells(group, layer, {x, y, spec}) {
    const ramp = rampScale(spec.ramp);
    const width = x.scale(1) - x.scale(0),
      height = y.scale(1) - y.scale(0);
    layer.z.forEach((row, j) =>
      row.forEach((value, i) => {
        const fill = value === null ? FAINT : ramp(value);
        group
          .append("rect")
          .attr({x: x.scale(i - 0.5), y: y.scale(j - 0.5), width, height, fill, stroke: "#fff"});
        if (width < 34 || height < 15 || value === null) return;
        addText(group, withMinus(value.toFixed(width > 60 ? 3 : 2)), x.scale(i), y.scale(j) + 4.5, {
          "text-anchor": "middle",
          "font-size": width > 44 ? 13 : 11,
          fill: d3.lab(fill).l < 55 ? "#fff" : INK,
        });
      }),
    );
  },
};

export const chosenLine = x => ({type: "rules", name: "Chosen", dashed: true, x: [x]});
export const joinedPoints = layer => [
  {type: "line", ...layer},
  {type: "points", opacity: 1, ...layer},
];

/** A chart's height for this many categories down its side. */
export const heightFor = count => Math.max(350, Math.min(800, 120 + 22 * count));

/** A layer's sample in the legend. */
export function drawKey(key, layer) {
  if (layer.unkeyed) return;
  if (layer.type === "points") key.append("circle").attr({cx: 10, r: 3.5, ...dot(layer)});
  else if (layer.type === "bars")
    key
      .append("rect")
      .attr({x: 4, y: -6, width: 14, height: 12, fill: layer.color, "fill-opacity": 0.8});
  else if (layer.type !== "band") key.append("path").attr({d: "M0,0H20", ...stroke(layer)});
}
