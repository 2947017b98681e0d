// One chart as SVG. All styling is in attributes, so that a saved chart looks the same elsewhere.
//
// A chart is {title, caption, x, y, layers, ramp, height}. An axis is {label, log, zero, symmetric,
// integer, padded, mayBeLog, domain}, or {label, names} for categories at 0, 1, 2... A layer is {type, name, color}
// and the lists that its type in marks.js takes. Named layers make the legend. `ramp` is
// {label, domain, colors}: a colour bar.

import {Axis} from "./axis.js";
import {MARKS, drawKey} from "./marks.js";
import {attachPointer} from "./pointer.js";
import {INK, SOFT} from "./result.js";
import {FONT, addText, shortened, textWidth} from "./svg.js";
import {distinct} from "./text.js";

export const WIDTH = 580;
let chartCount = 0;

export class Chart {
  constructor(spec) {
    this.spec = spec;
    this.id = `chart${++chartCount}`;
    this.hidden = new Set();
    /** The domains that the reader has zoomed to. */
    this.view = null;
    this.svg = d3.select(document.createElementNS(d3.ns.prefix.svg, "svg"));
    this.svg.attr({"font-family": FONT, "font-size": 13, fill: INK, role: "img"});
  }

  get layers() {
    return this.spec.layers.filter(layer => !this.hidden.has(layer.name));
  }

  draw() {
    const {spec, svg} = this;
    const keys = this.legendKeys();
    const legendHeight = keys.length ? keys.at(-1).y + 20 : 0;
    this.height = (spec.height ?? 350) + Math.max(0, legendHeight - 20);
    this.x = new Axis(spec.x, this.layers, "x", this.view?.x);
    this.y = new Axis(spec.y, this.layers, "y", this.view?.y);
    this.ramp = spec.ramp && new Axis(spec.ramp, [], "y");
    const box = (this.box = {
      left: Math.max(66, this.y.labelWidth + (spec.y.label ? 42 : 16)),
      right: WIDTH - (spec.ramp ? 58 + this.ramp.labelWidth : 22),
      top: 38 + legendHeight,
      bottom: this.height - (this.x.slanted ? 24 + 0.72 * this.x.labelWidth : 50),
    });
    this.x.scale.range([box.left, box.right]);
    this.y.scale.range(spec.y.names ? [box.top, box.bottom] : [box.bottom, box.top]);
    const area = {
      x: box.left,
      y: box.top,
      width: box.right - box.left,
      height: box.bottom - box.top,
    };

    svg.selectAll("*").remove();
    svg.attr({viewBox: `0 0 ${WIDTH} ${this.height}`, "aria-label": spec.title});
    svg.append("rect").attr({width: WIDTH, height: this.height, fill: "#fff"});
    svg.append("clipPath").attr("id", this.id).append("rect").attr(area);
    this.x.draw(svg, box);
    this.y.draw(svg, box);
    const marks = svg.append("g").attr({class: "marks", "clip-path": `url(#${this.id})`});
    for (const layer of this.layers) MARKS[layer.type](marks.append("g"), layer, this);
    svg.append("rect").attr({...area, fill: "none", stroke: SOFT, "stroke-width": 0.8});
    this.drawTitles();
    this.drawLegend(keys);
    if (spec.ramp) this.drawRamp();
    attachPointer(
      this,
      svg.append("rect").attr({...area, class: "plot", fill: "none", "pointer-events": "all"}),
    );
  }

  drawTitles() {
    const {spec, svg, box} = this;
    const editable = (text, owner, key) =>
      text.attr("class", "editable").on("click", () => {
        owner[key] = prompt("Text", owner[key]) ?? owner[key];
        this.draw();
      });
    editable(
      addText(svg, shortened(spec.title, WIDTH - 30, 16), 12, 22, {
        "font-size": 15,
        "font-weight": "bold",
      }),
      spec,
      "title",
    );
    const centred = {"text-anchor": "middle", "font-size": 14};
    editable(
      addText(
        svg,
        shortened(this.x.title, WIDTH - 90, 14),
        (box.left + box.right) / 2,
        this.height - 10,
        centred,
      ),
      spec.x,
      "label",
    );
    editable(
      addText(svg, shortened(this.y.title, this.height - 30, 14), 0, 0, {
        ...centred,
        transform: `translate(22,${(box.top + box.bottom) / 2}) rotate(-90)`,
      }),
      spec.y,
      "label",
    );
  }

  legendKeys() {
    let x = 0,
      y = 0;
    const names = distinct(this.spec.layers.map(layer => layer.name).filter(Boolean));
    if (names.length === 1 && this.spec.y.label?.split(" (")[0] === names[0]) return [];
    return names.map(name => {
      const text = shortened(name, 220),
        width = textWidth(text) + 42;
      if (x + width > WIDTH - 70) [x, y] = [0, y + 18];
      x += width;
      return {name, text, x: x - width, y};
    });
  }

  drawLegend(keys) {
    for (const {name, text, x, y} of keys) {
      const key = this.svg
        .append("g")
        .attr({
          class: "key",
          transform: `translate(${66 + x},${43 + y})`,
          opacity: this.hidden.has(name) ? 0.3 : 1,
        });
      for (const layer of this.spec.layers) if (layer.name === name) drawKey(key, layer);
      addText(key, text, 25, 4.5);
      key.on("click", () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        this.draw();
      });
    }
  }

  drawRamp() {
    const {
      svg,
      box,
      ramp: axis,
      spec: {ramp},
    } = this;
    const id = `${this.id}ramp`,
      x = box.right + 12;
    const gradient = svg.append("linearGradient").attr({id, x1: 0, x2: 0, y1: 1, y2: 0});
    ramp.colors.forEach((color, i) =>
      gradient.append("stop").attr({offset: i / (ramp.colors.length - 1), "stop-color": color}),
    );
    svg
      .append("rect")
      .attr({
        x,
        y: box.top,
        width: 12,
        height: box.bottom - box.top,
        fill: `url(#${id})`,
        stroke: SOFT,
        "stroke-width": 0.5,
      });
    axis.scale.range([box.bottom, box.top]);
    for (const tick of axis.ticks)
      addText(svg, axis.format(tick), x + 17, axis.scale(tick) + 4, {"font-size": 12, fill: SOFT});
    addText(svg, axis.title, 0, 0, {
      "text-anchor": "middle",
      transform: `translate(${WIDTH - 8},${(box.top + box.bottom) / 2}) rotate(-90)`,
    });
  }
}
