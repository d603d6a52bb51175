// Draws the places on a plain 2D canvas, which needs no graphics card, and finds the one at a pixel.

/** @import { Atlas, Layer, State, View } from "./types.js" */

import { isIn } from "./data.js";
import { INK } from "./dom.js";
import { frontRow, stacks } from "./stacks.js";

/** Dots this small are drawn pixel by pixel, which is many times faster than as paths. */
export const SMALL_DOT = 2.5;
export const CROWD_EDGE = "#b4bac3";

/**
 * The whole map, in a window of this size.
 * @param {Atlas} atlas
 * @param {number} width
 * @param {number} height
 * @returns {View}
 */
export function wholeView({ size, graticule }, width, height) {
  const [side, foot] = graticule.length ? [46, 46] : [14, 30];
  const scale = Math.max(1e-9, Math.min((width - 2 * side) / size[0], (height - 14 - foot) / size[1]));
  return { width, height, scale, x: (width - scale * size[0]) / 2, y: (height + 14 - foot - scale * size[1]) / 2 };
}

/**
 * @param {Atlas} atlas
 * @param {View} view
 */
export function dotRadius(atlas, view) {
  if (atlas.cell) return (atlas.cell[1] * view.scale) / 2;
  if (atlas.shapes.length) return 1;
  const zoom = Math.sqrt((view.scale * Math.max(...atlas.size)) / 600);
  const least = Math.min(atlas.leastRadius * zoom, 5);
  return Math.max(least, Math.min(0.55 * atlas.spacing * view.scale, 7 * Math.min(1, zoom)));
}

/** How many times as wide as high a place is drawn. @param {Atlas} atlas */
export function aspect({ cell }) {
  return cell ? cell[0] / cell[1] : 1;
}

/**
 * @param {Atlas} atlas
 * @param {View} view
 */
export function edgeWidth(atlas, view) {
  return Math.min(0.45, (view.scale * atlas.spacing) / 40);
}

/**
 * A layer's colours, and the number of each place's among them. Rows at one place all get that of the front row,
 * and where their own differ, `mixed` has those.
 * @param {Atlas} atlas
 * @param {Layer} layer
 * @param {Pick<State, "mute" | "period">} state
 */
export function colouring(atlas, { palette, domain, breaks, values, muted }, { mute, period }) {
  const last = palette.length - 1;
  const codes = new Uint8Array(values.length);
  // The values are in single precision, and one that equals a break must still do so.
  const cuts = breaks?.map(Math.fround);
  for (let k = 0; k < values.length; k++) {
    const share = (values[k] - domain[0]) / (domain[1] - domain[0]);
    if (Number.isNaN(share)) codes[k] = last + 2;
    else if (mute && muted?.[k]) codes[k] = last + 1;
    else if (cuts) codes[k] = cuts.findLastIndex((cut) => cut <= values[k]) + 1;
    else codes[k] = Math.round(Math.min(1, Math.max(0, share)) * last);
  }
  const mixed = stacks(atlas, period).flatMap((stack) => {
    const place = frontRow(stack, values);
    const own = stack.map((k) => codes[k]);
    for (const k of stack) codes[k] = codes[place];
    return own.every((code) => code === own[0]) ? [] : [{ place, codes: own.sort((a, b) => a - b) }];
  });
  return { colours: [...palette, atlas.colours.muted, atlas.colours.empty], codes, mixed, period };
}

/** @typedef {ReturnType<typeof colouring>} Colouring */

/**
 * The places in view, as polygons and as dots. A polygon under a pixel across is a dot.
 * The dots are scrambled, so that their overlaps favour no direction.
 * @param {Atlas} atlas
 * @param {View} view
 * @param {number | null} period
 */
