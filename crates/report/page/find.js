// Finds places by name, code or row.

/** @import { Atlas, State, Update } from "./types.js" */

import { identifiers, isIn } from "./data.js";
import { byId, format, html, markPinned } from "./dom.js";

/** More matches than this are counted, but neither listed nor ringed. */
const MOST_MATCHES = 200;

/** Text without its case and accents. @param {string} text */
function folded(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

/**
 * The places that match, best first: a whole name or code, then the row, then a part of a name or code.
 * `Row 7` means only that row, and a code may follow the name of its column, as the page writes it.
 * @param {Atlas} atlas
 * @param {string[][]} labels the folded names and codes
 * @param {string} text
 */
function matches({ rows, codeColumn }, labels, text) {
  const wanted = folded(text);
  const [, isRow, digits = ""] = wanted.match(/^(row\s*)?(\d[\d,]*)$/) ?? [];
  const row = Number(digits.replaceAll(",", ""));
  const prefix = `${folded(codeColumn)} `;
  const code = wanted.startsWith(prefix) ? wanted.slice(prefix.length) : wanted;
  /** @type {((place: number) => boolean)[]} */
  const tests = [
    (k) => labels.some((column) => column[k] === wanted || column[k] === code),
    (k) => rows[k] === row,
    (k) => !isRow && labels.some((column) => column[k].includes(wanted)),
  ];
  /** @type {number[][]} */
  const ranks = tests.map(() => []);
  for (let k = 0; wanted && k < rows.length; k++) ranks[tests.findIndex((test) => test(k))]?.push(k);
  return ranks.flatMap((places) => places.sort((a, b) => rows[a] - rows[b]));
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {Update} update
 * @param {(place: number) => void} reveal
 */
export function finder(atlas, state, update, reveal) {
  const box = /** @type {HTMLInputElement} */ (byId("find"));
  byId("finder").hidden = atlas.cell !== null;
  /** @type {string[][] | undefined} */
  let labels;
  /** The match that Enter goes to. */
  let next = 0;

  /** @param {number} place */
  function choose(place) {
    const period = atlas.time?.periods[place] ?? -1;
    const time = isIn(atlas, state.period, place) ? {} : { period: period < 0 ? null : period };
    // A resting pointer must not hide what was found.
    update({ hovered: null });
    update({ pinned: place, ...time });
    reveal(place);
  }

  box.addEventListener("input", () => {
    labels ??= [atlas.names, atlas.codes].flatMap((all) => (all ? [all.map((label) => folded(label ?? ""))] : []));
    const all = matches(atlas, labels, box.value);
    next = 0;
    update({ found: all.slice(0, MOST_MATCHES) });
    const items = state.found.map((place) => {
      const [name, ...others] = identifiers(atlas, place);
      const parts = [name, " ", html("small", {}, [others.join(" · ")])];
      const button = html("button", { type: "button", "data-place": place }, parts);
      button.addEventListener("click", () => choose(place));
      return html("li", {}, [button]);
    });
    byId("matches").replaceChildren(...items);
    const listed = all.length > MOST_MATCHES ? `, of which the first ${MOST_MATCHES} are listed` : "";
    const counts = ["No place has that name, code or row number.", "1 match"];
    const count = counts[all.length] ?? `${format(all.length)} matches${listed}; Enter steps through them`;
    byId("match-count").textContent = box.value.trim() ? count : "";
  });

  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && state.found.length) choose(state.found[next++ % state.found.length]);
  });

  return {
    show() {
      markPinned(byId("matches"), state.pinned);
    },
  };
}
