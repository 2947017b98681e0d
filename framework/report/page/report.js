// The page: which sections there are, and in what order. One with nothing to show is left out.

import {
  checkSection,
  finalTable,
  modelSection,
  optimaTable,
  parameterSection,
  recordSection,
  syntheticTable,
  varianceTable,
} from "./answer.js";
import {
  arrheniusCharts,
  bootstrapSection,
  correlationChart,
  intervalChart,
  likelihoodCharts,
} from "./confidence_charts.js";
import {comparisonAnswer, designAnswer, discriminationSection} from "./design.js";
import {estimabilityAnswer, estimabilityDetails} from "./estimability.js";
import {charts} from "./figure.js";
import {candidateSection, rateLawAnswer} from "./identify.js";
import {componentCharts, dataCharts, inspectionAnswer} from "./inspect.js";
import {methodsSection} from "./methods.js";
import {modelNoiseChart, varianceCharts} from "./noise.js";
import {posteriorSection} from "./posterior.js";
import {optimumAnswer, predictionAnswer} from "./prediction.js";
import {Result} from "./result.js";
import {
  concentrationCharts,
  pureSpectraCharts,
  residualMaps,
  snapshotCharts,
} from "./spectra_charts.js";
import {spectraNoiseSection} from "./spectra_noise.js";
import {summarySection, summaryWarnings} from "./summary.js";
import {button, element, plural} from "./text.js";
import {
  isSpeciesOf,
  measuredCharts,
  parityCharts,
  profileCharts,
  residualCharts,
  sensitivityCharts,
  stateCharts,
} from "./time_charts.js";
import {warningSection} from "./warnings.js";
import {wavelengthAnswer, wavelengthDetails} from "./wavelengths.js";

const COMMANDS = new Map(
  Object.entries({
    fit: "Parameter estimation",
    simulate: "Simulation",
    variances: "Estimation of the noise",
    estimability: "Estimability analysis",
    identify: "Identification of rate laws",
    wavelengths: "Selection of wavelengths",
    compare: "Comparison of mechanisms",
    predict: "Prediction",
    optimize: "Optimization",
    design: "Design of experiments",
    inspect: "Inspection of the data",
    check: "Check of the study",
  }),
);

/** What a command was asked for, where that is more than parameters. */
const ANSWERS = new Map(
  Object.entries({
    check: ["Study", checkSection],
    compare: ["Mechanisms", comparisonAnswer],
    design: ["The next runs", designAnswer],
    estimability: ["Estimability", estimabilityAnswer],
    identify: ["Rate laws", rateLawAnswer],
    inspect: ["Data", inspectionAnswer],
    optimize: ["The best choices", optimumAnswer],
    predict: ["Prediction", predictionAnswer],
    variances: ["Variances", varianceTable],
    wavelengths: ["Wavelengths", wavelengthAnswer],
  }),
);

/** Pairs of a title and a function of the result. */
function sectionsOf({command, fit, studies}) {
  if (studies)
    return [
      ["Studies", summarySection],
      ["Warnings", summaryWarnings],
      ["Record", recordSection],
    ];
  return [
    ANSWERS.get(command),
    ["The next run", discriminationSection],
    ["Parameters", parameterSection],
    ["Warnings", warningSection],
    ["Model", modelSection],
    ["Ranking", estimabilityDetails],
    ["Candidates", candidateSection],
    ["Selection", wavelengthDetails],
    command === "inspect" && ["Measurements", result => charts(dataCharts(result))],
    ["Components", result => charts(componentCharts(result))],
    fit
      ? [
          "Data and fit",
          result =>
            charts(
              concentrationCharts(result),
              pureSpectraCharts(result),
              measuredCharts(result, "values", "area_fractions", "traces"),
              snapshotCharts(result),
            ),
        ]
      : [
          "Profiles",
          result => [
            finalTable(result),
            charts(profileCharts(result, isSpeciesOf), pureSpectraCharts(result)),
          ],
        ],
    [
      "Residuals",
      result => charts(residualMaps(result), residualCharts(result), parityCharts(result)),
    ],
    ["Temperature", result => charts(arrheniusCharts(result))],
    [
      "Confidence",
      result => [charts(intervalChart(result), correlationChart(result)), optimaTable(result)],
    ],
    ["Likelihood profiles", result => charts(likelihoodCharts(result))],
    ["Bootstrap", bootstrapSection],
    ["Posterior", posteriorSection],
    ["Sensitivities", result => charts(sensitivityCharts(result))],
    ["States and inputs", result => [fit && finalTable(result), charts(stateCharts(result))]],
    [
      "Noise",
      result => [command !== "variances" && varianceTable(result), spectraNoiseSection(result)],
    ],
    [
      "Variance method",
      result => charts(varianceCharts(result), command === "variances" && modelNoiseChart(result)),
    ],
    ["Synthetic data", syntheticTable],
    ["Methods", methodsSection],
    ["Record", recordSection],
  ].filter(Boolean);
}

/** A fault in one section is shown in its place, and spares the others. */
function section(title, content) {
  let body;
  try {
    body = element("div", content());
  } catch (error) {
    console.error(error);
    body = element("div", element("p.warning", `This part could not be drawn: ${error.message}`));
  }
  return body.firstChild && element("section", element("h2", title), body);
}

function heading({study, command, status, warnings, fit, variance_method: method}) {
  const converged = status === "converged";
  return element(
    "header",
    element("h1", study),
    element("span.soft", COMMANDS.get(command) ?? command),
    converged
      ? (fit || method) && element("span.badge.good", "converged")
      : element("span.badge.bad", status.replace("_", " ")),
    warnings.length > 0 && element("span.badge.doubt", plural(warnings.length, "warning")),
  );
}

function showReport() {
  const result = new Result(document.getElementById("result").textContent);
  const sections = sectionsOf(result.document)
    .map(([title, content]) => section(title, () => content(result)))
    .filter(Boolean);
  document.title = `${result.document.study}: kinest ${result.document.command}`;
  // No links: within a notebook's frame they would lead to the notebook.
  const contents = element(
    "nav",
    sections.map(each => button(each.firstChild.textContent, () => each.scrollIntoView(), "span")),
  );
  const main = element("main", sections);
  main
    .querySelector(".charts")
    ?.before(
      element(
        "p.soft.hint",
        "Point at a chart to read values or to save it. Drag to zoom, and double-click to go back. " +
          "Click a name in the legend to hide it, or a title to change it.",
      ),
    );
  document.body.append(heading(result.document), contents, main);
  addEventListener("beforeprint", () => {
    while (main.querySelector(".more")) main.querySelector(".more").click();
  });
}

addEventListener("DOMContentLoaded", showReport);
