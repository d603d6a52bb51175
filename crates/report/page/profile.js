// Charts of one place: its neighbours on parallel axes, or its density curve.

/** @import { Atlas, Layer } from "./types.js" */

import { placeName, reaches } from "./data.js";
import { drawing, format, GREY, INK, shorten, svg, svgText, through } from "./dom.js";
import { distance, weight } from "./geo.js";

const MOST_LINES = 400;
const HEADING = { "font-size": 13, "font-weight": "bold", fill: INK };

/**
 * @param {number[][]} points
 * @param {string} stroke
 * @param {number} width
 */
function polyline(points, stroke, width, opacity = 1) {
  const style = { fill: "none", stroke, "stroke-width": width, "stroke-opacity": opacity.toFixed(3) };
  return svg("path", { d: through(points), "stroke-linejoin": "round", ...style });
}

/**
 * Each neighbour is a line across the variables, as strong as its weight (Harris et al. 2011).
 * @param {Atlas} atlas
 * @param {number} place
 */
function parallelCoordinates(atlas, place) {
  const variables = atlas.layers.filter((layer) => layer.key === "observed_");
  if (variables.length < 2 || atlas.metric === "given") return null;
  const radius = reaches(atlas, variables[0])[0]?.values[place];
  if (!(radius >= 0)) return null;
  // Rounding must not push out the neighbour that sets the bandwidth.
  const reach = Math.max(radius * 1.0001, 1e-300);
  const weights = Array.from(atlas.x, (_, k) => weight(atlas, distance(atlas, place, k) / reach));
  const isUsed = (/** @type {number} */ k) => variables.every(({ values }) => !Number.isNaN(values[k]));
  const neighbours = weights.flatMap((w, k) => (w > 0.01 && k !== place && isUsed(k) ? [k] : []));
  const stride = Math.ceil(neighbours.length / MOST_LINES);
  const sample = neighbours.filter((_, rank) => rank % stride === 0);
  const [left, right, pitch] = [12, 328, Math.max(34, 200 / variables.length)];
  const y = (/** @type {number} */ row) => 66 + pitch * row;
  /** @param {number} k */
  const line = (k) =>
    variables.map(({ values, five }, row) => {
      const share = (values[k] - five[0]) / (five[4] - five[0] || 1);
      return [left + share * (right - left), y(row)];
    });
  const halo = { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "stroke-linejoin": "round" };
  const axes = variables.flatMap(({ item, five }, row) => [
    svg("path", { d: `M${left} ${y(row)}H${right}`, stroke: GREY, "stroke-width": 0.7 }),
    svgText(170, y(row) - 4, shorten(item, 30), { ...halo, "text-anchor": "middle", fill: INK }),
    svgText(left, y(row) - 4, format(five[0], 3), { ...halo, "font-size": 10 }),
    svgText(right, y(row) - 4, format(five[4], 3), { ...halo, "font-size": 10, "text-anchor": "end" }),
  ]);
  const strength = Math.min(0.7, 5 / Math.sqrt(sample.length));
  const drawn = stride > 1 ? `${sample.length} of ${format(neighbours.length)}` : sample.length;
  return drawing(340, y(variables.length - 1) + 12, [
    svgText(12, 20, `${shorten(placeName(atlas, place), 22)} and its neighbours`, HEADING),
    svgText(12, 36, `Red: this place. Blue: ${drawn} others, as dark as their weight`),
    ...sample.map((k) => polyline(line(k), "#2b6cb0", 1, strength * weights[k])),
    polyline(line(place), "#c2452d", 2.2),
    ...axes,
  ]);
}

/**
 * @param {Atlas} atlas
 * @param {number} place
 */
function densityCurve(atlas, place) {
  const layers = atlas.layers.filter((layer) => layer.key === "density_");
  if (layers.length < 2 || layers.length !== atlas.densityValues.length) return null;
  const points = layers.map((layer, k) => ({ layer, value: atlas.densityValues[k] })).sort((a, b) => a.value - b.value);
  const [low, high] = [points[0].value, points[points.length - 1].value];
  const peak = Math.max(...layers.map((layer) => Math.max(layer.values[place] || 0, layer.five[2])));
  const curve = (/** @type {(layer: Layer) => number} */ height) =>
    points.map(({ layer, value }) => [12 + (316 * (value - low)) / (high - low), 190 - (140 * height(layer)) / peak]);
  const [median, own] = [curve((layer) => layer.five[2]), curve((layer) => layer.values[place])];
  return drawing(340, 214, [
    svgText(12, 20, `Density near ${shorten(placeName(atlas, place), 26)}`, HEADING),
    svgText(12, 36, "Red: this place. Grey: the median over all places"),
    svg("path", { d: "M12 194v-4H170v4v-4H328v4", fill: "none", stroke: GREY, "stroke-width": 0.7 }),
    polyline(median, "#aab1bb", 1.6),
    polyline(own, "#c2452d", 2.2),
    svgText(12, 206, format(low, 3)),
    svgText(170, 206, format((low + high) / 2, 3), { "text-anchor": "middle" }),
    svgText(328, 206, format(high, 3), { "text-anchor": "end" }),
  ]);
}

/**
 * The chart that suits the method, if one does.
 * @param {Atlas} atlas
 * @param {number} place
 */
export function profile(atlas, place) {
  return atlas.method === "pca" ? parallelCoordinates(atlas, place) : densityCurve(atlas, place);
}
