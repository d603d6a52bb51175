// Starts the page, and keeps its parts in step.

/** @import { Atlas, State, Update } from "./types.js" */

import { controls } from "./controls.js";
import { unpack } from "./data.js";
import { byId } from "./dom.js";
import { inspector } from "./inspector.js";
import { mainMap } from "./map.js";
import { sideBySide } from "./panels.js";
import { saveButtons } from "./save.js";
import { openingPeriod, timeSlider } from "./time.js";

/**
 * The first map: of the first measure, the predictor with the most to show.
 * @param {Atlas} atlas
 */
function openingLayer({ layers }) {
  const terms = layers.filter((layer) => layer.key === "beta_" && layer.step === null && layer.item !== "Intercept");
  if (layers[0].key !== "beta_" || terms.length === 0) return layers[0];
  const interest = terms.map(({ five, domain, muted }) => {
    const shown = muted ? 1 - muted.reduce((sum, flag) => sum + flag, 0) / muted.length : 1;
    return (Math.min(shown, 0.6) * (five[3] - five[1])) / domain[1];
  });
  return terms[interest.indexOf(Math.max(...interest))] ?? layers[0];
}

/**
 * The place with this name or row number, else the first whose name holds the text; -1 if none does.
 * @param {Atlas} atlas
 * @param {string} text
 */
function findPlace({ labels, rows }, text) {
  const wanted = text.trim().toLowerCase();
  const names = labels?.map((label) => label?.toLowerCase() ?? "") ?? [];
  const found = [names.indexOf(wanted), rows.indexOf(Number(wanted)), names.findIndex((name) => name.includes(wanted))];
  return wanted ? (found.find((place) => place >= 0) ?? -1) : -1;
}

/** @param {Atlas} atlas */
function startMaps(atlas) {
  /** @type {State} */
  const state = {
    layer: openingLayer(atlas),
    mute: true,
    ownMarks: false,
    period: openingPeriod(atlas),
    hovered: null,
    pinned: null,
  };
  /** @type {Update} */
  const update = (change) => {
    Object.assign(state, change);
    const recolour = "layer" in change || "mute" in change || "ownMarks" in change || "period" in change;
    for (const layer of atlas.layers)
      layer.muted = layer.choices?.[state.ownMarks ? "own" : "confirmed"] ?? layer.muted;
    if (recolour) choices.show();
    if (recolour) slider.show();
    map.show(recolour);
    details.show();
    if (!("hovered" in change)) panels.show();
  };
  byId("explorer").hidden = false;
  const [choices, details] = [controls(atlas, state, update), inspector(atlas, state)];
  const [map, panels] = [mainMap(atlas, state, update), sideBySide(atlas, state, update)];
  const slider = timeSlider(atlas, state, update);
  update({ layer: state.layer });

  const search = /** @type {HTMLInputElement} */ (byId("find"));
  search.hidden = atlas.cell !== null;
  search.addEventListener("input", () => search.setCustomValidity(""));
  search.addEventListener("change", () => {
    const place = findPlace(atlas, search.value);
    update({ pinned: place < 0 ? null : place });
    if (place >= 0) map.reveal(place);
    search.setCustomValidity(place < 0 && search.value ? "No place has that name or row number." : "");
    search.reportValidity();
  });
}

for (const chart of document.querySelectorAll(".chart")) {
  const [name, figure] = [chart.getAttribute("data-name") ?? "chart", chart.querySelector("svg")];
  if (figure) chart.querySelector("figcaption")?.append(saveButtons(`the chart ${name}`, () => ({ name, figure })));
}
if (document.getElementById("maps")) {
  startMaps(await unpack(JSON.parse(byId("data").textContent ?? "")));
  byId("waiting").remove();
}
document.body.classList.add("ready");
