// The values of the place under the pointer, or of the one that was clicked.

/** @import { Atlas, Layer, State, Update } from "./types.js" */

import { identifiers, layersOf, placeName, reaches, valueText } from "./data.js";
import { byId, format, html, markPinned } from "./dom.js";
import { weight } from "./geo.js";
import { profile } from "./profile.js";
import { saveButtons } from "./save.js";
import { stackAt } from "./stacks.js";
import { courseChart } from "./time.js";

/** @type {Record<string, string>} */
const SHORT_NAMES = { se_: "SE", sd_: "SD", radius_: "Reach", share_: "Share, %", winner_: "Winner" };

/** Of the densities, which the place's chart has in full, this many about the chosen value are listed. */
const LISTED_DENSITIES = 13;

/**
 * @param {Layer | undefined} layer
 * @param {number} place
 * @param {Layer} current
 */
function valueCell(layer, place, current) {
  if (!layer) return html("td");
  const marks = [layer.muted?.[place] ? "muted" : "", layer === current ? "current" : ""];
  return html("td", { class: marks.join(" "), "data-column": layer.name }, [valueText(layer, place)]);
}

/**
 * The layers that each lead a table of a place's values: the one on show, or else the first that has items.
 * Principal components have a table of the components and one of loadings.
 * @param {Atlas} atlas
 * @param {Layer} current
 */
function leaders(atlas, current) {
  const layers = atlas.layers.filter((layer) => layer.step === current.step && layer.item !== "");
  const first = layers.find((layer) => layer.primary && layer.key !== "density_");
  const leader = current.item === "" ? first : current;
  const loading = layers.find((layer) => layer.key === "loading_");
  const other =
    loading && (atlas.layers.some(({ key, item }) => key === "loading_" && item === leader?.item) ? first : loading);
  return [leader, other].flatMap((layer) => layer ?? []);
}

/**
 * A row for each term or variable, and a column for each of the measures that they share.
 * @param {Atlas} atlas
 * @param {Layer} leader
 * @param {Layer} current
 * @param {number} place
 */
function grid(atlas, leader, current, place) {
  const layers = atlas.layers.filter((layer) => layer.step === current.step && layer.item !== "");
  const peers = layers.filter((layer) => layer.item === leader.item && (layer.primary || layer.key === "radius_"));
  const columns = peers.slice(0, 4);
  if (!columns.includes(leader)) columns.splice(3, 1, leader);
  const all = layersOf(atlas, leader.measure, leader.step);
  const count = leader.key === "density_" ? LISTED_DENSITIES : all.length;
  const first = Math.max(0, Math.min(all.indexOf(leader) - Math.floor(count / 2), all.length - count));
  const rows = all.slice(first, first + count).map(({ item }) => {
    const find = (/** @type {Layer} */ { measure }) =>
      layers.find((layer) => layer.measure === measure && layer.item === item);
    const cells = columns.map((column) => valueCell(find(column), place, current));
    return html("tr", {}, [html("th", { scope: "row" }, [item]), ...cells]);
  });
  const names = columns.map((layer) => html("th", { scope: "col" }, [SHORT_NAMES[layer.key] ?? layer.measure]));
  const isScaled = columns.some(({ subtitle }) => subtitle.includes("standardised"));
  const scale = isScaled ? "Standardised" : columns.some(({ restates }) => restates) ? "Data's units" : "";
  return html("table", {}, [html("tr", {}, [html("td", { class: "quiet" }, [scale]), ...names]), ...rows]);
}

/**
 * In a comparison the measures are the terms, which may be many, so they are the rows and the models are the columns.
 * @param {Atlas} atlas
 * @param {Layer} current
 * @param {number} place
 */
function modelGrid(atlas, current, place) {
  const isListed = (/** @type {Layer} */ layer) => layer.primary || layer.measure === current.measure;
  const listed = atlas.layers.filter((layer) => isListed(layer) && layer.item !== "" && layer.key !== "observed_");
  const models = [...new Set(listed.map((layer) => layer.item))];
  const rows = [...new Set(listed.map((layer) => layer.measure))].map((measure) => {
    const cells = models.map((model) => listed.find((layer) => layer.measure === measure && layer.item === model));
    const values = cells.map((layer) => valueCell(layer, place, current));
    return html("tr", {}, [html("th", { scope: "row" }, [measure]), ...values]);
  });
  const names = models.map((model) => html("th", { scope: "col" }, [model]));
  return html("table", {}, [html("tr", {}, [html("td"), ...names]), ...rows]);
}

/**
 * A button for each of several rows at one place, with its value on the map.
 * @param {Atlas} atlas
 * @param {State} state
 * @param {number} place
 */
