// Saves what is on show as SVG or PNG.

/** @import { Atlas, Layer, State, View } from "./types.js" */

import { borderLines } from "./borders.js";
import { subtitle } from "./data.js";
import { html, INK, svg } from "./dom.js";
import { graticule, highlight, legend, reachRings, scaleBar } from "./overlay.js";
import { aspect, CROWD_EDGE, colouring, dotRadius, edgeWidth, SMALL_DOT, slices, visible } from "./paint.js";
import { sheet } from "./sheet.js";

/**
 * The places in view, as vectors.
 * @param {Atlas} atlas
 * @param {View} view
 * @param {Layer} layer
 * @param {State} state
 */
function marks(atlas, view, layer, state) {
  const coloured = colouring(atlas, layer, state);
  const { colours, codes } = coloured;
  const { polygons, dots } = visible(atlas, view, state.period);
  const r = Number(dotRadius(atlas, view).toFixed(2));
  const centre = (/** @type {number} */ k) => [atlas.x[k] * view.scale + view.x, atlas.y[k] * view.scale + view.y];
  // Of the dots in one spot only the last can be seen.
  const spot = (/** @type {number} */ k) => String(centre(k).map((length) => Math.floor((1.5 * length) / r)));
  const shown = [...new Map(Array.from(dots, (k) => [spot(k), k])).values()];
  /** @type {(k: number, grow: number, fill: string) => Element} */
  const mark = (k, grow, fill) => {
    const [x, y] = centre(k);
    if (!atlas.cell) return svg("circle", { cx: x.toFixed(1), cy: y.toFixed(1), r: (r + grow).toFixed(2), fill });
    const half = r * aspect(atlas);
    const size = { width: 2 * half + 0.2, height: 2 * r + 0.2 };
    return svg("rect", { x: (x - half).toFixed(1), y: (y - r).toFixed(1), ...size, fill });
  };
  const shapeStyle = {
    transform: `translate(${view.x} ${view.y}) scale(${view.scale})`,
    stroke: atlas.colours.edge,
    "stroke-width": edgeWidth(atlas, view) / view.scale,
    "stroke-linejoin": "round",
    "fill-rule": "evenodd",
  };
  const shape = (/** @type {number} */ k) =>
    svg("path", { d: atlas.shapes[k]?.outline() ?? "", fill: colours[codes[k]] });
  const isSmall = r < SMALL_DOT;
  const edge = { stroke: atlas.cell || isSmall ? "none" : INK, "stroke-opacity": 0.3, "stroke-width": 0.5 };
  const halos = isSmall && !atlas.cell ? shown.map((k) => mark(k, 0.4, CROWD_EDGE)) : [];
  const fills = shown.map((k) => mark(k, 0, colours[codes[k]]));
  const pies = slices(atlas, view, coloured).map((slice) => svg("path", slice));
  return [svg("g", edge, halos.concat(fills)), svg("g", shapeStyle, Array.from(polygons, shape)), ...pies];
}

/**
 * Maps with their titles and legends, in rows of `across`.
 * @param {Atlas} atlas
 * @param {View} view
 * @param {Layer[]} layers
 * @param {State} state
 * @param {number} across
 */
export function mapFigure(atlas, view, layers, state, across) {
  const { mute, pinned } = state;
  const legends = layers.map((layer) => legend(layer, mute));
  const width = Math.max(view.width, 264);
  const height = 2 + view.height + Math.max(...legends.map((key) => Number(key.getAttribute("height"))));
  const panels = layers.map((layer, k) => {
    legends[k].setAttribute("y", String(2 + view.height));
    const map = svg("svg", { width: view.width, height: view.height }, [
      ...graticule(atlas, view),
      ...marks(atlas, view, layer, state),
      ...borderLines(atlas, view),
      ...reachRings(atlas, view, layer, pinned, layers.length === 1),
      ...highlight(atlas, view, pinned, 2),
      scaleBar(atlas, view),
    ]);
    return { title: layer.item, subtitle: subtitle(atlas, layer, state.period), parts: [map, legends[k]] };
  });
  return sheet(layers.length > 1 ? layers[0].heading : layers[0].title, panels, [width, height], across);
}

/**
 * @param {Blob} blob
 * @param {string} name
 */
function download(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * The drawing at three times its size on the screen.
 * @param {Blob} vector
 * @returns {Promise<Blob | null>}
 */
async function rasterise(vector) {
  const image = html("img", { src: URL.createObjectURL(vector) });
  await image.decode();
  const canvas = html("canvas", { width: 3 * image.naturalWidth, height: 3 * image.naturalHeight });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/**
 * @param {string} what the figure, for those who hear the buttons
 * @param {() => { name: string, figure: Element }} make
 */
export function saveButtons(what, make) {
  const buttons = ["SVG", "PNG"].map((type) => {
    const button = html("button", { type: "button", "aria-label": `Save ${what} as ${type}` }, [type]);
    button.addEventListener("click", async () => {
      const { name, figure } = make();
      const vector = new Blob([new XMLSerializer().serializeToString(figure)], { type: "image/svg+xml" });
      const blob = type === "SVG" ? vector : await rasterise(vector);
      if (blob) download(blob, `${name}.${type.toLowerCase()}`);
    });
    return button;
  });
  return html("span", { class: "save" }, buttons);
}
