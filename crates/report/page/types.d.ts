// The data that src/payload.rs writes into the page, and what the script makes of it.

export type Point = [number, number];

/** Base64 of a zlib stream; see src/pack.rs. */
export type Packed = string;
export interface PackedReals {
  data: Packed;
  shift: number;
}

export type Projection = { kind: "none" } | { kind: "azimuthal"; lon: number; lat: number } | { kind: "equal-earth" };

export interface PackedLayer {
  /** The result column. */
  name: string;
  /** The name, as a file may have it. */
  file: string;
  /** The layer's topic, as `key` in src/payload.rs names it. */
  key: string;
  /** The name of the layer that this one restates in the data's units. */
  restates: string | null;
  measure: string;
  /** The term, variable or component; empty if there is none. */
  item: string;
  /** The position in a sweep of bandwidths. */
  step: number | null;
  title: string;
  /** The title over the maps of its measure. */
  heading: string;
  subtitle: string;
  note: string;
  primary: boolean;
  /** The least value, the quartiles and the greatest. */
  five: number[];
  /** The values at the ends of the palette. */
  domain: Point;
  palette: string[];
  /** The values at which each colour after the first starts, if the map is cut into classes. */
  breaks: number[] | null;
  classes: string[] | null;
  /** An SVG document. */
  legend: string;
  values: PackedReals;
  muted: Packed | null;
  /** The same by the fit's own tests, where `muted` rests on random fields. */
  ownMuted: Packed | null;
  /** What a muted place is, such as "not significant". */
  mutedAs: string;
}

export interface Layer extends Omit<PackedLayer, "values" | "muted" | "ownMuted"> {
  values: Float32Array;
  /** By the marks that are on show. */
  muted: Int32Array | null;
  /** By random fields and by the fit's own tests, where there is that choice. */
  choices: { confirmed: Int32Array; own: Int32Array } | null;
}

/** The periods that the slider steps through. */
export interface Timeline<Periods = Int32Array> {
  labels: string[];
  /** The middles of the first and the last, in short. */
  ends: [string, string];
  /** The middle of each, from 0 to 1. */
  positions: number[];
  /** Each place's period, or -1. */
  periods: Periods;
  /** The terms that do not vary in time. */
  steady: string[];
}

interface Common {
  /** The map's width and height in map units, which run right and down. */
  size: Point;
  /** The projected coordinates of the top left corner, and the projected length of a map unit. */
  origin: Point;
  unit: number;
  /** The length of a projected unit on the ground, if that is known. */
  kilometres: number | null;
  projection: Projection;
  /** The user's lines, as SVG path data in steps of so many map units. */
  borders: { step: number; path: string } | null;
  graticule: { label: string; meridian: boolean; points: Point[] }[];
  /** The width and height of a place, if the places are cells. */
  cell: Point | null;
  /** Whether each cell stands for all the rows in it. */
  gathered: boolean;
  spacing: number;
  leastRadius: number;
  colours: { muted: string; empty: string; edge: string };
  method: string;
  /** As the formula writes it; empty without one. */
  response: string;
  kernel: string | null;
  metric: string | null;
  /** The turn of the metric's axes, in degrees anticlockwise. */
  rotation: number;
  distanceUnit: string;
  /** The bandwidth of each step of a sweep, in words. */
  sweep: string[];
  densityValues: number[];
  /** The name of the column that holds the places' codes. */
  codeColumn: string;
}

export interface Payload extends Common {
  x: Packed;
  y: Packed;
  degrees: [PackedReals, PackedReals] | null;
  rows: Packed;
  names: Packed | null;
  codes: Packed | null;
  shapes: { step: number; rings: Packed; vertices: Packed; x: Packed; y: Packed } | null;
  layers: PackedLayer[];
  time: Timeline<Packed> | null;
}

export interface Shape {
  path: Path2D;
  /** The same, as SVG path data. */
  outline: () => string;
  /** Left, top, right and bottom. */
  box: number[];
}

export interface Atlas extends Common {
  x: Int32Array;
  y: Int32Array;
  degrees: Float32Array[] | null;
  /** Each place's row, from 1; for gathered cells, the number of rows in each. */
  rows: Int32Array;
  names: (string | null)[] | null;
  codes: (string | null)[] | null;
  /** Empty unless the places are polygons. */
  shapes: (Shape | null)[];
  /** Those of the `units` that are on show. */
  layers: Layer[];
  /** The layers as they were fitted and, in the same order, in the data's units. */
  units: { fit: Layer[]; data: Layer[] };
  time: Timeline | null;
}

/** A window on the map: a pixel is `scale` times a map unit, plus `x` or `y`. */
export interface View {
  width: number;
  height: number;
  scale: number;
  x: number;
  y: number;
}

/** What is on show. A place is an index into the arrays of the atlas. */
export interface State {
  layer: Layer;
  mute: boolean;
  /** Whether the marks are those of the fit's own tests. */
  ownMarks: boolean;
  /** Whether a standardised fit is shown in the data's units. */
  inDataUnits: boolean;
  /** The one period whose places are drawn, if not all are. */
  period: number | null;
  hovered: number | null;
  pinned: number | null;
  /** The places that match the search. */
  found: number[];
}

export type Update = (change: Partial<State>) => void;

declare global {
  const d3: typeof import("d3-selection") & typeof import("d3-zoom");
}
