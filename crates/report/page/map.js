// The main map: pan, zoom, hover and click, by pointer or by keyboard.

/** @import { Atlas, State, Update, View } from "./types.js" */

import { borderLines } from "./borders.js";
import { placeName, subtitle, valueText } from "./data.js";
import { byId, html, svg } from "./dom.js";
import { graticule, highlight, legend, reachRings, scaleBar } from "./overlay.js";
import { colouring, paint, placeAt, wholeView } from "./paint.js";
import { mapFigure, saveButtons } from "./save.js";

/** A map that takes more milliseconds than this to draw is slid about, and redrawn at rest. */
const FRAME_BUDGET = 12;

/** How many pixels the pointer may miss a place by. */
const SLACK = 12;

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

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

  function repaint() {
    const start = performance.now();
    paint(canvas, atlas, view, fills);
    // Reading a pixel waits for the drawing, which the browser would put off.
    canvas.getContext("2d")?.getImageData(0, 0, 1, 1);
    [painted, cost] = [view, performance.now() - start];
    canvas.style.transform = "";
  }

  function annotate() {
    over.replaceChildren(
      ...borderLines(atlas, view),
      ...reachRings(atlas, view, state.layer, state.pinned, true),
      ...highlight(atlas, view, state.hovered, 1.2),
      ...highlight(atlas, view, state.pinned, 2),
      scaleBar(atlas, view),
    );
  }

  function move() {
    request = 0;
    view = currentView();
    under.replaceChildren(...graticule(atlas, view));
    annotate();
    clearTimeout(timer);
    if (cost <= FRAME_BUDGET) return repaint();
    const k = view.scale / painted.scale;
    canvas.style.transform = `translate(${view.x - k * painted.x}px, ${view.y - k * painted.y}px) scale(${k})`;
    timer = setTimeout(repaint, 150);
  }

  const zoom = d3
    .zoom()
    .scaleExtent([1, 2000])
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

  frame.addEventListener("pointermove", (event) => {
    if (event.buttons || event.pointerType === "touch") return;
    const [x, y] = d3.pointer(event, frame);
    const hovered = placeAt(atlas, view, [x, y], SLACK, state.period);
    if (hovered !== state.hovered) update({ hovered });
    tooltip.hidden = hovered === null;
    if (hovered === null) return;
    const value = valueText(state.layer, hovered) + (state.layer.muted?.[hovered] ? ", not significant" : "");
    tooltip.replaceChildren(html("b", {}, [placeName(atlas, hovered)]), html("span", {}, [value]));
    const left = Math.max(0, Math.min(x + 14, view.width - tooltip.offsetWidth - 4));
    tooltip.style.translate = `${left}px ${y > 60 ? y - 56 : y + 20}px`;
  });
  frame.addEventListener("pointerleave", () => {
    tooltip.hidden = true;
    update({ hovered: null });
  });
  frame.addEventListener("click", (event) => {
    frame.focus({ preventScroll: true });
    const place = placeAt(atlas, view, d3.pointer(event, frame), SLACK, state.period);
    update({ pinned: place === state.pinned ? null : place });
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
    else if (["Enter", " "].includes(event.key))
      update({ pinned: placeAt(atlas, currentView(), middle, Infinity, state.period) });
    else return;
    // A resting pointer must not hide what the keys have picked.
    update({ hovered: null });
    event.preventDefault();
  });

  const save = () => ({ name: `map-${state.layer.file}`, figure: mapFigure(atlas, view, [state.layer], state, 1) });
  byId("map-save").append(saveButtons("the map", save));
  new ResizeObserver(() => {
    cost = 0;
    move();
  }).observe(frame);

  return {
    /** @param {boolean} recolour whether the layer, its muting or the period has changed */
    show(recolour) {
      annotate();
      if (!recolour) return;
      const { layer, mute } = state;
      fills = colouring(atlas, layer, state);
      repaint();
      byId("map-title").textContent = layer.title;
      byId("map-subtitle").textContent = subtitle(atlas, layer, state.period);
      byId("map-note").textContent = layer.note;
      byId("legend").replaceChildren(legend(layer, mute));
    },

    /** Brings a place into view. @param {number} place */
    reveal(place) {
      const whole = wholeView(atlas, view.width, view.height);
      if (d3.zoomTransform(frame).k === 1) reset();
      else zoom.translateTo(target, atlas.x[place] * whole.scale + whole.x, atlas.y[place] * whole.scale + whole.y);
    },
  };
}
