// What lies under and over the places, as SVG, so that a saved map has it too.

/** @import { Atlas, Layer, View } from "./types.js" */

import { reaches } from "./data.js";
import { GREY, INK, shorten, svg, svgText, through } from "./dom.js";
import { ring } from "./geo.js";
import { dotRadius } from "./paint.js";

const HALO = { stroke: "#fff", "stroke-width": 3, "stroke-linejoin": "round", "paint-order": "stroke" };

/**
 * @param {View} view
 * @param {number[][]} points
 */
function toPixels(view, points) {
  return points.map(([x, y]) => [x * view.scale + view.x, y * view.scale + view.y]);
}

/**
 * @param {Atlas} atlas
 * @param {View} view
 */
export function graticule(atlas, view) {
  return atlas.graticule.flatMap(({ label, meridian, points }) => {
    const pixels = toPixels(view, points);
    const [x, y] = pixels[0];
    return [
      svg("path", { d: through(pixels), fill: "none", stroke: "#e3e6ea", "stroke-width": 0.8 }),
      meridian
        ? svgText(x, y + 12, label, { "text-anchor": "middle", "font-size": 10 })
        : svgText(x - 3, y + 4, label, { "text-anchor": "end", "font-size": 10 }),
    ];
  });
}

/**
 * @param {Atlas} atlas
 * @param {View} view
 */
export function scaleBar(atlas, view) {
  const perPixel = (atlas.unit * (atlas.kilometres ?? 1)) / view.scale;
  const longest = perPixel * Math.min(140, view.width / 4);
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = power * ([5, 2].find((step) => step * power <= longest) ?? 1);
  const [y, pixels] = [view.height - 10, length / perPixel];
  let [shown, unit] = [length, atlas.kilometres ? "km" : "map units"];
  if (atlas.kilometres && length < 1) [shown, unit] = [1000 * length, "m"];
  const caveat = atlas.projection.kind === "equal-earth" ? " at 40°" : "";
  const label = `${shown.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}${caveat}`;
  return svg("g", { class: "scale-bar" }, [
    svg("path", { d: `M12 ${y - 4}v4h${pixels}v-4`, fill: "none", stroke: "#fff", "stroke-width": 3 }),
    svg("path", { d: `M12 ${y - 4}v4h${pixels}v-4`, fill: "none", stroke: INK }),
    svgText(18 + pixels, y + 1, label, HALO),
  ]);
}

/**
 * A dark line on a white one, which shows on any colour.
 * @param {string} d
 * @param {number} width
 * @param {Record<string, string | number>} attributes
 */
function casedLine(d, width, attributes = {}) {
  const line = { d, "vector-effect": "non-scaling-stroke" };
  return svg("g", { fill: "none", "stroke-linejoin": "round", ...attributes }, [
    svg("path", { ...line, stroke: "#fff", "stroke-width": 2 * width + 0.4, "stroke-opacity": 0.8 }),
    svg("path", { ...line, stroke: INK, "stroke-width": width }),
  ]);
}

/**
 * @param {Atlas} atlas
 * @param {View} view
 * @param {number | null} place
 * @param {number} width
 */
export function highlight(atlas, view, place, width) {
  if (place === null) return [];
  const shape = atlas.shapes[place];
  const transform = `translate(${view.x} ${view.y}) scale(${view.scale})`;
  if (shape) return [casedLine(shape.outline(), width, { transform })];
  const [[x, y]] = toPixels(view, [[atlas.x[place], atlas.y[place]]]);
  const r = Math.max(3.5, dotRadius(atlas, view) + 1);
  const outline = atlas.cell ? `h${2 * r}v${2 * r}h${-2 * r}z` : `m0 ${r}a${r} ${r} 0 1 0 0 -.01`;
  return [casedLine(`M${x - r} ${y - r}${outline}`, width)];
}

/**
 * The kernel's reach round a place for the layer's term and, with `all`, for the other terms too.
 * @param {Atlas} atlas
 * @param {View} view
 * @param {Layer} layer
 * @param {number | null} place
 * @param {boolean} all
 */
export function reachRings(atlas, view, layer, place, all) {
  if (place === null) return [];
  const radii = reaches(atlas, layer);
  const isOwn = (/** @type {Layer} */ reach) => reach.item === "" || reach.item === layer.item;
  const parts = radii.map((reach, k) => {
    if (Number.isNaN(reach.values[place]) || !(all || isOwn(reach))) return [];
    const pixels = toPixels(view, ring(atlas, place, reach.values[place]));
    const line = casedLine(through(pixels), isOwn(reach) ? 1.6 : 0.9, { class: "reach" });
    if (!isOwn(reach)) line.lastElementChild?.setAttribute("stroke-dasharray", "4 4");
    const inView = pixels.filter(([x, y]) => x > 50 && x < view.width - 50 && y > 16 && y < view.height - 24);
    // Each label has its own bearing, so that rings of one size can be told apart.
    const at = inView[Math.floor((inView.length * (k + 0.5)) / radii.length)];
    if (!all || !at || reach.item === "") return [line];
    const style = { ...HALO, "text-anchor": "middle", "font-weight": "bold", fill: isOwn(reach) ? INK : GREY };
    return [line, svgText(at[0], at[1] + 4, shorten(reach.item, 24), style)];
  });
  // No ring may cross out another's label.
  return [0, 1].flatMap((part) => parts.flatMap((ring) => ring.slice(part, part + 1)));
}

/**
 * @param {Layer} layer
 * @param {boolean} mute
 */
export function legend(layer, mute) {
  const parsed = new DOMParser().parseFromString(layer.legend, "image/svg+xml").documentElement;
  if (!mute) parsed.querySelector(".muted-key")?.remove();
  return document.importNode(parsed, true);
}
