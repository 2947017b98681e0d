// `predict` and `optimize`: a run that has not been made, its limits, and the best choices.

import {charts} from "./figure.js";
import {DIVERGING, SEQUENTIAL} from "./marks.js";
import {INK, PALETTE} from "./result.js";
import {
  distinct,
  element,
  entries,
  formula,
  interval,
  isNumber,
  number,
  rounded,
  textTable,
  toError,
  withError,
  withUnit,
} from "./text.js";
import {byQuantity, curveLayers, varies} from "./time_charts.js";

const BREACH = PALETTE[3];
const ENDS = [
  ["lower", "≥"],
  ["upper", "≤"],
];

const declaredChoice = (result, name) => result.document.settings.plan?.choices?.[name] ?? {};
const choiceLabel = (result, name) => withUnit(name, declaredChoice(result, name).unit);
const confidenceOf = result => result.document.settings.estimation.confidence;
const levelOf = result => `${number(100 * confidenceOf(result), 6)}%`;

function chance(probability) {
  if (!isNumber(probability)) return "not determined";
  if (probability > 0.9995) return "over 99.9%";
  return probability < 0.0005 ? "under 0.1%" : `${(100 * probability).toFixed(1)}%`;
}

export function choiceTable(result, choices) {
  const onBounds = result.document.optimum?.choices_on_bounds ?? [];
  return textTable(
    ["Choice", "Value", "Unit", "Bounds", ""],
    entries(choices).map(([name, value]) => {
      const {unit, bounds} = declaredChoice(result, name);
      return [
        name,
        element("b", number(value)),
        unit,
        bounds?.map(end => number(end)).join(" to "),
        onBounds.includes(name) && element("span.badge.doubt", "on a bound"),
      ];
    }),
  );
}

export function limitTable(result, limits) {
  const rows = entries(limits).flatMap(([name, limit]) =>
    ENDS.filter(([key]) => limit[key]).map(([key, relation]) => {
      const {bound, value, at_confidence: reach, probability, time} = limit[key];
      // A limit that was held at the confidence must not turn red by rounding.
      const kind = probability > confidenceOf(result) - 0.0005 ? "good" : "bad";
      return [
        [formula(name), ` ${relation} ${number(bound, 6)}`],
        limit.throughout ? `throughout; nearest at ${number(time)}` : "at the end",
        number(value),
        number(reach),
        element(`span.badge.${kind}`, chance(probability)),
      ];
    }),
  );
  return textTable(
    ["Limit", "When", "Expected", `May reach (${levelOf(result)})`, "Chance that it holds"],
    rows,
  );
}

function predictionTable(result) {
  const {prediction, planned_run: run} = result.document;
  const level = levelOf(result);
  return textTable(
    [`At time ${number(run.end)}`, "Value", "Std. error", `${level} interval`, "Next batch"],
    entries(prediction).map(([name, entry]) => {
      const error = entry.standard_error;
      return [
        formula(name),
        element("b", toError(entry.value, error)),
        isNumber(error) ? rounded(error, 2) : element("span.badge.bad", "not determined"),
        error > 0 && interval(entry.interval, error),
        error > 0 && interval(entry.next_batch, error),
      ];
    }),
  );
}

/** A limit throughout is a line, and one at the end a mark there. */
function limitLayers(result, name) {
  const {limits, planned_run: run} = result.document;
  return [limits[name], limits[`${name} throughout`]].filter(Boolean).map(limit => {
    const y = ENDS.map(([key]) => limit[key]?.bound).filter(isNumber);
    const color = result.color(name);
    return limit.throughout
      ? {type: "rules", name: `Limit on ${name}`, color, dashed: true, y}
      : {type: "points", name: `Limit on ${name}`, color, hollow: true, x: y.map(() => run.end), y};
  });
}

function courseCharts(result) {
  const [table] = result.tables("prediction"),
    [bands] = result.tables("prediction_bands"),
    [batch] = result.tables("next_batch_bands");
  const wider = batch ? " The paler band is the range of the next batch." : "";
  return byQuantity(result, table.series().filter(varies)).map(({label, series}) => ({
    title: "The planned run",
    caption: `Lines are the model, within its ${levelOf(result)} bands.${wider} A circle or a dashed line is a limit.`,
    x: {label: result.timeLabel, mayBeLog: true},
    y: {label},
    layers: series.flatMap(({name}) => [
      ...curveLayers(result, name, null, batch),
      ...curveLayers(result, name, table, bands),
      ...limitLayers(result, name),
    ]),
  }));
}

function predictionDetails(result) {
  const {limits, planned_run: run} = result.document;
  const together =
    entries(limits).length > 1 &&
    isNumber(run.all_limits_hold) &&
    ` The chance that all limits hold together is ${chance(run.all_limits_hold)}.`;
  const ofBatch =
    entries(limits).length > 0 &&
    result.tables("next_batch_bands").length > 0 &&
    " The limits are judged for the next batch.";
  return [
    limitTable(result, limits),
    predictionTable(result),
    element("p.soft", `The intervals and chances come from the ${run.basis}.`, ofBatch, together),
  ];
}

