// What the pointer does on a chart: reading values, and zooming.

import {nearest, visibleRows} from "./marks.js";
import {PALETTE} from "./result.js";
import {element, number} from "./text.js";

const tip = element("div.tip");

/** The lines of the tooltip at a place in the chart, or nothing. */
function describePlace(chart, [px, py]) {
  const {x, y} = chart;
  let best = null,
    least = 30;
  for (const layer of chart.layers) {
    if (layer.z) {
      const i = nearest(layer.x, x.scale.invert(px)),
        j = nearest(layer.y, y.scale.invert(py));
      return [
        x.describe(layer.x[i]),
        y.describe(layer.y[j]),
        `${chart.spec.ramp.label}: ${number(layer.z[j][i]) || "missing"}`,
      ];
    }
    if (!layer.x || !layer.y) continue;
    for (const i of visibleRows(layer, chart)) {
      const across = layer.type === "bars" && y.spec.names ? 0 : x.scale(layer.x[i]) - px;
      const distance = Math.hypot(across, y.scale(layer.y[i]) - py);
      if (distance >= least) continue;
      least = distance;
      best = [
        layer.name ?? layer.note,
        layer.notes?.[i],
        x.describe(layer.x[i]),
        y.describe(layer.y[i]),
      ];
    }
  }
  return best;
}

function showTip(lines, event) {
  if (!lines) return tip.remove();
  tip.textContent = lines.filter(Boolean).join("\n");
  document.body.append(tip);
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

export function attachPointer(chart, plot) {
  const place = () => d3.mouse(chart.svg.node());
  plot
    .on("mousemove", () => showTip(describePlace(chart, place()), d3.event))
    .on("mouseleave", () => showTip(null))
    .on("dblclick", () => zoom(chart, null));
  if (chart.spec.x.names) return;

  let start, frame;
  plot.call(
    d3.behavior
      .drag()
      .on("dragstart", () => {
        start = place();
        frame = chart.svg
          .append("path")
          .attr({fill: PALETTE[0], "fill-opacity": 0.15, "pointer-events": "none"});
      })
      .on("drag", () => frame.attr("d", `M${start}H${place()[0]}V${place()[1]}H${start[0]}Z`))
      .on("dragend", () => {
        frame.remove();
        const end = place();
        // A stroke along one axis leaves the other as it is.
        const moved = [0, 1].map(k => Math.abs(end[k] - start[k]) > 8);
        const [x, y] = [chart.x, chart.y].map(({scale}, k) =>
          moved[k] ? d3.extent([start[k], end[k]].map(scale.invert)) : scale.domain(),
        );
        if (moved.includes(true)) zoom(chart, {x, y});
      }),
  );
  // Fingers scroll the page.
  plot.on("touchstart.drag", null);
}

export function zoom(chart, view) {
  chart.view = view;
  chart.draw();
}
