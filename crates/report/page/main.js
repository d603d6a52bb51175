// Starts the page, and keeps its parts in step.

/** @import { Atlas, State, Update } from "./types.js" */

import { controls } from "./controls.js";
import { unpack } from "./data.js";
import { byId } from "./dom.js";
import { finder } from "./find.js";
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
    return (Math.min(shown, 0.6) * (five[3] - five[1])) / Math.max(...domain.map(Math.abs));
  });
  return terms[interest.indexOf(Math.max(...interest))] ?? layers[0];
}

/** @param {Atlas} atlas */
function startMaps(atlas) {
  /** @type {State} */
  const state = {
    layer: openingLayer(atlas),
    mute: true,
    ownMarks: false,
    inDataUnits: false,
    period: openingPeriod(atlas),
    hovered: null,
    pinned: null,
    found: [],
  };
  /** @type {Update} */
  const update = (change) => {
    Object.assign(state, change);
    const recolour = ["layer", "mute", "ownMarks", "inDataUnits", "period"].some((key) => key in change);
    const position = atlas.layers.indexOf(state.layer);
    atlas.layers = state.inDataUnits ? atlas.units.data : atlas.units.fit;
    state.layer = atlas.layers[position];
    for (const layer of atlas.layers)
      layer.muted = layer.choices?.[state.ownMarks ? "own" : "confirmed"] ?? layer.muted;
    if (recolour) choices.show();
    if (recolour) slider.show();
    map.show(recolour);
    details.show();
    if ("hovered" in change) return;
    panels.show();
    search.show();
  };
  byId("explorer").hidden = false;
  const [choices, details] = [controls(atlas, state, update), inspector(atlas, state, update)];
  const [map, panels] = [mainMap(atlas, state, update), sideBySide(atlas, state, update)];
  const slider = timeSlider(atlas, state, update);
  const search = finder(atlas, state, update, map.reveal);
  update({ layer: state.layer });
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
