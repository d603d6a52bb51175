// The main map: pan, zoom, hover and click, by pointer or by keyboard.

/** @import { Atlas, State, Update, View } from "./types.js" */

import { borderLines } from "./borders.js";
import { placeName, subtitle, valueText } from "./data.js";
import { byId, html, svg } from "./dom.js";
import { graticule, highlight, legend, reachRings, scaleBar } from "./overlay.js";
import { colouring, paint, placeAt, wholeView } from "./paint.js";
import { mapFigure, saveButtons } from "./save.js";
import { frontRow, stackAt } from "./stacks.js";

/** A map that takes more milliseconds than this to draw is slid about, and redrawn at rest. */
const FRAME_BUDGET = 12;

/** How many pixels the pointer may miss a place by. */
const SLACK = 12;

/** A place that is sought is enlarged until its polygon, or the gap between dots, is this many pixels wide. */
const CLEAR_POLYGON = 70;
const CLEAR_GAP = 16;
const MOST_ZOOM = 2000;

/** The tooltip keeps out of this many pixels at the right, where the buttons are. */
const BUTTONS = 46;

/** Three pixels to one of the page's print at about 300 to the inch. */
const PRINT_SHARPNESS = 3;

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** On a narrow screen a place's values lie under the map, so the page scrolls as far as keeps the map in sight. */
function bringValuesIntoView() {
  const map = byId("map").getBoundingClientRect();
  const values = byId("place").getBoundingClientRect();
  if (values.left < map.right) scrollBy({ top: Math.max(0, Math.min(map.top, values.bottom - innerHeight)) });
}

/**
 * @param {Atlas} atlas
 * @param {State} state
 * @param {Update} update
 */
