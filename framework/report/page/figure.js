// A chart with its caption and its tools.

import {Chart, WIDTH} from "./chart.js";
import {zoom} from "./pointer.js";
import {button, element} from "./text.js";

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
    .replace(/[\x00-\x08\x0b\x0c\x0e-\x1f]/g, "?"); // eslint-disable-line no-control-regex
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
export function charts(...lists) {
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
