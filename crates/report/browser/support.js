// Runs geoweight, and opens its reports in a browser with no network and no WebGL.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "geoweight-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
  args: ["--disable-gpu", "--disable-3d-apis"],
});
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
    const flag = row[column.replace("beta_", "significant_")];
    const isTested = /beta_(?!original)/.test(column) && flag !== undefined;
    if (isTested && showsOwnMarks) assert.equal(muted, flag === 0, column);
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
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]);
  return readFileSync(await download.path());
}