export function visible(atlas, view, period) {
  const [n, reach] = [atlas.x.length, dotRadius(atlas, view) * Math.max(1, aspect(atlas)) + 1];
  const [left, top] = [(-reach - view.x) / view.scale, (-reach - view.y) / view.scale];
  const [right, bottom] = [(view.width + reach - view.x) / view.scale, (view.height + reach - view.y) / view.scale];
  const [polygons, dots] = [new Int32Array(atlas.shapes.length), new Int32Array(n)];
  let [polygonCount, dotCount] = [0, 0];
  // A prime above any number of places, so the steps visit each once.
  const stride = 1_000_003 % n;
  for (let step = 0, k = 0; step < n; step++, k = (k + stride) % n) {
    if (!isIn(atlas, period, k)) continue;
    const box = polygons.length ? atlas.shapes[k]?.box : undefined;
    if (box && Math.max(box[2] - box[0], box[3] - box[1]) * view.scale >= 1) {
      if (box[2] >= left && box[0] <= right && box[3] >= top && box[1] <= bottom) polygons[polygonCount++] = k;
    } else if (atlas.x[k] >= left && atlas.x[k] <= right && atlas.y[k] >= top && atlas.y[k] <= bottom) {
      dots[dotCount++] = k;
    }
  }
  return { polygons: polygons.subarray(0, polygonCount).sort(), dots: dots.subarray(0, dotCount) };
}

/**
 * The places in view whose rows differ in colour, as pies with a slice for each row, once those are large enough
 * to be read. A slice is SVG path data and its fill; each runs on under the next, so that no seam shows.
 * @param {Atlas} atlas
 * @param {View} view
 * @param {Colouring} colouring
 */
export function slices(atlas, view, { colours, mixed }) {
  const r = atlas.shapes.length ? Math.min(9, 0.3 * atlas.spacing * view.scale) : dotRadius(atlas, view);
  if (r < SMALL_DOT) return [];
  return mixed.flatMap(({ place, codes }) => {
    const x = atlas.x[place] * view.scale + view.x;
    const y = atlas.y[place] * view.scale + view.y;
    if (x < 0 || x > view.width || y < 0 || y > view.height) return [];
    const rim = (/** @type {number} */ turn) =>
      `${(x + r * Math.sin(2 * Math.PI * turn)).toFixed(2)} ${(y - r * Math.cos(2 * Math.PI * turn)).toFixed(2)}`;
    const arc = (/** @type {number} */ turn) => `A${r.toFixed(2)} ${r.toFixed(2)} 0 0 1 ${rim(turn)}`;
    return codes.flatMap((code, k) => {
      if (code === codes[k - 1]) return [];
      const start = k / codes.length;
      const d = `M${x.toFixed(2)} ${y.toFixed(2)}L${rim(start)}${arc((start + 1) / 2)}${arc(1)}z`;
      return [{ d, fill: colours[code] }];
    });
  });
}

/** An opaque pixel. @param {string} colour */
function pixel(colour) {
  const bytes = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(new Uint8Array([...bytes, 255]).buffer)[0];
}

/**
 * Draws small dots or cells as pixels, in place of what the canvas held.
 * @param {CanvasRenderingContext2D} context
 * @param {Atlas} atlas
 * @param {View} view
 * @param {Int32Array} dots
 * @param {Colouring} colouring
 */
function stamp(context, atlas, view, dots, { colours, codes }) {
  const { width, height } = context.canvas;
  const image = context.createImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const density = width / view.width;
  const [scale, dx, dy] = [view.scale * density, view.x * density, view.y * density];
  const inks = Uint32Array.from(colours, pixel);
  /**
   * @param {number} radius
   * @param {number} fixedInk the ink of every dot, or 0 for their own
   */
  const pass = (radius, fixedInk) => {
    const round = atlas.cell ? 0 : 1;
    const stretch = aspect(atlas);
    for (const k of dots) {
      const x = atlas.x[k] * scale + dx;
      const y = atlas.y[k] * scale + dy;
      const ink = fixedInk || inks[codes[k]];
      const end = Math.min(height, Math.round(y + radius));
      for (let row = Math.max(0, Math.round(y - radius)); row < end; row++) {
        const half = stretch * Math.sqrt(radius * radius - round * (row + 0.5 - y) ** 2);
        const stop = row * width + Math.min(width, Math.round(x + half));
        for (let at = row * width + Math.max(0, Math.round(x - half)); at < stop; at++) pixels[at] = ink;
      }
    }
  };
  const radius = dotRadius(atlas, view) * density;
  // Outlines would drown small dots, so only the edge of the crowd gets one.
  if (!atlas.cell) pass(radius + 0.4 * density, pixel(CROWD_EDGE));
  pass(atlas.cell ? radius + 0.01 : radius, 0);
  context.putImageData(image, 0, 0);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Atlas} atlas
 * @param {View} view
 * @param {Colouring} colouring
 * @param {number} sharpness the canvas's pixels to one of the page's
 */
