// Picking a place: by search, by pointer, and among rows that coincide.

import assert from "node:assert/strict";
import { test } from "node:test";
import { checkPlace, choose, colourAt, find, withReport, writeFile } from "./support.js";

const pickedRow = async (page) => Number(await page.getAttribute("#place h3", "data-row"));

/** 2,025 rows on a grid, too dense to tell apart, whose ids run against their rows. */
function writeDense() {
  const rows = Array.from({ length: 2025 }, (_, k) => [2025 - k, k % 45, Math.floor(k / 45), Math.sin(k * k)]);
  // Two far rows shrink the rest to under a pixel apart.
  writeFile("dense.csv", ["id,east,north,z", ...rows, "5000,-400,-400,0", "5001,444,444,0"].join("\n"));
  return ["stats", "dense.csv", "--vars", "z", "-b", "adaptive:20"];
}

test("a search lists every match, by code and by row, and the view moves there", () =>
  withReport(writeDense(), async (page, rows) => {
    await find(page, "133");
    assert.equal((await checkPlace(page, rows)).id, 133);
    const listed = await page.locator("#matches button").allTextContents();
    const others = rows.filter(({ id }) => id !== 133 && String(id).includes("133"));
    assert.deepEqual(listed.slice(0, 2), ["id 133 Row 1893", "id 1893 Row 133"]);
    assert.equal(listed.length, 2 + others.length);
    await page.press("#find", "Enter");
    assert.equal(await pickedRow(page), 133);
    await page.locator("#matches button").last().click();
    assert.equal((await checkPlace(page, rows)).id, others.at(-1).id);

    for (const text of ["Row 1735", "row 1,735", "id 291"]) {
      await find(page, text);
      assert.equal(await page.textContent("#match-count"), "1 match");
      assert.equal(await pickedRow(page), 1735);
    }
    const { width, height } = await page.locator("#map").boundingBox();
    await page.hover("#map", { position: { x: width / 2 + 5, y: height / 2 - 5 } });
    assert.equal(await page.textContent("#tooltip b"), "id 291", "it is in the middle, and clear of its neighbours");
    await find(page, "Atlantis");
    assert.match(await page.textContent("#match-count"), /^No place/);
  }));

test("on a dense map a click picks the row that the tooltip names", () =>
  withReport(writeDense(), async (page) => {
    // The driver's pointer is on whole pixels in Firefox, so the map is moved off them.
    await page.$eval("#explorer", (explorer) => {
      explorer.scrollIntoView();
      explorer.style.translate = "0.25px 0.25px";
    });
    const { x, y, width, height } = await page.locator("#map").boundingBox();
    const named = new Set();
    for (let step = -4; step <= 4; step++) {
      await page.mouse.move(Math.round(x + width / 2) + 2 * step + 0.5, Math.round(y + height / 2) - 8 + step + 0.5);
      const name = await page.textContent("#tooltip b");
      await page.mouse.down();
      await page.mouse.up();
      await page.mouse.move(0, 0);
      assert.equal(await page.textContent("#place h3"), name);
      named.add(name);
    }
    assert.equal(named.size, 9);
  }));

test("each of several rows at one place is drawn, listed and can be read", () => {
  // Each of 25 sites has a row with no value, one far above the fit and one far below.
  const rows = Array.from({ length: 75 }, (_, k) => {
    const site = Math.floor(k / 3);
    return [`Site ${site}`, site % 5, Math.floor(site / 5), Math.sin(site), ["", 9, -9][k % 3]];
  });
  writeFile("sites.csv", ["site,east,north,x,y", ...rows].join("\n"));
  return withReport(["gwr", "sites.csv", "-f", "y ~ x", "-b", "adaptive:40"], async (page, rows) => {
    await choose(page, "Residual");
    await find(page, "Site 12");
    assert.equal(await page.locator("#matches button").count(), 3);
    await page.fill("#find", "");
    const residuals = [];
    for (const button of await page.locator("#stack button").all()) {
      await button.click();
      residuals.push((await checkPlace(page, rows)).residual);
    }
    assert.deepEqual(residuals.map(Math.round), [0, 9, -9]);

    const { width, height } = await page.locator("#map").boundingBox();
    const slice = (east, south) => colourAt(page, [0.5 + east / width, 0.5 + south / height]);
    const [[red, , blue], [secondRed, , secondBlue]] = [await slice(3, -2), await slice(0, 4)];
    assert.ok(blue > red && secondRed > secondBlue, "a blue slice and a red one");
    await page.press("#map", "Escape");
    await page.hover("#map");
    assert.match(await page.textContent("#tooltip"), /^Site 129.*One of 3 rows here$/);
  });
});
