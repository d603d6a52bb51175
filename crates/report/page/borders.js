// The user's lines over the maps.

/** @import { Atlas, View } from "./types.js" */

import { INK, svg } from "./dom.js";

/**
 * @param {Atlas} atlas
 * @param {View} view
 */
export function borderLines({ borders, size }, view) {
  if (!borders) return [];
  const scale = view.scale * borders.step;
  // Lines are thinner on a small map, which they would otherwise drown.
  const width = Math.min(0.8, Math.max(0.4, (view.scale * Math.max(...size)) / 700));
  const style = { fill: "none", stroke: INK, "stroke-width": width / scale, "stroke-linejoin": "round" };
  const transform = `translate(${view.x} ${view.y}) scale(${scale})`;
  return [svg("path", { class: "borders", d: borders.path, transform, ...style })];
}
