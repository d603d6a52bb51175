// Rows at one place, such as the sales of one house. They follow each other in the atlas.

/** @import { Atlas, Layer } from "./types.js" */

import { isIn } from "./data.js";

/**
 * @param {Atlas} atlas
 * @param {number} a
 * @param {number} b
 */
function coincide({ x, y, shapes }, a, b) {
  return x[a] === x[b] && y[a] === y[b] && String(shapes[a]?.box) === String(shapes[b]?.box);
}

/**
 * The rows on show at the place of this one.
 * @param {Atlas} atlas
 * @param {number | null} period
 * @param {number} place
 */
export function stackAt(atlas, period, place) {
  let first = place;
  while (coincide(atlas, place, first - 1)) first--;
  const stack = [];
  for (let k = first; coincide(atlas, place, k); k++) if (isIn(atlas, period, k)) stack.push(k);
  return stack;
}

/**
 * The rows on show at each place that has several.
 * @param {Atlas} atlas
 * @param {number | null} period
 */
export function stacks(atlas, period) {
  const all = [];
  for (let k = 1; k < atlas.x.length; k++) {
    if (!coincide(atlas, k - 1, k)) continue;
    all.push(stackAt(atlas, period, k));
    while (coincide(atlas, k, k + 1)) k++;
  }
  return all.filter((stack) => stack.length > 1);
}

/**
 * The row that stands for a place, in its colour and under the pointer: the first that has a value.
 * @param {number[]} stack
 * @param {Layer["values"]} values
 */
export function frontRow(stack, values) {
  return stack.find((k) => !Number.isNaN(values[k])) ?? stack[0];
}
