// Every term or variable of one measure, side by side.

/** @import { Atlas, Layer, State, Update } from "./types.js" */

import { borderLines } from "./borders.js";
import { foremost, layersOf, subtitle } from "./data.js";
import { byId, html, svg } from "./dom.js";
import { highlight, legend, reachRings } from "./overlay.js";
import { colouring, paint, wholeView } from "./paint.js";
import { mapFigure, saveButtons } from "./save.js";

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {Update} update
 */
export function sideBySide(atlas, state, update) {
  // Small maps have no room for the graticule's labels.
  const bare = { ...atlas, graticule: [] };
  const height = (/** @type {number} */ width) =>
    Math.round(44 + (width - 28) * Math.min(1, atlas.size[1] / atlas.size[0]));
  const view = wholeView(bare, 330, height(330));
  const siblings = (/** @type {Layer} */ layer) => foremost(layersOf(atlas, layer.measure, layer.step), 10);
  /** @type {{ layer: Layer, button: HTMLElement, over: Element }[]} */
  let panels = [];
  const marking = () => [state.mute, state.ownMarks, state.inDataUnits, state.period].join();
  let [drawn, timer] = [marking(), 0];

  /** @param {Layer[]} layers */
  function build(layers) {
    /** @type {(() => void)[]} */
    const jobs = [];
    panels = layers.map((layer) => {
      const [canvas, over] = [html("canvas"), svg("svg", { viewBox: `0 0 ${view.width} ${view.height}` })];
      const button = html("button", { type: "button", class: "panel" }, [
        html("b", {}, [layer.item]),
        html("small", {}, [subtitle(atlas, layer, state.period)]),
        html("span", { class: "sheet", style: `aspect-ratio: ${view.width / view.height}` }, [canvas, over]),
        legend(layer, state.mute),
      ]);
      button.addEventListener("click", () => {
        update({ layer });
        byId("maps").scrollIntoView();
      });
      jobs.push(() => paint(canvas, atlas, view, colouring(atlas, layer, state)));
      return { layer, button, over };
    });
    byId("panels").replaceChildren(...panels.map((panel) => panel.button));
    byId("panels").style.maxWidth = `${400 * panels.length}px`;
    byId("panels-title").textContent = `Side by side: ${layers[0].measure}`;
    // One map at a time, so that the page answers meanwhile.
    const next = () => {
      jobs.shift()?.();
      if (jobs.length) timer = setTimeout(next);
    };
    clearTimeout(timer);
    timer = setTimeout(next);
  }

  const save = () => {
    const layers = panels.map((panel) => panel.layer);
    const figure = mapFigure(bare, wholeView(bare, 300, height(300)), layers, state, layers.length === 4 ? 2 : 3);
    return { name: `maps-${layers[0].measure.toLowerCase().replace(/\W+/g, "-")}`, figure };
  };
  byId("panels-save").append(saveButtons("the maps side by side", save));

  return {
    show() {
      // A measure with one map leaves the last set on show.
      const candidates = [state.layer, ...panels.slice(0, 1).map((panel) => panel.layer), ...atlas.layers];
      const leader = candidates.find((layer) => siblings(layer).length > 1);
      byId("side-by-side").hidden = !leader;
      if (!leader) return;
      if (siblings(leader)[0] !== panels[0]?.layer || drawn !== marking()) build(siblings(leader));
      drawn = marking();
      for (const { layer, button, over } of panels) {
        button.setAttribute("aria-pressed", String(layer === state.layer));
        const rings = reachRings(atlas, view, layer, state.pinned, false);
        over.replaceChildren(...borderLines(atlas, view), ...rings, ...highlight(atlas, view, state.pinned, 1.2));
      }
    },
  };
}
