// Unpacks the page's data, and finds things in it.

/** @import { Atlas, Layer, PackedReals, Payload, Shape } from "./types.js" */

import { format } from "./dom.js";

/** @param {string} packed */
async function inflate(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** @param {string} packed */
async function integers(packed) {
  const bytes = await inflate(packed);
  const n = bytes.length / 4;
  const values = new Int32Array(n);
  for (let k = 0, value = 0; k < n; k++) {
    const word = bytes[k] | (bytes[n + k] << 8) | (bytes[2 * n + k] << 16) | (bytes[3 * n + k] << 24);
    value = (value + ((word >>> 1) ^ -(word & 1))) | 0;
    values[k] = value;
  }
  return values;
}

/** @param {PackedReals} packed */
async function reals({ data, shift }) {
  const words = await integers(data);
  for (let k = 0; k < words.length; k++) words[k] <<= shift;
  return new Float32Array(words.buffer);
}

/**
 * @param {NonNullable<Payload["shapes"]>} packed
 * @returns {Promise<(Shape | null)[]>}
 */
async function polygons(packed) {
  const [rings, lengths, x, y] = await Promise.all([packed.rings, packed.vertices, packed.x, packed.y].map(integers));
  const starts = [0];
  for (const length of lengths) starts.push(starts[starts.length - 1] + length);
  let next = 0;
  return Array.from(rings, (count) => {
    const first = next;
    next += count;
    if (count === 0) return null;
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    const outline = () => {
      let path = "";
      for (let ring = first; ring < first + count; ring++) {
        for (let k = starts[ring]; k < starts[ring + 1]; k++) {
          path += `${k === starts[ring] ? "M" : "L"}${x[k] * packed.step} ${y[k] * packed.step}`;
        }
        path += "Z";
      }
      return path;
    };
    for (let k = starts[first]; k < starts[first + count]; k++) {
      box[0] = Math.min(box[0], x[k] * packed.step);
      box[1] = Math.min(box[1], y[k] * packed.step);
      box[2] = Math.max(box[2], x[k] * packed.step);
      box[3] = Math.max(box[3], y[k] * packed.step);
    }
    return { path: new Path2D(outline()), outline, box };
  });
}

/**
 * @param {string | null} packed
 * @returns {Promise<(string | null)[] | null>}
 */
async function texts(packed) {
  return packed === null ? null : JSON.parse(new TextDecoder().decode(await inflate(packed)));
}

/**
 * A layer in the data's units takes the place, and so the tab, of the one that it restates.
 * @param {Layer[]} layers
 */
function byUnits(layers) {
  const fit = layers.filter((layer) => layer.restates === null);
  const data = fit.map((layer) => {
    const restated = layers.find(({ restates }) => restates === layer.name);
    if (!restated) return layer;
    const { key, measure, title, heading, primary } = layer;
    const subtitle = [restated.subtitle, "in the data's units"].filter(Boolean).join(" · ");
    return { ...restated, key, measure, title, heading, primary, subtitle };
  });
  return { fit, data };
}

/**
 * @param {Payload} payload
 * @returns {Promise<Atlas>}
 */
export async function unpack(payload) {
  const layers = payload.layers.map(async ({ ownMuted, ...layer }) => {
    const muted = layer.muted === null ? null : await integers(layer.muted);
    const choices = muted && ownMuted !== null ? { confirmed: muted, own: await integers(ownMuted) } : null;
    return { ...layer, values: await reals(layer.values), muted, choices };
  });
  const units = byUnits(await Promise.all(layers));
  return {
    ...payload,
    x: await integers(payload.x),
    y: await integers(payload.y),
    rows: await integers(payload.rows),
    degrees: payload.degrees && (await Promise.all(payload.degrees.map(reals))),
    names: await texts(payload.names),
    codes: await texts(payload.codes),
    shapes: payload.shapes ? await polygons(payload.shapes) : [],
    layers: units.fit,
    units,
    time: payload.time && { ...payload.time, periods: await integers(payload.time.periods) },
  };
}

/**
 * The layers of one measure, at one step of a sweep or in the reported model.
 * @param {Atlas} atlas
 * @param {string} measure
 * @param {number | null} step
 */
export function layersOf(atlas, measure, step) {
  return atlas.layers.filter((layer) => layer.measure === measure && layer.step === step);
}

/**
 * Of the densities at many values, those that are commonest. Other layers are all kept.
 * @param {Layer[]} layers
 * @param {number} count
 */
export function foremost(layers, count) {
  if (layers[0]?.key !== "density_") return layers;
  const kept = [...layers].sort((a, b) => b.five[3] - a.five[3]).slice(0, count);
  return layers.filter((layer) => kept.includes(layer));
}

/**
 * The layers of the reach of the kernels behind a layer.
 * @param {Atlas} atlas
 * @param {Layer} layer
 */
export function reaches(atlas, { key, step }) {
  // Moran's I has neighbours of its own.
  if (atlas.method === "autocorrelation" && !["rho", "radius"].includes(key)) return [];
  return atlas.layers.filter((layer) => ["radius", "radius_"].includes(layer.key) && layer.step === step);
}

/**
 * All that tells a row from the others: its name, its code, its number and its period, where it has them.
 * @param {Atlas} atlas
 * @param {number} place
 */
export function identifiers({ names, codes, codeColumn, rows, time }, place) {
  // A bare code would read as a value.
  const code = codes?.[place] && `${codeColumn} ${codes[place]}`;
  return [names?.[place], code, `Row ${rows[place]}`, time?.labels[time.periods[place]]].flatMap((text) => text || []);
}

/**
 * @param {Atlas} atlas
 * @param {number} place
 */
export function placeName(atlas, place) {
  const rows = atlas.rows[place];
  if (atlas.gathered) return rows === 1 ? "A cell of one row" : `A cell of ${format(rows)} rows`;
  if (atlas.cell) return `Cell ${rows}`;
  return identifiers(atlas, place)[0];
}

/**
 * @param {Layer} layer
 * @param {number} place
 */
export function valueText(layer, place) {
  return layer.classes?.[layer.values[place]] ?? format(layer.values[place]);
}

/**
 * Whether a place is drawn while a period is on show.
 * @param {Atlas} atlas
 * @param {number | null} period
 * @param {number} place
 */
export function isIn({ time }, period, place) {
  return period === null || time?.periods[place] === period;
}

/**
 * The line under a map's title, with the period on show.
 * @param {Atlas} atlas
 * @param {Layer} layer
 * @param {number | null} period
 */
export function subtitle({ time }, layer, period) {
  return [period === null ? "" : time?.labels[period], layer.subtitle].filter(Boolean).join(" · ");
}