export function paint(canvas, atlas, view, colouring, sharpness = Math.min(devicePixelRatio, 2)) {
  const { polygons, dots } = visible(atlas, view, colouring.period);
  const radius = dotRadius(atlas, view);
  const isStamped = atlas.cell !== null || (dots.length > 0 && radius < SMALL_DOT) || dots.length > 10000;
  // Stamped dots have hard edges; the browser smooths them as it scales the canvas down.
  const density = Math.max(sharpness, isStamped ? 2 : 0);
  canvas.width = Math.max(1, Math.round(view.width * density));
  canvas.height = Math.max(1, Math.round(view.height * density));
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) return;
  if (isStamped) stamp(context, atlas, view, dots, colouring);
  const { colours, codes } = colouring;
  const edge = edgeWidth(atlas, view);
  context.setTransform(view.scale * density, 0, 0, view.scale * density, view.x * density, view.y * density);
  context.lineJoin = "round";
  // Where borders would drown small polygons, a line of their own colour closes the seams.
  context.lineWidth = (edge > 0.15 ? edge : 0.5) / view.scale;
  for (const k of polygons) {
    const path = atlas.shapes[k]?.path;
    if (!path) continue;
    context.fillStyle = colours[codes[k]];
    context.strokeStyle = edge > 0.15 ? atlas.colours.edge : colours[codes[k]];
    context.fill(path, "evenodd");
    context.stroke(path);
  }
  context.setTransform(density, 0, 0, density, 0, 0);
  context.lineWidth = 0.5;
  context.strokeStyle = `${INK}4d`;
  for (const k of isStamped ? [] : dots) {
    context.beginPath();
    context.arc(atlas.x[k] * view.scale + view.x, atlas.y[k] * view.scale + view.y, radius, 0, 2 * Math.PI);
    context.fillStyle = colours[codes[k]];
    context.fill();
    context.stroke();
  }
  for (const { d, fill } of slices(atlas, view, colouring)) {
    context.fillStyle = fill;
    context.fill(new Path2D(d));
  }
}

const probe = document.createElement("canvas").getContext("2d");

/**
 * The polygon under a pixel, else the nearest dot or cell within `slack` pixels of its edge.
 * @param {Atlas} atlas
 * @param {View} view
 * @param {number[]} pixel
 * @param {number} slack
 * @param {number | null} period
 */
export function placeAt(atlas, view, pixel, slack, period) {
  const [x, y] = [(pixel[0] - view.x) / view.scale, (pixel[1] - view.y) / view.scale];
  const under = atlas.shapes.findLastIndex((shape, k) => {
    if (!isIn(atlas, period, k)) return false;
    if (!shape || x < shape.box[0] || x > shape.box[2] || y < shape.box[1] || y > shape.box[3]) return false;
    return probe?.isPointInPath(shape.path, x, y, "evenodd");
  });
  if (under >= 0) return under;
  let nearest = null;
  let least = ((dotRadius(atlas, view) * (atlas.cell ? Math.hypot(1, aspect(atlas)) : 1) + slack) / view.scale) ** 2;
  for (let k = 0; k < atlas.x.length; k++) {
    const squared = (atlas.x[k] - x) ** 2 + (atlas.y[k] - y) ** 2;
    if (squared < least && isIn(atlas, period, k)) [nearest, least] = [k, squared];
  }
  return nearest;
}
