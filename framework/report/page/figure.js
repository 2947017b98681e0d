// A chart on the page: its caption, and pointing, zooming and saving.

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

function attachPointer(chart, plot) {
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

function zoom(chart, view) {
  chart.view = view;
  chart.draw();
}

function toggleLog(chart) {
  chart.spec.x.log = !chart.spec.x.log;
  zoom(chart, null);
}

function svgText(chart) {
  const copy = d3
    .select(chart.svg.node().cloneNode(true))
    .attr({width: WIDTH, height: chart.height});
  copy.select(".plot").remove();
  // XML has no way to write control characters.
  return new XMLSerializer()
    .serializeToString(copy.node())
    .replace(/[\x00-\x08\x0b\x0c\x0e-\x1f]/g, "?");
}

function download(chart, extension, blob) {
  const name = chart.spec.title.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 80);
  const link = Object.assign(element("a"), {
    href: URL.createObjectURL(blob),
    download: `${name}.${extension}`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function saveSvg(chart) {
  download(chart, "svg", new Blob([svgText(chart)], {type: "image/svg+xml"}));
}

function savePng(chart) {
  const image = new Image(),
    scale = 3;
  image.onload = () => {
    const canvas = Object.assign(element("canvas"), {
      width: scale * WIDTH,
      height: scale * chart.height,
    });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    canvas.toBlob(blob => download(chart, "png", blob));
  };
  image.src = `data:image/svg+xml,${encodeURIComponent(svgText(chart))}`;
}

function figure(spec) {
  const chart = new Chart(spec);
  chart.draw();
  const note = spec.thinned ? " Thinned for drawing; the CSV file has every value." : "";
  return element(
    "figure",
    chart.svg.node(),
    element("figcaption", spec.caption, note),
    element(
      "div.tools",
      spec.x.mayBeLog && button("Log time", () => toggleLog(chart)),
      button("SVG", () => saveSvg(chart)),
      button("PNG", () => savePng(chart)),
    ),
  );
}

/** A grid of charts. Beyond the first few, they are drawn on request, so that the page opens at once. */
function charts(...lists) {
  const first = 8,
    waiting = lists.flat(Infinity).filter(Boolean);
  if (!waiting.length) return null;
  const grid = element("div.charts"),
    said = new Set();
  const show = count => {
    for (const spec of waiting.splice(0, count)) {
      grid.append(figure(said.has(spec.caption) ? {...spec, caption: ""} : spec));
      said.add(spec.caption);
    }
    more.textContent = `Show more charts (${waiting.length} left)`;
    if (!waiting.length) more.remove();
  };
  const more = button("", () => show(48), "button.more");
  const all = element("div", grid, more);
  show(waiting.length <= first + 4 ? waiting.length : first);
  return all;
}