export function mainMap(atlas, state, update) {
  const [frame, tooltip] = [byId("map"), byId("tooltip")];
  const [under, canvas, over] = [svg("svg"), html("canvas"), svg("svg")];
  frame.prepend(under, canvas, over);
  const target = d3.select(/** @type {Element} */ (frame));
  let fills = colouring(atlas, state.layer, state);
  let view = currentView();
  let painted = view;
  let [cost, timer, request] = [0, 0, 0];

  /** @returns {View} */
  function currentView() {
    const whole = wholeView(atlas, frame.clientWidth, frame.clientHeight);
    const { k, x, y } = d3.zoomTransform(frame);
    return { ...whole, scale: k * whole.scale, x: k * whole.x + x, y: k * whole.y + y };
  }

  /** @param {number} [sharpness] */
  function repaint(sharpness) {
    const start = performance.now();
    paint(canvas, atlas, view, fills, sharpness);
    // Reading a pixel waits for the drawing, which the browser would put off.
    canvas.getContext("2d")?.getImageData(0, 0, 1, 1);
    [painted, cost] = [view, performance.now() - start];
    canvas.style.transform = "";
  }

  function annotate() {
    over.replaceChildren(
      ...borderLines(atlas, view),
      ...reachRings(atlas, view, state.layer, state.pinned, true),
      ...state.found.flatMap((place) => highlight(atlas, view, place, 0.9)),
      ...highlight(atlas, view, state.hovered, 1.2),
      ...highlight(atlas, view, state.pinned, 2),
      scaleBar(atlas, view),
    );
  }

  function move() {
    request = 0;
    view = currentView();
    // Paper has another width than the screen, and all three sheets must shrink to it alike.
    for (const sheet of [under, over]) sheet.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
    frame.parentElement?.style.setProperty("--map-ratio", String(view.width / view.height));
    under.replaceChildren(...graticule(atlas, view));
    annotate();
    clearTimeout(timer);
    if (cost <= FRAME_BUDGET) return repaint();
    const k = view.scale / painted.scale;
    canvas.style.transform = `translate(${view.x - k * painted.x}px, ${view.y - k * painted.y}px) scale(${k})`;
    timer = setTimeout(() => repaint(), 150);
  }

  const zoom = d3
    .zoom()
    .scaleExtent([1, MOST_ZOOM])
    .clickDistance(4)
    // Some of the map stays in the middle of the window, and any place can be brought there.
    .constrain((transform, [, [width, height]]) => {
      const within = (/** @type {number} */ shift, /** @type {number} */ side) =>
        Math.min(side / 2, Math.max(side / 2 - transform.k * side, shift));
      return d3.zoomIdentity.translate(within(transform.x, width), within(transform.y, height)).scale(transform.k);
    })
    // A reader who is only scrolling past must not be caught by the map.
    .filter((event) => {
      if (event.type === "wheel") return event.ctrlKey || event.metaKey || document.activeElement === frame;
      if (event.type === "touchstart") return event.touches.length > 1 || d3.zoomTransform(frame).k > 1;
      return !event.button;
    })
    .on("zoom", ({ transform }) => {
      tooltip.hidden = true;
      frame.classList.toggle("zoomed", transform.k > 1);
      if (!request) request = requestAnimationFrame(move);
    });
  target.call(zoom);

  const reset = () => zoom.transform(target, d3.zoomIdentity);
  byId("zoom-in").addEventListener("click", () => zoom.scaleBy(target, 2));
  byId("zoom-out").addEventListener("click", () => zoom.scaleBy(target, 0.5));
  byId("zoom-reset").addEventListener("click", reset);

  /**
   * The row at a pixel. Of several at one place, the one that was chosen stays so.
   * @param {number[]} pixel
   * @param {number} slack
   */
  function rowAt(pixel, slack) {
    const place = placeAt(atlas, currentView(), pixel, slack, state.period);
    if (place === null) return null;
    const stack = stackAt(atlas, state.period, place);
    return stack.find((k) => k === state.pinned) ?? frontRow(stack, state.layer.values);
  }

  /**
   * @param {number | null} place
   * @param {number[]} pixel
   */
  function tell(place, [x, y]) {
    tooltip.hidden = place === null;
    if (place === null) return;
    const { layer, period } = state;
    const value = valueText(layer, place) + (layer.muted?.[place] ? `, ${layer.mutedAs}` : "");
    const rows = stackAt(atlas, period, place).length;
    const others = rows > 1 ? [html("div", {}, [`One of ${rows} rows here`])] : [];
    tooltip.replaceChildren(html("b", {}, [placeName(atlas, place)]), html("span", {}, [value]), ...others);
    const left = Math.max(0, Math.min(x + 14, view.width - tooltip.offsetWidth - BUTTONS));
    const above = y - tooltip.offsetHeight - 12;
    tooltip.style.translate = `${left}px ${above > 4 ? above : y + 20}px`;
  }

  function leave() {
    tooltip.hidden = true;
    update({ hovered: null });
  }

  frame.addEventListener("pointermove", (event) => {
    if (event.buttons || event.pointerType === "touch") return;
    const pixel = d3.pointer(event, frame);
    const hovered = rowAt(pixel, SLACK);
    if (hovered !== state.hovered) update({ hovered });
    tell(hovered, pixel);
  });
  frame.addEventListener("pointerleave", leave);
  // A click's own position is cut to whole pixels, which on a dense map is another row than the tooltip names.
  /** @type {number[] | null} */
  let pressed = null;
  frame.addEventListener("pointerdown", (event) => {
    pressed = d3.pointer(event, frame);
  });
  frame.addEventListener("click", (event) => {
    frame.focus({ preventScroll: true });
    const pixel = pressed ?? d3.pointer(event, frame);
    const place = state.hovered !== null && !tooltip.hidden ? state.hovered : rowAt(pixel, SLACK);
    pressed = null;
    update({ pinned: place === state.pinned ? null : place });
    // A finger has not hovered.
    tell(state.hovered ?? state.pinned, pixel);
    if (state.pinned !== null) bringValuesIntoView();
  });
  frame.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    const stride = (event.shiftKey ? 8 : 40) / d3.zoomTransform(frame).k;
    const middle = [view.width / 2, view.height / 2];
    if (arrow) zoom.translateBy(target, stride * arrow[0], stride * arrow[1]);
    else if (["+", "="].includes(event.key)) zoom.scaleBy(target, 1.5);
    else if (event.key === "-") zoom.scaleBy(target, 1 / 1.5);
    else if (event.key === "0") reset();
    else if (event.key === "Escape") update({ pinned: null });
    else if (["Enter", " "].includes(event.key)) update({ pinned: rowAt(middle, Infinity) });
    else return;
    // A resting pointer must not hide what the keys have picked.
    leave();
    event.preventDefault();
  });

  const save = () => ({ name: `map-${state.layer.file}`, figure: mapFigure(atlas, view, [state.layer], state, 1) });
  byId("map-save").append(saveButtons("the map", save));
  new ResizeObserver(() => {
    cost = 0;
    move();
  }).observe(frame);
  addEventListener("beforeprint", () => {
    move();
    clearTimeout(timer);
    repaint(PRINT_SHARPNESS);
  });

  return {
    /** @param {boolean} recolour whether the layer, its muting or the period has changed */
    show(recolour) {
      annotate();
      if (!recolour) return;
      const { layer, mute } = state;
      fills = colouring(atlas, layer, state);
      tooltip.hidden = true;
      byId("map-stacks").hidden = fills.mixed.length === 0;
      repaint();
      byId("map-title").textContent = layer.title;
      byId("map-subtitle").textContent = subtitle(atlas, layer, state.period);
      byId("map-note").textContent = layer.note;
      byId("legend").replaceChildren(legend(layer, mute));
    },

    /** Brings a place to the middle, large enough to be told from its neighbours. @param {number} place */
    reveal(place) {
      const whole = wholeView(atlas, view.width, view.height);
      const box = atlas.shapes[place]?.box;
      const clear = box ? CLEAR_POLYGON / Math.max(box[2] - box[0], box[3] - box[1]) : CLEAR_GAP / atlas.spacing;
      zoom.scaleTo(target, Math.max(1.5, d3.zoomTransform(frame).k, clear / whole.scale));
      zoom.translateTo(target, atlas.x[place] * whole.scale + whole.x, atlas.y[place] * whole.scale + whole.y);
      frame.scrollIntoView({ block: "nearest" });
      bringValuesIntoView();
    },
  };
}
