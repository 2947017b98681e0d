// Text and colour scales in SVG.

export const FONT = "Arial, 'Liberation Sans', Helvetica, sans-serif";

export const textWidth = (() => {
  const context = document.createElement("canvas").getContext("2d");
  return (text, size = 13) => {
    context.font = `${size}px ${FONT}`;
    return context.measureText(text).width;
  };
})();

export function shortened(text, width, size) {
  const letters = [...text].slice(0, 200);
  if (textWidth(text, size) <= width) return text;
  while (letters.length > 1 && textWidth(letters.join("") + "…", size) > width) letters.pop();
  return letters.join("") + "…";
}

export function addText(parent, text, x, y, attributes = {}) {
  return parent
    .append("text")
    .attr({x, y, ...attributes})
    .text(text);
}

export function rampScale({domain: [low, high], colors}) {
  const stops = colors.map((_, i) => low + ((high - low || 1) * i) / (colors.length - 1));
  return d3.scale.linear().domain(stops).range(colors).clamp(true);
}
