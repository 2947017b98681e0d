// Elements and numbers. Every name reaches the page as a text node, never as markup.

/** `tag` may carry classes, as in "p.soft". Children are nodes, text, lists of them, or nothing. */
export function element(tag, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  if (classes.length) node.className = classes.join(" ");
  node.append(...children.flat(Infinity).filter(child => child || child === 0));
  return node;
}

export function button(label, action, tag = "button") {
  const node = element(tag, label);
  node.onclick = action;
  return node;
}

/** Columns with nothing in them are left out. */
export function textTable(header, rows) {
  if (!rows.length) return null;
  const used = header.map((_, j) => rows.some(row => row[j] || row[j] === 0));
  const line = (tag, cells) =>
    element(
      "tr",
      header.map((_, j) => used[j] && element(tag, cells[j])),
    );
  return element(
    "div.scroll",
    element(
      "table",
      element("thead", line("th", header)),
      element(
        "tbody",
        rows.map(row => line("td", row)),
      ),
    ),
  );
}

/** Pairs of a label and a value. Those without a value are left out. */
export function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return (
    known.length > 0 &&
    element(
      "dl.facts",
      known.map(([label, value]) => element("div", element("dt", label), element("dd", value))),
    )
  );
}

export const isNumber = Number.isFinite;
export const entries = object => Object.entries(object ?? {});
export const distinct = list => [...new Set(list)];
export const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const inWords = key => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
export const withUnit = (label, unit) => (unit ? `${label} (${unit})` : label);
export const withMinus = text => text.replace("-", "−");
export const exponentOf = value => Number(value.toExponential().split("e")[1]);
export const whole = value => (isNumber(value) ? Math.round(value).toLocaleString("en-US") : "");
export const percent = value => (isNumber(value) ? `${number(value, 3)}%` : "");

export function powerOfTen(exponent) {
  return "10" + [...String(exponent)].map(c => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c])).join("");
}

/** With `digits` significant digits, trailing zeros included. */
export function rounded(value, digits) {
  if (!isNumber(value)) return "";
  if (value === 0) return "0";
  const [mantissa, exponent] = value
    .toExponential(digits - 1)
    .split("e")
    .map(String);
  if (exponent < -4 || exponent > 5) return `${withMinus(mantissa)} × ${powerOfTen(+exponent)}`;
  return withMinus(Number(`${mantissa}e${exponent}`).toFixed(Math.max(0, digits - 1 - exponent)));
}

/** With at most `digits` significant digits. */
export function number(value, digits = 4) {
  return rounded(value, digits)
    .replace(/(\.\d*?)0+(?= |$)/, "$1")
    .replace(/\.(?= |$)/, "");
}

/** Down to the second digit of `error`, and with at least three digits. */
export function toError(value, error) {
  if (!isNumber(value) || !(error > 0)) return number(value, 6);
  return rounded(value, Math.min(12, Math.max(3, exponentOf(value) - exponentOf(error) + 2)));
}

export function withError({value, standard_error: error}) {
  return [toError(value, error), rounded(error, 2)].filter(Boolean).join(" ± ");
}

export function interval(ends, error) {
  if (!ends) return "";
  const [low, high] = ends.map(end => toError(end, error));
  return `${low || "no lower limit"} to ${high || "no upper limit"}`;
}

/** Any value of a result, for a table's cell. */
export function plain(value) {
  if (Array.isArray(value)) return value.map(plain).join(", ");
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number")
    return Number.isInteger(value) && Math.abs(value) < 1e9
      ? withMinus(String(value))
      : number(value, 5);
  if (value && typeof value === "object")
    return entries(value)
      .map(([key, item]) => `${key}: ${plain(item)}`)
      .join(", ");
  return value ?? "";
}

/** What a message has between backticks is set as code. */
export function sentence(text) {
  return text.split("`").map((part, i) => (i % 2 ? element("code", part) : part));
}

/** A formula with dots for products and raised powers. What is in brackets is a name. */
export function formula(text) {
  return text
    .split(/(\[[^\]]*\]|\^(?:[\d.]+(?:e[+-]?\d+)?|\w+(?![\w(]))|\*\*?| - |^-)/)
    .map(part => {
      if (/^\^[\w.+-]+$/.test(part)) return element("sup", part.slice(1));
      return part === "*" ? " · " : part === " - " || part === "-" ? withMinus(part) : part;
    });
}

export const withArrows = equation => equation.replace("<=>", "⇌").replace("->", "→");
