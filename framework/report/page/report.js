// The page: which sections there are, and in what order. One with nothing to show is left out.

const COMMANDS = new Map(Object.entries({
  fit: "Parameter estimation", simulate: "Simulation", variances: "Estimation of the noise",
  estimability: "Estimability analysis", identify: "Identification of rate laws",
  wavelengths: "Selection of wavelengths", inspect: "Inspection of the data", check: "Check of the study",
}));

function sectionsOf(result) {
  const {command, fit, synthetic = []} = result.document;
  const noise = () => [varianceTable(result), charts(varianceCharts(result))];
  return [
    ["Parameters", () => parameterSection(result)],
    command === "variances" && ["Noise", noise],
    ["Warnings", () => warningSection(result)],
    ["Model", () => modelSection(result)],
    fit ? ["Data and fit", () => charts(concentrationCharts(result), pureSpectraCharts(result),
      measuredCharts(result, "values", "area_fractions", "traces"), snapshotCharts(result))]
      : ["Profiles", () => [finalTable(result), charts(profileCharts(result, isSpeciesOf), pureSpectraCharts(result))]],
    ["Residuals", () => charts(residualMaps(result), residualCharts(result), parityCharts(result))],
    ["Temperature", () => charts(arrheniusCharts(result))],
    ["Confidence", () => [charts(intervalChart(result), correlationChart(result)), optimaTable(result)]],
    ["Sensitivities", () => charts(sensitivityCharts(result))],
    ["States and inputs", () => [fit && finalTable(result), charts(stateCharts(result))]],
    command !== "variances" && ["Noise", noise],
    ["Synthetic data", () => textTable(["File", "Experiment", "Type", "Times", "Columns"],
      synthetic.map(data => [data.file, data.experiment, data.type, data.times, data.columns]))],
    ["Record", () => recordSection(result)],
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
  return element("header", element("h1", study), element("span.soft", COMMANDS.get(command) ?? command),
    converged ? (fit || method) && element("span.badge.good", "converged") : element("span.badge.bad", "not converged"),
    warnings.length > 0 && element("span.badge.doubt", plural(warnings.length, "warning")));
}

function showReport() {
  const result = new Result(document.getElementById("result").textContent);
  const sections = sectionsOf(result).map(([title, content]) => section(title, content)).filter(Boolean);
  document.title = `${result.document.study}: kinest ${result.document.command}`;
  // No links: within a notebook's frame they would lead to the notebook.
  const contents = element("nav", sections.map(each =>
    button(each.firstChild.textContent, () => each.scrollIntoView(), "span")));
  sections.find(each => each.querySelector("figure"))?.firstChild.after(element("p.soft.hint",
    "Point at a chart to read values or to save it. Drag to zoom, and double-click to go back. " +
    "Click a name in the legend to hide it, or a title to change it."));
  document.body.append(heading(result.document), contents, element("main", sections));
}
