// Sets titled maps side by side on one drawing, as src/maps/sheet.rs does for saved figures.

import { drawing, FONTS, GREY, INK, svg, svgText } from "./dom.js";

const ruler = document.createElement("canvas").getContext("2d");

/** @typedef {{ size: number, weight: string, fill: string }} Type */

/** @type {Record<string, Type>} */
const TYPES = {
  title: { size: 14, weight: "bold", fill: INK },
  label: { size: 12, weight: "bold", fill: INK },
  note: { size: 11, weight: "normal", fill: GREY },
};

/**
 * The whole text in lines of this width, broken between words or the parts of a name where it can be.
 * @param {string} text
 * @param {Type} type
 * @param {number} width
 */
function wrap(text, { size, weight }, width) {
  if (ruler) ruler.font = `${weight} ${size}px ${FONTS}`;
  const fits = (/** @type {string} */ line) => (ruler?.measureText(line.trimEnd()).width ?? 0) <= width;
  const lines = [""];
  for (const piece of text.split(/(?<=[ _:/-])/).flatMap((word) => (fits(word) ? [word] : [...word]))) {
    if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trimEnd()).filter(Boolean);
}

/**
 * Texts one under another, and the height of them all.
 * @param {[string, Type][]} texts
 * @param {number} width
 */
function block(texts, width) {
  let height = 0;
  const lines = texts.flatMap(([text, type]) =>
    wrap(text, type, width - 24).map((line) => {
      const baseline = height + type.size;
      height += Math.round(1.25 * type.size);
      return svgText(12, baseline, line, { "font-size": type.size, "font-weight": type.weight, fill: type.fill });
    }),
  );
  return { lines, height };
}

/**
 * Panels in rows of `across`, under a title. What their subtitles all say is said once, under that.
 * @param {string} title
 * @param {{ title: string, subtitle: string, parts: Element[] }[]} panels
 * @param {number[]} size the width of a panel, and the height of its parts
 * @param {number} across
 */
export function sheet(title, panels, [width, height], across) {
  const notes = panels.map((panel) => panel.subtitle.split(" · "));
  const shared = notes[0].filter((note) => notes.every((others) => others.includes(note)));
  const whole = width * Math.min(across, panels.length);
  const subtitle = shared.join(" · ").replace(/^[a-z]/, (letter) => letter.toUpperCase());
  const heading = block(
    [
      [title, TYPES.title],
      [subtitle, TYPES.note],
    ],
    whole,
  );
  const titles = panels.map((panel, k) => {
    const letter = k < 26 ? `(${String.fromCharCode(97 + k)}) ` : "";
    const own = notes[k].filter((note) => !shared.includes(note)).join(" · ");
    return block(
      panels.length > 1
        ? [
            [letter + panel.title, TYPES.label],
            [own, TYPES.note],
          ]
        : [],
      width,
    );
  });
  const shifted = (/** @type {number} */ x, /** @type {number} */ y, /** @type {Element[]} */ parts) =>
    svg("g", { transform: `translate(${x} ${y})` }, parts);
  const parts = [shifted(0, 8, heading.lines)];
  let top = heading.height + 14;
  for (let first = 0; first < panels.length; first += across) {
    const row = titles.slice(first, first + across);
    const tallest = Math.max(...row.map((texts) => texts.height));
    for (const [column, { lines }] of row.entries()) {
      parts.push(shifted(width * column, top, [...lines, shifted(0, tallest, panels[first + column].parts)]));
    }
    top += tallest + height + 6;
  }
  return drawing(whole, top, parts);
}
