// `identify`: the law that won for each reaction, and its rivals.

import {charts} from "./figure.js";
import {PALETTE, paletteColor} from "./result.js";
import {
  element,
  entries,
  formula,
  isNumber,
  number,
  sentence,
  textTable,
  whole,
  withArrows,
} from "./text.js";
import {bySize, timeChart} from "./time_charts.js";

const share = weight => (isNumber(weight) ? `${(100 * weight).toFixed(1)}%` : "");
const lawText = rate =>
  rate
    .replaceAll("*", "·")
    .replaceAll(" - ", " − ")
    .replace(/\^(\d)(?![\d.])/g, (_, digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]);

export function rateLawAnswer({document: {reactions, identification}}) {
  const verdict = ({known, decided}) =>
    known
      ? element("span.soft", "given")
      : decided
        ? element("span.badge.good", "decided")
        : element("span.badge.doubt", "not decided");
  return [
    element("p", sentence(identification.summary)),
    textTable(
      ["Reaction", "Rate", "Constants", "Weight", ""],
      reactions.map(reaction => [
        withArrows(reaction.equation),
        element("b", formula(reaction.rate ?? "")),
        entries(reaction.constants)
          .map(([name, value]) => `${name} = ${number(value)}`)
          .join(", "),
        share(reaction.weight),
        verdict(reaction),
      ]),
    ),
  ];
}

function weightChart({equation, ranking}) {
  const shown = ranking.slice(0, 10),
    y = d3.range(shown.length);
  return (
    shown.length > 1 && {
      title: `Laws for ${withArrows(equation)}`,
      height: 130 + 22 * Math.max(4, shown.length),
      caption: "The share of the evidence for each candidate, among those tried.",
      x: {label: "Akaike weight (%)", domain: [0, 103]},
      y: {names: shown.map(law => lawText(law.rate))},
      layers: [{type: "bars", color: PALETTE[0], y, x: shown.map(law => 100 * (law.weight ?? 0))}],
    }
  );
}

function incrementalCharts(result) {
  return result.tables("extents", "rates").map(table => {
    const measured = table.series().filter(({name}) => !name.endsWith(" fitted"));
    const [title, label] =
      table.kind === "extents" ? ["Extents of reaction", "Extent"] : ["Rates of reaction", "Rate"];
    return bySize(measured).map(series =>
      timeChart(
        result,
        table,
        title,
        label,
        series.flatMap(({name, x, y}) => {
          const shared = {
            name,
            color: paletteColor(measured.findIndex(each => each.name === name)),
            x,
          };
          return [
            {type: "points", y, ...shared},
            {type: "line", y: table.column(`${name} fitted`) ?? [], ...shared},
          ];
        }),
        "Points follow from the measurements without any rate law. Lines are the chosen laws, fitted one reaction at a time.",
      ),
    );
  });
}

export function candidateSection(result) {
  const {reactions, identification} = result.document;
  if (!identification) return null;
  const open = reactions
    .map((reaction, i) => ({...reaction, i}))
    .filter(reaction => !reaction.known);
  const lawTable = ({equation, ranking}) =>
    element(
      "details",
      element("summary", `All laws for ${withArrows(equation)}`),
      textTable(
        ["Rate", "Weight", "ΔAICc", "Rank on its own", "RMSE on its own"],
        ranking.map(law => [
          formula(law.rate),
          share(law.weight),
          number(law.delta_aicc),
          law.incremental?.rank,
          number(law.incremental?.rmse),
        ]),
      ),
    );
  return [
    charts(open.map(weightChart)),
    element("h3", "The best combinations"),
    element(
      "p.soft",
      `${whole(identification.fitted)} of ${whole(identification.possible)} were fitted to the raw data. ` +
        "One within 4 of the best AICc fits about as well.",
    ),
    textTable(
      ["", ...open.map(({equation}) => withArrows(equation)), "ΔAICc", "Weight", ""],
      identification.combinations.map((each, place) => [
        place + 1,
        ...open.map(({i}) => formula(each.rates[i] ?? "")),
        number(each.delta_aicc),
        share(each.weight),
        !each.converged && "not converged",
      ]),
    ),
    open.map(lawTable),
    charts(incrementalCharts(result)),
  ];
}
