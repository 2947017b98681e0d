// `estimability`: the ranking of the parameters, and where it was cut.

import {charts} from "./figure.js";
import {chosenLine, heightFor, joinedPoints} from "./marks.js";
import {FAINT, PALETTE} from "./result.js";
import {element, isNumber, number, percent, plain, sentence, textTable} from "./text.js";

export function estimabilityAnswer({
  document: {
    estimability: {summary, ranking, selected, fixed},
  },
}) {
  const reason = name => fixed.find(entry => entry.name === name)?.reason;
  return [
    element("p", sentence(summary)),
    textTable(
      ["Rank", "Parameter", "", "Why"],
      ranking.map((name, i) => [
        i + 1,
        element("b", name),
        selected.includes(name)
          ? element("span.badge.good", "fitted")
          : element("span.badge.doubt", "fixed"),
        reason(name),
      ]),
    ),
  ];
}

export function estimabilityDetails({document: {estimability}}) {
  if (!estimability) return null;
  const {ranking, selected, magnitudes, criterion = [], eigenvalues, steps = []} = estimability;
  const bars = (name, color, fitted) => ({
    type: "bars",
    name,
    color,
    y: d3.range(ranking.length),
    x: magnitudes.map((size, i) => (selected.includes(ranking[i]) === fitted ? size : null)),
  });
  const least = d3.min(magnitudes ?? [], size => size || undefined) ?? 1;
  const byCount = (key, title, axis, caption) =>
    criterion.length > 1 && {
      title,
      caption,
      x: {label: "Parameters fitted", integer: true, padded: true},
      y: axis,
      layers: [
        chosenLine(selected.length),
        ...joinedPoints({
          color: PALETTE[0],
          x: criterion.map(row => row.count),
          y: criterion.map(row => row[key]),
          notes: criterion.map(row => `with ${row.parameter}`),
        }),
      ],
    };
  return [
    charts(
      magnitudes && {
        title: "Ranking",
        height: heightFor(ranking.length),
        caption: "The effect of each parameter on the data that those above it cannot imitate.",
        x: {
          label: "Orthogonal sensitivity",
          log: true,
          domain: [least / 5, 2 * Math.max(least, ...magnitudes)],
        },
        y: {names: ranking},
        layers: [bars("Fitted", PALETTE[0], true), bars("Fixed", FAINT, false)],
      },
      byCount(
        "objective",
        "Fit of the best-ranked parameters",
        {label: "Objective", log: criterion.every(row => row.objective > 0)},
        "The others stay at their guesses.",
      ),
      byCount(
        "r_cc",
        "Wu's criterion",
        {label: "Corrected critical ratio"},
        "Weighs the bias of fixing a parameter against the variance of fitting it. The least value is chosen.",
      ),
      eigenvalues && {
        title: "Eigenvalues of the information",
        caption: "A small one is a combination of parameters that the data hardly fix.",
        x: {label: "Number", integer: true, padded: true},
        y: {label: "Eigenvalue", log: true},
        layers: joinedPoints({
          color: PALETTE[0],
          x: eigenvalues.map((_, i) => i + 1),
          y: eigenvalues,
        }),
      },
    ),
    textTable(
      ["Fitted", "Last added", "Objective", "Critical ratio", "Its bound", "Corrected"],
      criterion.map(row => [
        row.count,
        row.parameter,
        ...[row.objective, row.r_c, row.r_ckub, row.r_cc].map(value => number(value)),
      ]),
    ),
    textTable(
      ["Fitted", "Objective", "Least certain", "Its relative error", "Outcome"],
      steps.map(step => [
        plain(step.parameters),
        number(step.objective, 6),
        step.worst_parameter,
        isNumber(step.worst_relative_error) && percent(100 * step.worst_relative_error),
        step.outcome,
      ]),
    ),
  ];
}
