// The slider over the periods, and the chart of a place over time.

/** @import { Atlas, Layer, State, Timeline, Update } from "./types.js" */

import { layersOf, placeName } from "./data.js";
import { byId, drawing, format, GREY, INK, shorten, svg, svgText, through } from "./dom.js";

/** The milliseconds for which a period is on show while the slider plays. */
const BEAT = 900;
/** A 95% interval reaches this many standard errors. */
const ERRORS = 1.96;
const MOST_COURSES = 6;

/**
 * For each period, its place that is nearest to this one; -1 for a period without any.
 * @param {Atlas} atlas
 * @param {Timeline} time
 * @param {number} place
 * @param {Layer} layer whose empty places are passed over
 */
function nearestByPeriod({ x, y }, { labels, periods }, place, layer) {
  const nearest = labels.map(() => -1);
  const squared = (/** @type {number} */ k) => (k === place ? -1 : (x[k] - x[place]) ** 2 + (y[k] - y[place]) ** 2);
  for (const [k, period] of periods.entries()) {
    if (period < 0 || Number.isNaN(layer.values[k])) continue;
    if (nearest[period] < 0 || squared(k) < squared(nearest[period])) nearest[period] = k;
  }
  return nearest;
}

/**
 * The layers whose course is charted: the term or variable on show, and then its like.
 * @param {Atlas} atlas
 * @param {Layer} current
 */
function courseLayers(atlas, current) {
  const leader = atlas.layers.find(({ key, step }) => ["beta_", "mean_"].includes(key) && step === null);
  const layers = leader ? layersOf(atlas, leader.measure, null) : [];
  const first = layers.filter(({ item }) => item === current.item);
  return [...new Set([...first, ...layers])].slice(0, MOST_COURSES);
}

/**
 * The estimates at a place in each period, with their intervals. Where the place has no row in a period,
 * they are those of the nearest row that has.
 * @param {Atlas} atlas
 * @param {State} state
 * @param {number} place
 */
export function courseChart(atlas, state, place) {
  const { time } = atlas;
  const layers = courseLayers(atlas, state.layer);
  if (!time || layers.length === 0) return null;
  const nearest = nearestByPeriod(atlas, time, place, layers[0]);
  const isHere = nearest.every((k) => k < 0 || (atlas.x[k] === atlas.x[place] && atlas.y[k] === atlas.y[place]));
  const across = Math.min(2, layers.length);
  const [width, pitch] = [336 / across, layers.length > 2 ? 92 : 124];
  let hasIntervals = false;

  const panels = layers.flatMap((layer, k) => {
    const [left, top] = [44 + width * (k % across), 66 + pitch * Math.floor(k / across)];
    const [right, bottom] = [left + width - 50, top + pitch - 40];
    const errors = atlas.layers.find(({ key, item, step }) => key === "se_" && item === layer.item && step === null);
    hasIntervals ||= errors !== undefined;
    // A term that does not vary in time has this place's own estimate throughout.
    const rows = time.steady.includes(layer.item) ? nearest.map(() => place) : nearest;
    const [lower, middle, upper] = [-ERRORS, 0, ERRORS].map((reach) =>
      rows.map((row) => layer.values[row] + reach * (errors?.values[row] || 0)),
    );
    const known = [...lower, ...upper].filter(Number.isFinite);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    if (known.length === 0) return [];
    const y = (/** @type {number} */ value) =>
      bottom - (high > low ? (value - low) / (high - low) : 0.5) * (bottom - top);
    const x = (/** @type {number} */ period) => left + time.positions[period] * (right - left);
    const line = (/** @type {number[]} */ values) =>
      values.flatMap((value, period) => (Number.isFinite(value) ? [[x(period), y(value)]] : []));
    const small = { "font-size": 10 };
    const marked = state.period ?? time.periods[place];
    return [
      svgText(left, top - 7, shorten(layer.item, 38 / across), { "font-weight": "bold", fill: INK }),
      svg("path", { d: `${through([...line(lower), ...line(upper).reverse()])}Z`, fill: "#dbe8f5" }),
      svg("path", { d: low < 0 && high > 0 ? `M${left} ${y(0)}H${right}` : "", stroke: GREY, "stroke-width": 0.7 }),
      svg("path", { class: "course", d: through(line(middle)), fill: "none", stroke: "#2b6cb0", "stroke-width": 1.8 }),
      ...(Number.isFinite(middle[marked])
        ? [svg("circle", { cx: x(marked), cy: y(middle[marked]), r: 3, fill: "#c2452d" })]
        : []),
      svgText(left - 4, top + 7, format(high, 3), { ...small, "text-anchor": "end" }),
      svgText(left - 4, bottom, format(low, 3), { ...small, "text-anchor": "end" }),
      svgText(left, bottom + 12, time.ends[0], small),
      svgText(right, bottom + 12, time.ends[1], { ...small, "text-anchor": "end" }),
    ];
  });
  const source = isHere ? "Its own rows" : "The nearest row of each period";
  return drawing(340, 44 + pitch * Math.ceil(layers.length / across), [
    svgText(12, 20, `${shorten(placeName(atlas, place), 28)} over time`, {
      "font-size": 13,
      "font-weight": "bold",
      fill: INK,
    }),
    svgText(12, 36, hasIntervals ? `${source}, with 95% intervals` : source),
    ...panels,
  ]);
}

/**
 * The first period on show. Rows at one place would hide each other, so a panel opens at its last.
 * @param {Atlas} atlas
 */
export function openingPeriod({ time, x, y }) {
  if (!time) return null;
  const stacked = x.filter((_, k) => k > 0 && x[k] === x[k - 1] && y[k] === y[k - 1]).length;
  return 3 * stacked > x.length ? time.labels.length - 1 : null;
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {Update} update
 */
export function timeSlider(atlas, state, update) {
  const { time } = atlas;
  if (!time) return { show() {} };
  const input = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));
  const [all, slider, play] = [input("all-times"), input("period"), byId("play")];
  let timer = 0;

  /** A pinned place stays pinned through the periods in which it has a row. @param {number | null} period */
  const choose = (period) => {
    const { pinned, layer } = state;
    const twin = pinned === null || period === null ? -1 : nearestByPeriod(atlas, time, pinned, layer)[period];
    const isTwin = pinned !== null && atlas.x[twin] === atlas.x[pinned] && atlas.y[twin] === atlas.y[pinned];
    update({ period, pinned: isTwin ? twin : pinned });
  };
  const setPlaying = (/** @type {boolean} */ isOn) => {
    const step = () => choose(((state.period ?? -1) + 1) % time.labels.length);
    clearInterval(timer);
    timer = isOn ? setInterval(step, BEAT) : 0;
    play.textContent = isOn ? "Pause" : "Play";
    if (isOn) step();
  };

  byId("times").hidden = false;
  slider.max = String(time.labels.length - 1);
  play.addEventListener("click", () => setPlaying(timer === 0));
  slider.addEventListener("input", () => {
    setPlaying(false);
    choose(slider.valueAsNumber);
  });
  all.addEventListener("change", () => {
    setPlaying(false);
    choose(all.checked ? null : slider.valueAsNumber);
  });
  return {
    show() {
      const label = state.period === null ? "" : time.labels[state.period];
      all.checked = state.period === null;
      if (state.period !== null) slider.value = String(state.period);
      slider.setAttribute("aria-valuetext", label);
      byId("period-name").textContent = label;
    },
  };
}
