// Runs geoweight, and opens its reports in a browser with no network and no WebGL.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { isFirefox, launch } from "./launch.js";

const folder = mkdtempSync(join(tmpdir(), "geoweight-"));
const downloads = join(folder, "downloads");
mkdirSync(downloads);
const browser = await launch(downloads);
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Runs a command, and hands `check` its open report and the rows of its result file. */
export async function withReport(args, check, viewport = { width: 1280, height: 1100 }) {
  const outputs = ["--report", "page.html", "-o", "rows.geojson", "--quiet"];
  execFileSync(process.env.GEOWEIGHT, [...args, ...outputs], { cwd: folder, stdio: "pipe" });
  const rows = JSON.parse(readFileSync(join(folder, "rows.geojson"))).features.map((feature) => feature.properties);
  const page = await browser.newPage({ viewport, offline: true });
  const faults = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => /^(file|data|blob):/.test(request.url()) || faults.push(request.url()));
  try {
    await page.goto(pathToFileURL(join(folder, "page.html")).href);
    await page.waitForSelector("body.ready");
    await check(page, rows);
  } finally {
    await page.close();
    assert.deepEqual(faults, []);
  }
}

export const choose = (page, name) => page.getByRole("radio", { name, exact: true }).check();
/** Types in the box that finds places, and goes to the best match. */
export async function find(page, text) {
  await page.fill("#find", text);
  await page.press("#find", "Enter");
}
export const ringBox = (page) => page.$eval("#map .reach", (ring) => ring.getBBox().width);

/** Writes a 15 by 15 grid of degrees, on which the slope of y on `term` rises to the east. */
export function writeGrid(term, label = (k) => `Place ${k}`) {
  const quote = (text) => `"${text.replaceAll('"', '""')}"`;
  const rows = Array.from({ length: 225 }, (_, k) => {
    const [east, north, x] = [k % 15, Math.floor(k / 15), Math.sin(k * k)];
    const [y, z] = [k === 3 ? "" : (east - 7) * x + Math.cos(7 * k * k), north / 5 + Math.sin(3 * k * k)];
    return [quote(label(k)), 10 + east / 2, 50 + north / 3, x, y, z, x + Math.cos(k) > 0 ? "up" : "down"];
  });
  writeFileSync(join(folder, "grid.csv"), [`name,lon,lat,${quote(term)},y,z,side`, ...rows].join("\n"));
}

export const writeFile = (name, text) => writeFileSync(join(folder, name), text);

export const parse = (text) => Number(text.replaceAll(",", "").replaceAll("−", "-"));

/** Compares every value in the side panel with the result file, and returns the place's row. */
export async function checkPlace(page, rows) {
  const row = rows[(await page.locator("#place h3").getAttribute("data-row")) - 1];
  const showsOwnMarks = await page.$eval("#own-marks", (box) => box.checked || box.parentElement.hidden);
  const cells = await page.$$eval("#place [data-column]", (found) =>
    found.map((cell) => [cell.dataset.column, cell.textContent, cell.classList.contains("muted")]),
  );
  assert.ok(cells.length > 1);
  for (const [column, text, muted] of cells) {
    const expected = row[column.replace(/^observed_/, "")];
    // Four significant digits are shown.
    if (typeof expected === "number")
      assert.ok(Math.abs(parse(text) - expected) <= 5.1e-4 * Math.abs(expected), column);
    else if (!["quadrant", "mode"].includes(column)) assert.equal(text, expected === null ? "–" : expected, column);
    // A slope has one test in any units, but the intercept has one for each.
    const flag = row[column.replace(/beta_(original_(?!Intercept))?/, "significant_")];
    if (column.includes("beta_") && flag !== undefined && showsOwnMarks) assert.equal(muted, flag === 0, column);
  }
  return row;
}

/** The red, green and blue of the map at a share of its width and height. */
export function colourAt(page, [x, y]) {
  return page.$eval(
    "#map canvas",
    (canvas, [x, y]) => [...canvas.getContext("2d").getImageData(x * canvas.width, y * canvas.height, 1, 1).data],
    [x, y],
  );
}

/** Presses a button, and returns the file that it saves. */
export async function saved(page, name) {
  const press = () => page.getByRole("button", { name }).click();
  if (!isFirefox) {
    const [download] = await Promise.all([page.waitForEvent("download"), press()]);
    return readFileSync(await download.path());
  }
  // The driver tells of no download in Firefox, which writes a `.part` file and then renames it.
  const before = readdirSync(downloads);
  await press();
  for (let tries = 0; tries < 600; tries++) {
    await setTimeout(50);
    const added = readdirSync(downloads).filter((file) => !before.includes(file));
    const bytes = added.length === 1 && !added[0].endsWith(".part") ? readFileSync(join(downloads, added[0])) : "";
    if (bytes.length > 0) return bytes;
  }
  assert.fail(`"${name}" saved nothing`);
}
