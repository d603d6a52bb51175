// Elements and numbers. Whatever comes from the data goes in as a text node, never as markup.

/** @typedef {Record<string, string | number>} Attributes */

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, children = []) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes = {}, children = []) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * Presses the button of the chosen place, in a list of places.
 * @param {Element} list
 * @param {number | null} pinned
 */
export function markPinned(list, pinned) {
  for (const button of list.querySelectorAll("button"))
    button.setAttribute("aria-pressed", String(Number(button.dataset.place) === pinned));
}

export const INK = "#1c2430";
export const GREY = "#5d6775";
export const FONTS = "Helvetica, Arial, Arimo, 'Liberation Sans', sans-serif";

/**
 * @param {number} x
 * @param {number} y
 * @param {string} text
 * @param {Attributes} attributes
 */
export function svgText(x, y, text, attributes = {}) {
  return svg("text", { x, y, "font-size": 11, fill: GREY, ...attributes }, [text]);
}

/**
 * A white drawing that stands on its own.
 * @param {number} width
 * @param {number} height
 * @param {Node[]} children
 */
export function drawing(width, height, children) {
  const attributes = { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": FONTS };
  return svg("svg", attributes, [svg("rect", { width, height, fill: "#fff" }), ...children]);
}

/**
 * SVG path data through points, broken where one is not finite.
 * @param {number[][]} points
 */
export function through(points) {
  const commands = points.map(([x, y], k) => {
    if (!Number.isFinite(x + y)) return "";
    const joins = k > 0 && Number.isFinite(points[k - 1][0] + points[k - 1][1]);
    return `${joins ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
  });
  return commands.join("");
}

/**
 * Significant digits, and every digit before the point.
 * @param {number} value
 */
export function format(value, digits = 4) {
  if (Number.isNaN(value)) return "–";
  const size = Math.abs(value);
  let text = value.toLocaleString("en", { maximumSignificantDigits: digits, minimumSignificantDigits: digits });
  if (size > 0 && (size < 1e-4 || size >= 1e12)) text = value.toExponential(digits - 1);
  else if (size >= 10 ** digits || Number.isInteger(value)) text = (Math.round(value) || 0).toLocaleString("en");
  return text.replaceAll("-", "−");
}

/**
 * @param {string} text
 * @param {number} letters
 */
export function shorten(text, letters) {
  return text.length > letters ? `${text.slice(0, letters - 1)}…` : text;
}
