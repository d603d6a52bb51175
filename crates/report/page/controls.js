// The choice of measure, term, units, muting, marks and step of a sweep.

/** @import { Atlas, State, Update } from "./types.js" */

import { foremost, layersOf } from "./data.js";
import { byId, html } from "./dom.js";

/**
 * Radio buttons for the main choices and a menu for the rest. Returns the way to mark one as chosen.
 * @param {HTMLElement} holder
 * @param {string[]} main
 * @param {string[]} rest
 * @param {(choice: string) => void} choose
 */
function chooser(holder, main, rest, choose) {
  const radios = main.map((value) => html("input", { type: "radio", name: holder.id, value }));
  const options = rest.map((value) => html("option", { value }, [value]));
  const prompt = html("option", { value: "", disabled: "" }, ["More…"]);
  const menu = html("select", { "aria-label": `More of: ${holder.getAttribute("aria-label")}` }, [prompt, ...options]);
  for (const input of [...radios, menu]) input.addEventListener("change", () => choose(input.value));
  const chips = radios.map((radio) => html("label", { class: "chip" }, [radio, html("span", {}, [radio.value])]));
  holder.replaceChildren(...chips, ...(rest.length ? [menu] : []));
  return (/** @type {string} */ chosen) => {
    for (const radio of radios) radio.checked = radio.value === chosen;
    menu.value = rest.includes(chosen) ? chosen : "";
    menu.classList.toggle("chosen", rest.includes(chosen));
  };
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {Update} update
 */
export function controls(atlas, state, update) {
  const input = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));
  const [mute, sweeping, slider] = [input("mute"), input("sweeping"), input("step")];
  // The term outlives a visit to a measure that has none.
  let item = state.layer.item;

  /** @param {string} measure */
  function select(measure) {
    const swept = sweeping.checked ? layersOf(atlas, measure, slider.valueAsNumber) : [];
    const layers = swept.length ? swept : layersOf(atlas, measure, null);
    update({ layer: layers.find((layer) => layer.item === item) ?? foremost(layers, 1)[0] ?? state.layer });
  }

  /** @param {boolean} primary */
  const measures = (primary) => [
    ...new Set(atlas.layers.filter((layer) => layer.primary === primary).map((layer) => layer.measure)),
  ];
  const markMeasure = chooser(
    byId("measures"),
    measures(true).slice(0, 7),
    [...measures(true).slice(7), ...measures(false)],
    select,
  );
  let [listed, markItem] = ["", (/** @type {string} */ _) => {}];

  mute.addEventListener("change", () => update({ mute: mute.checked }));
  const ownMarks = input("own-marks");
  ownMarks.addEventListener("change", () => update({ ownMarks: ownMarks.checked }));
  const dataUnits = input("data-units");
  dataUnits.addEventListener("change", () => update({ inDataUnits: dataUnits.checked }));
  slider.max = String(atlas.sweep.length - 1);
  sweeping.addEventListener("change", () => select(state.layer.measure));
  slider.addEventListener("input", () => {
    sweeping.checked = true;
    select(state.layer.measure);
  });

  return {
    show() {
      const { layer } = state;
      const items = layersOf(atlas, layer.measure, layer.step).map((sibling) => sibling.item);
      // Rebuilding the same buttons would lose the keyboard's focus.
      if (JSON.stringify(items) !== listed) {
        const shown = items.length > 12 ? 8 : 12;
        markItem = chooser(byId("items"), items.slice(0, shown), items.slice(shown), (choice) => {
          item = choice;
          select(state.layer.measure);
        });
        listed = JSON.stringify(items);
      }
      item = layer.item || item;
      markMeasure(layer.measure);
      markItem(layer.item);
      byId("items").hidden = layer.item === "";
      byId("muting").hidden = layer.muted === null;
      byId("muted-as").textContent = layer.mutedAs;
      byId("units").hidden = !atlas.units.data.some(({ restates, measure }) => restates && measure === layer.measure);
      dataUnits.checked = state.inDataUnits;
      byId("marking").hidden = layer.choices === null;
      ownMarks.checked = state.ownMarks;
      byId("sweep").hidden = layersOf(atlas, layer.measure, 0).length === 0;
      mute.checked = state.mute;
      const bandwidth = atlas.sweep[slider.valueAsNumber] ?? "";
      slider.setAttribute("aria-valuetext", bandwidth);
      byId("step-name").textContent = layer.step === null ? "" : bandwidth;
    },
  };
}
