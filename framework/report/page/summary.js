// One command run on several studies: their estimates side by side.

import {charts} from "./figure.js";
import {heightFor} from "./marks.js";
import {PALETTE} from "./result.js";
import {distinct, element, entries, percent, textTable, withError, withUnit} from "./text.js";
import {warningBoxes} from "./warnings.js";

export function summarySection({document: {studies}}) {
  const all = entries(studies),
    names = distinct(all.flatMap(([, study]) => Object.keys(study.parameters ?? {})));
  const entryOf = (study, name) => new Map(entries(study.parameters)).get(name) ?? {};
  const forest = name => {
    const found = all.map(([, study]) => entryOf(study, name)),
      y = d3.range(all.length);
    const units = distinct(found.filter(entry => "value" in entry).map(entry => entry.unit ?? ""));
    return (
      units.length === 1 && {
        title: name,
        caption: "Estimates with their intervals.",
        height: heightFor(all.length),
        x: {label: withUnit(name, units[0]), padded: true},
        y: {names: all.map(([study]) => study)},
        layers: [
          {
            type: "ranges",
            color: PALETTE[0],
            y,
            left: found.map(entry => entry.interval?.[0]),
            right: found.map(entry => entry.interval?.[1]),
          },
          {type: "points", color: PALETTE[0], opacity: 1, y, x: found.map(entry => entry.value)},
        ],
      }
    );
  };
  return [
    textTable(
      ["Study", ...names, "Lack of fit", ""],
      all.map(([name, study]) => [
        name,
        ...names
          .map(each => entryOf(study, each))
          .map(entry => [withError(entry), entry.unit].filter(Boolean).join(" ")),
        percent(study.fit?.lack_of_fit),
        study.status !== "converged" && element("span.badge.bad", study.status.replace("_", " ")),
      ]),
    ),
    element(
      "p.soft",
      "Values are given with their standard errors. Each study has its own report, in the folder of its name.",
    ),
    charts(names.map(forest)),
  ];
}

export function summaryWarnings({document: {studies, warnings}}) {
  return warningBoxes([
    ...warnings,
    ...entries(studies).flatMap(([name, study]) =>
      (study.error ? [{code: "failed", message: study.error}] : (study.warnings ?? [])).map(
        ({code, message}) => ({code, message: `${name}: ${message}`}),
      ),
    ),
  ]);
}