export function predictionAnswer(result) {
  return [
    choiceTable(result, result.document.choices),
    predictionDetails(result),
    charts(courseCharts(result)),
  ];
}

const aimOf = ({document: {optimum}}) => optimum.maximize ?? optimum.minimize;
/** The columns that say how much room each limit has: it holds where that is not negative. */
const roomsOf = table => table.columns.slice(4);
/** A map is drawn this many times finer than it was computed, so that its edges are smooth. */
const FINER = 6;
/** The search goes by factors where the bounds span decades, and so do the maps. */
const isGeometric = values => values[0] > 0 && values.at(-1) >= 30 * values[0];

/** The value at a fractional place of a list. */
function between(list, place) {
  const low = Math.floor(place);
  return list[low] + (place - low) * (list[Math.ceil(place)] - list[low]);
}

/** A column of the map, on the finer grid. */
function refined(column, side) {
  const places = d3.range((side - 1) * FINER + 1).map(i => i / FINER);
  const lines = d3.range(side).map(i => column.slice(i * side, (i + 1) * side).map(z => z ?? NaN));
  return places.map(y => {
    const across = lines.map(line => between(line, y));
    return places.map(x => between(across, x));
  });
}

function designSpaceCharts(result) {
  const [table] = result.tables("design_space");
  if (!table) return null;
  const [x, y] = [0, 1].map(k => distinct(table.columns[k]));
  const [outcome, probability] = [2, 3].map(k => refined(table.columns[k], x.length));
  const rooms = roomsOf(table).map(column => refined(column, x.length));
  const [fineX, fineY] = [x, y].map(axis => outcome.map((_, i) => between(axis, i / FINER)));
  const [chosenX, chosenY] = [0, 1].map(k => [result.document.choices[table.names[k]]]);
  const map = (title, caption, ramp, z) => ({
    title,
    caption,
    x: {label: choiceLabel(result, table.names[0]), domain: d3.extent(x), log: isGeometric(x)},
    y: {label: choiceLabel(result, table.names[1]), domain: d3.extent(y), log: isGeometric(y)},
    ramp,
    layers: [
      {type: "grid", x: fineX, y: fineY, z: z.map(row => row.map(z => (isNumber(z) ? z : null)))},
      {type: "points", name: "Chosen", color: INK, hollow: true, radius: 5, x: chosenX, y: chosenY},
    ],
  });
  const within = outcome.map((row, j) =>
    row.map((value, i) => (rooms.every(room => room[j][i] >= 0) ? value : NaN)),
  );
  const domain = d3.extent(within.flat());
  return [
    isNumber(domain[0]) &&
      map(
        "Design space",
        `In the coloured region each limit holds with at least ${levelOf(result)} probability, by linearisation. In the grey one, some limit does not.`,
        {label: aimOf(result), domain, colors: SEQUENTIAL},
        within,
      ),
    rooms.length > 0 &&
      map(
        "Chance of the limit most at risk",
        "A sharp edge means that the data fix the edge of the design space well.",
        {label: "Chance (%)", domain: [0, 100], colors: [...DIVERGING].reverse()},
        probability.map(row => row.map(share => 100 * share)),
      ),
  ];
}

function sliceCharts(result) {
  return result
    .tables("choice_slices")
    .flatMap(table => table.groups())
    .map(({name, value, outcome, probability}) => {
      const atRisk = share => isNumber(share) && share < confidenceOf(result) - 0.0005;
      const broken = outcome.map((y, i) => (atRisk(probability[i]) ? y : null));
      return {
        title: `Changing ${name} alone`,
        caption: "The outcome with the other choices held. A flat top leaves room to move.",
        x: {label: choiceLabel(result, name), log: isGeometric(value), padded: true},
        y: {label: aimOf(result)},
        layers: [
          {type: "line", color: PALETTE[0], x: value, y: outcome},
          broken.some(isNumber) && {
            type: "points",
            name: "A limit is at risk",
            color: BREACH,
            x: value,
            y: broken,
          },
          {type: "rules", name: "Chosen", dashed: true, x: [result.document.choices[name]]},
        ].filter(Boolean),
      };
    });
}

export function optimumAnswer(result) {
  const {optimum, choices} = result.document;
  const binding = optimum.binding_limits.map(text => text.replace("<=", "≤").replace(">=", "≥"));
  const answer = optimum.feasible
    ? [
        optimum.maximize ? "The greatest " : "The least ",
        formula(aimOf(result)),
        " is ",
        element("b", withError(optimum)),
        ".",
        binding.length > 0 && ` It is held back by ${binding.join(" and ")}.`,
      ]
    : "No choices meet the limits. These come nearest.";
  return [
    element("p", answer),
    choiceTable(result, choices),
    predictionDetails(result),
    charts(designSpaceCharts(result), courseCharts(result), sliceCharts(result)),
  ];
}