function rowsHere(atlas, { layer, period }, place) {
  const stack = stackAt(atlas, period, place);
  if (stack.length < 2) return [];
  const shared = identifiers(atlas, place).filter((text) => stack.every((k) => identifiers(atlas, k).includes(text)));
  const items = stack.map((k) => {
    const label = identifiers(atlas, k).filter((text) => !shared.includes(text));
    const parts = [html("span", {}, [label.join(" · ")]), " ", html("span", {}, [valueText(layer, k)])];
    return html("li", {}, [html("button", { type: "button", "data-place": k }, parts)]);
  });
  return [
    html("p", { class: "quiet" }, [`${format(stack.length)} rows are at this place`]),
    html("ul", { class: "picks" }, items),
  ];
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {number} place
 */
function describePlace(atlas, { layer: current, pinned }, place) {
  // Only in the data's units can a fitted value be compared with the observed one.
  const fitted = atlas.layers.some((layer) => layer.key === "fitted_original") ? "fitted_original" : "fitted";
  const isListed = (/** @type {Layer} */ layer) =>
    layer.primary || layer === current || [fitted, "radius"].includes(layer.key);
  const observed = atlas.layers.filter((layer) => layer.key === "observed_");
  const singles = atlas.layers.filter((layer) => layer.item === "" && layer.step === current.step && isListed(layer));
  const name = (/** @type {Layer} */ { key, title, subtitle }) => {
    if (subtitle.includes("standardised")) return `${title}, in standard deviations`;
    return key === fitted ? `Fitted: ${atlas.response}` : title;
  };
  const isInGrid = observed[0] === current && atlas.method !== "compare";
  const rows = [...(observed.length === 1 && !isInGrid ? observed : []), ...singles].map((layer) =>
    html("tr", {}, [html("th", { scope: "row" }, [name(layer)]), valueCell(layer, place, current)]),
  );
  const where = [
    ...(atlas.cell ? [] : identifiers(atlas, place).slice(1)),
    atlas.degrees?.map((degrees) => `${degrees[place].toFixed(3).replace("-", "−")}°`).join(", ") ?? "",
  ];
  const notes = current.muted ? [`Grey values are ${current.mutedAs}.`] : [];
  if (place === pinned && reaches(atlas, current).length && atlas.metric !== "given") {
    const edge = weight(atlas, 1.0001);
    const beyond = edge > 0 ? `a neighbour's weight is down to ${Math.round(100 * edge)}%` : "the weights end";
    notes.push(`A ring marks the kernel's reach, in ${atlas.distanceUnit}${atlas.kernel ? `: there ${beyond}` : ""}.`);
  }
  return [
    html("h3", { "data-row": atlas.rows[place] }, [placeName(atlas, place)]),
    html("p", { class: "quiet" }, [where.filter(Boolean).join(" · ")]),
    ...(atlas.method === "compare"
      ? [modelGrid(atlas, current, place)]
      : leaders(atlas, current).map((leader) => grid(atlas, leader, current, place))),
    html("table", {}, rows),
    html("p", { class: "quiet" }, [notes.join(" ")]),
  ];
}

/**
 * @param {Atlas} atlas
 * @param {Layer} layer
 */
function describeLayer(atlas, layer) {
  const names = ["Least", "Lower quartile", "Median", "Upper quartile", "Greatest"];
  const row = (/** @type {string} */ name, /** @type {number} */ k) =>
    html("tr", {}, [html("th", { scope: "row" }, [name]), html("td", {}, [format(layer.five[k])])]);
  let click = reaches(atlas, layer).length ? "to see the kernel's reach" : "to keep them";
  if (atlas.method === "pca" && atlas.layers.some(({ key }) => key === "observed_"))
    click = "to compare it with its neighbours";
  if (atlas.time) click = "to follow it over time";
  if (atlas.method === "density") click = "to see its distribution";
  return [
    ...(layer.classes ? [] : [html("h3", {}, ["Over all places"]), html("table", {}, names.map(row))]),
    html("p", { class: "quiet prompt" }, [`Point at a place for its values; click or tap it ${click}.`]),
  ];
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {Update} update
 */
export function inspector(atlas, state, update) {
  let charted = "";
  let listed = "";
  let measure = "";
  byId("stack").addEventListener("click", ({ target }) => {
    const button = /** @type {Element} */ (target).closest("button");
    if (button) update({ pinned: Number(button.dataset.place) });
  });

  /** The list is kept while one steps through it, and with it the keyboard's focus. */
  function showStack() {
    const { pinned, period, layer } = state;
    const wanted = pinned === null ? "" : JSON.stringify([stackAt(atlas, period, pinned)[0], period, layer.name]);
    if (wanted !== listed) byId("stack").replaceChildren(...(pinned === null ? [] : rowsHere(atlas, state, pinned)));
    listed = wanted;
    markPinned(byId("stack"), pinned);
  }

  return {
    show() {
      const place = state.hovered ?? state.pinned;
      const holder = byId("place");
      // Only a deliberate choice is read aloud.
      holder.setAttribute("aria-live", state.hovered === null && place !== null ? "polite" : "off");
      if (measure !== state.layer.measure) holder.style.removeProperty("--room");
      measure = state.layer.measure;
      holder.replaceChildren(
        ...(place === null ? describeLayer(atlas, state.layer) : describePlace(atlas, state, place)),
      );
      showStack();
      // The values keep the room that they have taken, so the page below does not jump as the pointer passes.
      holder.style.setProperty("--room", `${holder.getBoundingClientRect().height}px`);
      const { pinned, period, layer, inDataUnits } = state;
      const wanted = JSON.stringify(atlas.time ? [pinned, period, layer.item, inDataUnits] : pinned);
      if (wanted === charted) return;
      charted = wanted;
      const figure = pinned === null ? null : (courseChart(atlas, state, pinned) ?? profile(atlas, pinned));
      const parts = figure ? [figure, saveButtons("the place's chart", () => ({ name: "place", figure }))] : [];
      byId("profile").replaceChildren(...parts);
    },
  };
}
