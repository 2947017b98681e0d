// A chart's axis: its range, ticks and their text.

import {GRID, INK, SOFT} from "./result.js";
import {shortened, textWidth} from "./svg.js";
import {exponentOf, isNumber, number, powerOfTen, withMinus} from "./text.js";

/** The lists of a layer that lie along each axis. */
const COORDINATES = {x: ["x", "left", "right"], y: ["y", "low", "high"]};

function stretched(low, high, share, log) {
  if (log) return [low / (high / low) ** share, high * (high / low) ** share];
  return [low - share * (high - low), high + share * (high - low)];
}

export class Axis {
  /** `side` is "x" or "y". `view` overrides the range. */
  constructor(spec, layers, side, view) {
    Object.assign(this, {spec, side, title: spec.label ?? ""});
    if (spec.names) {
      this.scale = d3.scale.linear().domain([-0.5, spec.names.length - 0.5]);
      this.ticks = d3.range(0, spec.names.length, Math.ceil(spec.names.length / 40));
      this.format = i => shortened(spec.names[i], 190);
    } else {
      this.scale = spec.log ? d3.scale.log() : d3.scale.linear();
      this.scale.domain(view ?? this.widened(spec.domain ?? this.rangeOf(layers)));
      if (spec.log) this.chooseLogTicks();
      else this.chooseTicks();
    }
    this.labelWidth = d3.max(this.ticks, tick => textWidth(this.format(tick))) ?? 0;
    this.slanted = side === "x" && spec.names && (this.labelWidth + 8) * this.ticks.length > 380;
  }

  shows(value) {
    return isNumber(value) && (!this.spec.log || value > 0);
  }

  /** Bands count only near the rest: one wide band would flatten all curves. */
  rangeOf(layers) {
    const {spec} = this;
    const shown = bands =>
      layers
        .filter(layer => (layer.type === "band") === bands)
        .flatMap(layer => COORDINATES[this.side].flatMap(key => layer[key] ?? []))
        .filter(value => this.shows(value));
    let [low = 1, high = 1] = d3.extent(shown(false));
    const [floor, ceiling] = stretched(low, high, 0.25, spec.log);
    [low, high] = d3.extent([
      low,
      high,
      ...shown(true).filter(value => value > floor && value < ceiling),
    ]);
    if (spec.symmetric) [low, high] = [-Math.max(-low, high), Math.max(-low, high)];
    if (spec.zero) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
    const [start, end] = stretched(
      low,
      high,
      this.side === "x" && !spec.padded ? 0.015 : 0.05,
      spec.log,
    );
    return [spec.zero && low === 0 ? 0 : start, end];
  }

  widened([low, high]) {
    if (high - low > 1e-9 * Math.abs(high)) return [low, high];
    const margin = 0.1 * Math.abs(high) || 1;
    return [low - margin, high + margin];
  }

  /** Very large or small numbers share a power of ten, which goes into the title. */
  chooseTicks() {
    this.ticks = this.scale.ticks(this.side === "x" ? 7 : 6);
    if (this.spec.integer) this.ticks = this.ticks.filter(Number.isInteger);
    const top = exponentOf(d3.max(this.scale.domain(), Math.abs));
    const power = top < -2 || top > 4 ? 3 * Math.floor((top + 1) / 3) : 0;
    const step = this.ticks.length > 1 ? this.ticks[1] - this.ticks[0] : 10 ** top;
    const decimals = Math.min(12, Math.max(0, power - exponentOf(step * 1.001)));
    this.format = tick =>
      withMinus((tick / 10 ** power).toFixed(decimals).replace(/^-?0\.?0*$/, "0"));
    if (!power) return;
    const unit = this.title.match(/^(.* )\(([^()]*)\)$/);
    this.title = unit
      ? `${unit[1]}(${powerOfTen(power)} ${unit[2].replace(/^1\//, "/")})`
      : `${this.title} (× ${powerOfTen(power)})`;
  }

  chooseLogTicks() {
    const [low, high] = this.scale.domain(),
      decades = Math.log10(high / low);
    if (decades < 0.8) return this.chooseTicks();
    const stride = Math.ceil(decades / 7);
    this.ticks = d3
      .range(Math.floor(Math.log10(low)), Math.log10(high) + 1)
      .filter(power => power % stride === 0)
      .flatMap(power => (decades < 3 ? [1, 2, 5] : [1]).map(digit => Number(`${digit}e${power}`)))
      .filter(tick => tick >= low && tick <= high);
    const short = low >= 1e-3 && high < 1e5;
    this.format = tick => {
      const [digit, power] = tick.toExponential(0).split("e");
      return short ? number(tick) : (digit === "1" ? "" : `${digit}×`) + powerOfTen(+power);
    };
  }

  draw(svg, box) {
    const across = this.side === "x";
    const axis = d3.svg
      .axis()
      .scale(this.scale)
      .orient(across ? "bottom" : "left")
      .tickValues(this.ticks)
      .tickFormat(this.format)
      .tickPadding(7)
      .outerTickSize(0)
      .innerTickSize(this.spec.names ? 0 : across ? box.top - box.bottom : box.left - box.right);
    const group = svg
      .append("g")
      .attr("transform", across ? `translate(0,${box.bottom})` : `translate(${box.left},0)`)
      .call(axis);
    group.select(".domain").remove();
    group.selectAll("line").attr("stroke", GRID);
    // Office programs know neither offsets in em nor styles.
    const labels = group
      .selectAll("text")
      .attr({
        dy: null,
        style: null,
        y: across ? 18 : 4.5,
        fill: this.spec.names ? INK : SOFT,
        "text-anchor": across && !this.slanted ? "middle" : "end",
      });
    if (this.slanted) labels.attr({transform: "rotate(-45)", x: -6, y: 11});
  }

  /** For a tooltip. */
  describe(value) {
    const text = this.spec.names ? this.spec.names[value] : number(value, 6);
    return this.spec.label ? `${this.spec.label}: ${text}` : text;
  }
}
