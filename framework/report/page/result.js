// The result that the page carries, and what all charts must agree on.

import {distinct, entries, number, withUnit} from "./text.js";

export const PALETTE = [
  "#1768ac",
  "#e0711c",
  "#1f9a6b",
  "#c8385a",
  "#7d5bb5",
  "#8a6238",
  "#2aaec9",
  "#d66fb7",
  "#9a9a1e",
  "#55606e",
];
export const INK = "#1c2430",
  SOFT = "#5b6675",
  FAINT = "#a9b2bd",
  GRID = "#e9ecf0";
/** Beyond the palette, hues step by the golden angle. */
export const paletteColor = index =>
  PALETTE[index] ?? String(d3.hcl(137.5 * index, 50, 40 + 12 * (index % 3)));

class Table {
  constructor(fields) {
    Object.assign(this, fields);
    /** The names of `columns`; the header also names the labels. */
    this.names = this.header.slice(this.header.length - this.columns.length);
    this.axis = this.columns[0] ?? [];
  }

  /** The last of that name, so that a species called "time" is not taken for the axis. */
  column(name) {
    return this.columns[this.names.lastIndexOf(name)];
  }

  /** Each column after the axis, as {name, x, y}. */
  series() {
    return this.columns.slice(1).map((y, j) => ({name: this.names[j + 1], x: this.axis, y}));
  }

  /** The rows of each label, as {name, and a list per column}. */
  groups() {
    const groups = new Map();
    this.labels.forEach((name, row) => {
      if (!groups.has(name)) groups.set(name, []);
      groups.get(name).push(row);
    });
    return [...groups].map(([name, rows]) => ({
      ...Object.fromEntries(this.names.map((key, j) => [key, rows.map(i => this.columns[j][i])])),
      name,
    }));
  }
}

export class Result {
  constructor(json) {
    const parsed = JSON.parse(json);
    this.document = parsed.document;
    this.allTables = parsed.tables.map(fields => new Table(fields));
    this.models = this.document.models ?? [];
    this.species = distinct(this.models.flatMap(model => model.species));
    this.colored = [...this.species];
    const units = this.document.settings?.units ?? {};
    this.timeUnit = units.time;
    this.timeLabel = withUnit("Time", units.time);
    this.concentrationUnit = units.amount && units.volume && `${units.amount}/${units.volume}`;
    this.concentrationLabel = withUnit("Concentration", this.concentrationUnit);
    this.volumeUnit = units.volume;
    this.confidence = this.document.fit?.confidence ?? 0.95;
    this.level = `${number(100 * this.confidence, 6)}%`;
  }

  tables(...kinds) {
    return this.allTables.filter(table => kinds.includes(table.kind));
  }

  /** The table of this kind for the same block as `other`, else for its whole experiment. */
  beside(other, kind) {
    const own = this.tables(kind).filter(table => table.experiment === other.experiment);
    return (
      own.find(table => table.block === other.block) ?? own.find(table => table.block === null)
    );
  }

  /** A title that names the experiment and the block, where there are several. */
  title(text, table) {
    const all = this.tables(table.kind);
    const parts = [];
    if (
      all.some(other => other.experiment !== table.experiment) ||
      entries(this.document.experiments).length > 1
    )
      parts.push(table.experiment);
    if (all.some(other => other.experiment === table.experiment && other.block !== table.block))
      parts.push(`block ${table.block}`);
    return parts.length ? `${text}: ${parts.join(", ")}` : text;
  }

  /** A name keeps its colour throughout the page. */
  color(name) {
    if (!this.colored.includes(name)) this.colored.push(name);
    return paletteColor(this.colored.indexOf(name));
  }

  /** "parameters" or "constants" by label: the study's, then each experiment's own. */
  estimates(section) {
    return new Map([
      ...entries(this.document[section]),
      ...entries(this.document.experiments).flatMap(([experiment, own]) =>
        entries(own[section]).map(([name, entry]) => [`${experiment}.${name}`, entry]),
      ),
    ]);
  }

  parameterLabel(name) {
    return withUnit(name, this.estimates("parameters").get(name)?.unit);
  }
}
