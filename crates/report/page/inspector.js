// The values of the place under the pointer, or of the one that was clicked.

/** @import { Atlas, Layer, State } from "./types.js" */

import { layersOf, placeName, reaches, valueText } from "./data.js";
import { byId, format, html } from "./dom.js";
import { weight } from "./geo.js";
import { profile } from "./profile.js";
import { saveButtons } from "./save.js";
import { courseChart } from "./time.js";

/** @type {Record<string, string>} */
const SHORT_NAMES = { se_: "SE", sd_: "SD", radius_: "Reach", share_: "Share, %", winner_: "Winner" };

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
 * A row for each term or variable, and a column for each of the measures that they share.
 * @param {Atlas} atlas
 * @param {Layer} current
 * @param {number} place
 */
function grid(atlas, current, place) {
  const layers = atlas.layers.filter((layer) => layer.step === current.step && layer.item !== "");
  const leader = current.item === "" ? layers.find((layer) => layer.primary && layer.key !== "density_") : current;
  if (!leader) return [];
  const peers = layers.filter((layer) => layer.item === leader.item && (layer.primary || layer.key === "radius_"));
  const columns = peers.slice(0, 4);
  if (!columns.includes(leader)) columns.splice(3, 1, leader);
  const all = layersOf(atlas, leader.measure, leader.step);
  const first = Math.max(0, Math.min(all.indexOf(leader) - 6, all.length - 13));
  const rows = all.slice(first, first + 13).map(({ item }) => {
    const find = (/** @type {Layer} */ { measure }) =>
      layers.find((layer) => layer.measure === measure && layer.item === item);
    const cells = columns.map((column) => valueCell(find(column), place, current));
    return html("tr", {}, [html("th", { scope: "row" }, [item]), ...cells]);
  });
  const names = columns.map((layer) => html("th", { scope: "col" }, [SHORT_NAMES[layer.key] ?? layer.measure]));
  return [html("table", {}, [html("tr", {}, [html("td"), ...names]), ...rows])];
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
  const rows = [...(observed.length === 1 && observed[0] !== current ? observed : []), ...singles].map((layer) =>
    html("tr", {}, [
      html("th", { scope: "row" }, [
        layer.title + (layer.subtitle.includes("standardised") ? ", in standard deviations" : ""),
      ]),
      valueCell(layer, place, current),
    ]),
  );
  const where = [
    atlas.time?.labels[atlas.time.periods[place]] ?? "",
    atlas.labels?.[place] ? `Row ${atlas.rows[place]}` : "",
    atlas.degrees?.map((degrees) => `${degrees[place].toFixed(3).replace("-", "−")}°`).join(", ") ?? "",
  ];
  const notes = current.muted ? ["Grey values are not significant."] : [];
  if (place === pinned && reaches(atlas, current).length && atlas.metric !== "given") {
    const edge = weight(atlas, 1.0001);
    const beyond = edge > 0 ? `a neighbour's weight is down to ${Math.round(100 * edge)}%` : "the weights end";
    notes.push(`A ring marks the kernel's reach, in ${atlas.distanceUnit}${atlas.kernel ? `: there ${beyond}` : ""}.`);
  }
  return [
    html("h3", { "data-row": atlas.rows[place] }, [placeName(atlas, place)]),
    html("p", { class: "quiet" }, [where.filter(Boolean).join(" · ")]),
    ...grid(atlas, current, place),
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
    html("p", { class: "quiet" }, [`Point at a place for its values; click or tap it ${click}.`]),
  ];
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 */
export function inspector(atlas, state) {
  let charted = "";
  return {
    show() {
      const place = state.hovered ?? state.pinned;
      const holder = byId("place");
      // Only a deliberate choice is read aloud.
      holder.setAttribute("aria-live", state.hovered === null && place !== null ? "polite" : "off");
      holder.replaceChildren(
        ...(place === null ? describeLayer(atlas, state.layer) : describePlace(atlas, state, place)),
      );
      const { pinned, period, layer } = state;
      const wanted = JSON.stringify(atlas.time ? [pinned, period, layer.item] : pinned);
      if (wanted === charted) return;
      charted = wanted;
      const figure = pinned === null ? null : (courseChart(atlas, state, pinned) ?? profile(atlas, pinned));
      const parts = figure ? [figure, saveButtons("the place's chart", () => ({ name: "place", figure }))] : [];
      byId("profile").replaceChildren(...parts);
    },
  };
}
