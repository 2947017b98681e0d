// `inspect`: how the data was read, what it looks like, and how many components it has.

import {SEQUENTIAL} from "./marks.js";
import {FAINT, PALETTE, paletteColor} from "./result.js";
import {cellsOf, heatMap, snapshotCharts, spectrumChart} from "./spectra_charts.js";
import {
  element,
  entries,
  facts,
  inWords,
  number,
  plain,
  sentence,
  whole,
  withUnit,
} from "./text.js";
import {bySize, timeChart} from "./time_charts.js";

const rangeText = ends => ends?.map(end => number(end, 6)).join(" to ");

export function inspectionAnswer(result) {
  return result.document.data.map(block => [
    element("h3", [block.experiment, block.file].filter(Boolean).join(": ")),
    facts([
      ["Holds", block.names?.join(", ") ?? block.type],
      [
        withUnit("Times", result.timeUnit),
        `${whole(block.times)}, from ${rangeText(block.time_range)}`,
      ],
      [
        "Wavelengths",
        block.wavelength_range &&
          `${whole(block.columns)}, from ${rangeText(block.wavelength_range)}`,
      ],
      ["Missing cells", block.missing_cells && whole(block.missing_cells)],
      ["Noise", number(block.noise, 2)],
      ["Components above the noise", whole(block.rank)],
      ["Expected of the model", whole(block.expected_rank)],
    ]),
    block.interpretation && element("p", sentence(block.interpretation)),
    element(
      "div.small",
      facts(entries(block.reading).map(([key, value]) => [inWords(key), plain(value)])),
    ),
  ]);
}

function blockOf(result, table) {
  return result.document.data.find(
    block => block.experiment === table.experiment && block.block === table.block,
  );
}

export function dataCharts(result) {
  return [
    snapshotCharts(result),
    result.tables("processed").map(table => {
      if (blockOf(result, table).type === "spectra") {
        return heatMap(
          result,
          table,
          "Absorbance",
          {label: "Absorbance", domain: d3.extent(cellsOf(table)), colors: SEQUENTIAL},
          "All spectra. Missing cells are grey.",
        );
      }
      return bySize(table.series()).map(series =>
        timeChart(
          result,
          table,
          "Measured values",
          "Value",
          series.map(each => ({type: "points", color: result.color(each.name), ...each})),
        ),
      );
    }),
  ];
}

export function componentCharts(result) {
  return result.tables("singular_values").map(table => {
    const {rank} = blockOf(result, table),
      all = table.column("singular_value"),
      shown = Math.max(15, rank + 5);
    const scree = (x, y, title, axis, caption) => {
      const part = (name, color, wanted) => ({
        type: "points",
        name,
        color,
        opacity: 1,
        radius: 4,
        x,
        y: y.map((value, i) => (wanted(x[i]) ? value : null)),
      });
      return {
        title: result.title(title, table),
        caption,
        x: {label: "Component", integer: true, padded: true},
        y: axis,
        layers: [
          {type: "line", color: FAINT, width: 1, x, y},
          part("Above the noise", PALETTE[0], k => k <= rank),
          part("Noise", FAINT, k => k > rank),
        ],
      };
    };
    const sizes = all.slice(0, shown),
      leading = table.axis.filter(k => k <= shown);
    const curves = kind =>
      result
        .beside(table, kind)
        .series()
        .slice(0, 8)
        .map((each, k) =>
          k < rank
            ? {type: "line", color: paletteColor(k), ...each}
            : {type: "line", color: FAINT, width: 0.8, ...each},
        );
    return [
      scree(
        sizes.map((_, k) => k + 1),
        sizes,
        "Singular values",
        {label: "Singular value", log: true},
        "Each independent absorber lifts one value above the floor of the noise.",
      ),
      scree(
        leading,
        table.column("autocorrelation").slice(0, leading.length),
        "Smoothness of the components",
        {label: "Autocorrelation"},
        "Near 1 for a signal, and near 0 for noise.",
      ),
      timeChart(
        result,
        result.beside(table, "scores"),
        "Scores",
        "Score",
        curves("scores"),
        "Each component over time. Components are mixtures of the species; grey ones are noise.",
      ),
      spectrumChart(
        result,
        result.beside(table, "loadings"),
        "Loadings",
        "Loading",
        curves("loadings"),
        "Each component over the wavelengths.",
      ),
    ];
  });
}
