// The model's distances and kernels, to show which places a local fit leans on.

/** @import { Atlas, Point } from "./types.js" */

const EARTH_KM = 6371;
const RADIANS = Math.PI / 180;

/**
 * Map units from longitude and latitude, as src/projection.rs has them.
 * @param {Atlas} atlas
 * @param {number} lon
 * @param {number} lat
 * @returns {Point}
 */
function project({ projection, origin, unit }, lon, lat) {
  const { sin, cos, sqrt } = Math;
  const y = lat * RADIANS;
  let flat;
  if (projection.kind === "azimuthal") {
    const [x, y0] = [(lon - projection.lon) * RADIANS, projection.lat * RADIANS];
    const k = sqrt(2 / (1 + sin(y0) * sin(y) + cos(y0) * cos(y) * cos(x)));
    flat = [k * cos(y) * sin(x), k * (cos(y0) * sin(y) - sin(y0) * cos(y) * cos(x))];
  } else {
    const [a1, a2, a3, a4, m] = [1.340264, -0.081106, 0.000893, 0.003796, sqrt(0.75)];
    const [x, t] = [(((lon + 540) % 360) - 180) * RADIANS, Math.asin(m * sin(y))];
    const slope = a1 + 3 * a2 * t ** 2 + 7 * a3 * t ** 6 + 9 * a4 * t ** 8;
    flat = [(x * cos(t)) / (m * slope), a1 * t + a2 * t ** 3 + a3 * t ** 7 + a4 * t ** 9];
  }
  return [(EARTH_KM * flat[0] - origin[0]) / unit, (origin[1] - EARTH_KM * flat[1]) / unit];
}

/**
 * The length of a step east and north under a flat metric; NaN under one that is not known here.
 * @param {Atlas} atlas
 * @param {number} east
 * @param {number} north
 */
function norm({ metric, rotation }, east, north) {
  const [sin, cos] = [Math.sin(rotation * RADIANS), Math.cos(rotation * RADIANS)];
  const [u, v] = [Math.abs(east * cos + north * sin), Math.abs(north * cos - east * sin)];
  if (metric === "chebyshev") return Math.max(u, v);
  if (metric === "manhattan") return u + v;
  if (metric === null || metric === "euclidean") return Math.hypot(u, v);
  const power = Number(metric.split("minkowski:")[1]);
  return (u ** power + v ** power) ** (1 / power);
}

/**
 * @param {Atlas} atlas
 * @param {number} a
 * @param {number} b
 */
export function distance(atlas, a, b) {
  if (!atlas.degrees) return atlas.unit * norm(atlas, atlas.x[b] - atlas.x[a], atlas.y[a] - atlas.y[b]);
  const [lon, lat] = atlas.degrees;
  if (atlas.metric !== "great-circle") return norm(atlas, lon[b] - lon[a], lat[b] - lat[a]);
  const half = (/** @type {number} */ degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const across = Math.cos(lat[a] * RADIANS) * Math.cos(lat[b] * RADIANS) * half(lon[b] - lon[a]);
  return 2 * EARTH_KM * Math.asin(Math.min(1, Math.sqrt(half(lat[b] - lat[a]) + across)));
}

/**
 * The points at this distance from a place, in map units. NaN marks a break.
 * @param {Atlas} atlas
 * @param {number} place
 * @param {number} radius
 */
export function ring(atlas, place, radius) {
  const { sin, cos } = Math;
  /** @type {Point[]} */
  const points = Array.from({ length: 121 }, (_, k) => {
    const bearing = 3 * k * RADIANS;
    const stretch = radius / norm(atlas, sin(bearing), cos(bearing));
    const [east, north] = [stretch * sin(bearing), stretch * cos(bearing)];
    if (!atlas.degrees) return [atlas.x[place] + east / atlas.unit, atlas.y[place] - north / atlas.unit];
    const [lon, lat] = atlas.degrees.map((degrees) => degrees[place]);
    if (atlas.metric !== "great-circle") return project(atlas, lon + east, lat + north);
    const [arc, from] = [radius < Math.PI * EARTH_KM ? radius / EARTH_KM : NaN, lat * RADIANS];
    const to = Math.asin(sin(from) * cos(arc) + cos(from) * sin(arc) * cos(bearing));
    const turn = Math.atan2(sin(bearing) * sin(arc) * cos(from), cos(arc) - sin(from) * sin(to));
    return project(atlas, lon + turn / RADIANS, to / RADIANS);
  });
  // On a world map a ring may leave at one side and return at the other.
  const leaps = (/** @type {number} */ k) =>
    atlas.projection.kind === "equal-earth" && k > 0 && Math.abs(points[k][0] - points[k - 1][0]) > atlas.size[0] / 4;
  return points.flatMap((point, k) => (leaps(k) ? [[NaN, NaN], point] : [point]));
}

/** @type {Record<string, (z: number) => number>} */
const KERNELS = {
  bisquare: (z) => (1 - z ** 2) ** 2,
  tricube: (z) => (1 - z ** 3) ** 3,
  epanechnikov: (z) => 1 - z ** 2,
  triweight: (z) => (1 - z ** 2) ** 3,
  triangular: (z) => 1 - z,
  boxcar: () => 1,
};

/**
 * The kernel's weight at a distance of `z` bandwidths; NaN for a kernel that is not known here.
 * @param {Atlas} atlas
 * @param {number} z
 */
export function weight({ kernel }, z) {
  if (kernel === "gaussian") return Math.exp((-z * z) / 2);
  if (kernel === "exponential") return Math.exp(-z);
  return z > 1 ? 0 : (KERNELS[kernel ?? ""]?.(z) ?? NaN);
}
