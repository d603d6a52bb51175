// The page of a model in space and time.

import assert from "node:assert/strict";
import { test } from "node:test";
import { checkPlace, choose, find, saved, withReport, writeFile } from "./support.js";

/** A 10 by 10 grid in five years, on which the slope of y on x rises by 1 each year. */
function writePanel() {
  const rows = Array.from({ length: 500 }, (_, k) => {
    const [east, north, year, x] = [k % 10, Math.floor(k / 10) % 10, Math.floor(k / 100), Math.sin(k * k)];
    return [east, north, 2001 + year, x, year * x + east / 3 + 0.3 * Math.cos(7 * k * k)];
  });
  writeFile("panel.csv", ["east,north,year,x,y", ...rows].join("\n"));
}

test("the slider steps through the years, and a clicked place is charted over them", () => {
  writePanel();
  return withReport(["gwr", "panel.csv", "-f", "y ~ x", "--time", "year"], async (page, rows) => {
    assert.match(await page.textContent("#findings"), /change over time/);
    assert.equal(await page.locator('.chart[data-name="criterion-in-time"]').count(), 1);
    assert.equal(await page.textContent("#period-name"), "2005");
    await choose(page, "x");
    await page.focus("#map");
    await page.keyboard.press("Enter");
    const last = await checkPlace(page, rows);
    assert.equal(last.year, 2005);

    await page.fill("#period", "1");
    const second = await checkPlace(page, rows);
    assert.deepEqual([second.year, second.east, second.north], [2002, last.east, last.north]);
    assert.match(String(await saved(page, "Save the map as SVG")), /2002/);

    const course = await page.locator("#profile .course").first().getAttribute("d");
    const heights = course
      .split(/[ML]/)
      .slice(1)
      .map((point) => Number(point.split(" ")[1]));
    assert.equal(heights.length, 5);
    assert.ok(heights.every((height, k) => k === 0 || height < heights[k - 1]));

    await find(page, "Row 301");
    assert.equal(await page.textContent("#period-name"), "2004");

    await page.click("#play");
    await page.waitForFunction(() => document.getElementById("period-name").textContent === "2001");
    await page.check("#all-times");
    assert.equal(await page.textContent("#play"), "Play");
  });
});
