// Each warning's message says what happened in this study and how to mend it. The program's table of
// warnings adds a plain heading, and what to look at or do next.

import {distinct, element, inWords, sentence} from "./text.js";

export function warningSection({document: {warnings, fit}}) {
  return warnings.length ? warningBoxes(warnings) : fit && element("p", "None.");
}

export function warningBoxes(warnings) {
  const kinds = JSON.parse(document.getElementById("warnings").textContent);
  return distinct(warnings.map(warning => warning.code)).map(code => {
    const {meaning, advice} = kinds.find(kind => kind.code === code) ?? {};
    return element(
      "div.warning",
      element("h3", meaning ?? inWords(code || "warning"), element("code", code)),
      warnings
        .filter(warning => warning.code === code)
        .map(({message}) => element("p", sentence(message))),
      advice && element("p", element("b", "What to do: "), sentence(advice)),
    );
  });
}
