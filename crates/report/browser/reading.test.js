// Whether the values can be read, and mean what the page says: on a screen, on a phone and on paper.

import assert from "node:assert/strict";
import { test } from "node:test";
import { isFirefox } from "./launch.js";
import { checkPlace, choose, find, withReport, writeFile } from "./support.js";

const PHONE = { width: 360, height: 740 };
const columns = (page) => page.$$eval("#place [data-column]", (cells) => cells.map((cell) => cell.dataset.column));

/** The text of each element that is outside the window, or cut off or covered there. */
const outOfSight = (page, selector) =>
  page.$$eval(selector, (found) =>
    found.flatMap((element) => {
      const { right, top, height } = element.getBoundingClientRect();
      return element.contains(document.elementFromPoint(right - 2, top + height / 2)) ? [] : [element.textContent];
    }),
  );

/** A 15 by 15 grid with `count` variables, of which the first two are nearly one. */
function writeVariables(count) {
  const names = Array.from({ length: count }, (_, j) => `v${j + 1}`);
  const rows = Array.from({ length: 225 }, (_, k) => {
    const values = names.map((_, j) => Math.sin((j + 1) * k * k + j));
    return [k % 15, Math.floor(k / 15), Math.cos(k * k * k), ...values.with(1, values[0] + 0.3 * values[1])];
  });
  writeFile("wide.csv", [["east", "north", "z", ...names], ...rows].join("\n"));
  return names;
}

test("standardised estimates say so, and one click gives the data's units with their own tests", () =>
  withReport(["demo"], async (page, rows) => {
    await page.getByLabel("Show the classical marks").check();
    await find(page, "Fulton");
    assert.match(await page.textContent("#map-note"), /in standard deviations, for one standard deviation of the term/);
    await choose(page, "Intercept");
    const fulton = await checkPlace(page, rows);
    assert.deepEqual([fulton.significant_Intercept, fulton.significant_original_Intercept], [0, 1]);
    assert.equal(await page.locator("#place .current.muted").count(), 1);

    await page.check("#data-units");
    await checkPlace(page, rows);
    assert.equal(await page.locator("#place .current.muted").count(), 0);
    const restated = ["beta_original_Intercept", "se_original_Intercept", "t_original_Intercept", "radius_Intercept"];
    assert.deepEqual((await columns(page)).slice(0, 7), [
      ...restated,
      "beta_original_PctFB",
      "se_original_PctFB",
      "t_PctFB",
    ]);
    await choose(page, "PctFB");
    assert.match(await page.textContent("#map-note"), /for one unit of the term/);
    for (const part of ["#map-subtitle", ".panel small"]) assert.match(await page.textContent(part), /data's units$/);
  }));

test("a strong correlation that shuffling keeps is not called insignificant", () => {
  writeVariables(2);
  const command = ["stats", "wide.csv", "--vars", "v1,v2", "--permutations", "19", "-b", "adaptive:60"];
  return withReport(command, async (page, rows) => {
    await choose(page, "Correlation");
    const row = rows.findIndex((row) => row.corr_v1_v2 > 0.9 && row.p_corr_v1_v2 > 0.2);
    await find(page, `Row ${row + 1}`);
    await page.hover("#map");
    for (const part of ["#tooltip", "#legend", "#muting", "#place"])
      assert.match(await page.textContent(part), /no different from shuffled data/i, part);
    assert.doesNotMatch(await page.textContent("main"), /not significant/i);
  });
});

test("each of 17 terms can be read beside the map, which does not move", () => {
  const formula = `z ~ ${writeVariables(16).join(" + ")}`;
  return withReport(["gwr", "wide.csv", "-f", formula, "-b", "adaptive:150"], async (page, rows) => {
    await page.$eval("#map", (map) => map.scrollIntoView());
    const before = await page.locator("#map").boundingBox();
    await page.mouse.move(before.x + before.width / 2, before.y + before.height / 2);
    await checkPlace(page, rows);
    assert.equal((await columns(page)).filter((name) => name.startsWith("beta_")).length, 17);
    assert.deepEqual(await outOfSight(page, "#place [data-column]"), []);
    const after = await page.locator("#map").boundingBox();
    assert.ok(Math.abs(after.y - before.y) < 1 && after.height === before.height);
  });
});

test("a comparison lists every term of every model at a place", () => {
  const formula = `z ~ ${writeVariables(5).join(" + ")}`;
  return withReport(
    ["compare", "wide.csv", "-f", formula, "--models", "ols,gwr,mgwr", "--folds", "0"],
    async (page, rows) => {
      await page.click("#map");
      await checkPlace(page, rows);
      assert.equal((await columns(page)).filter((name) => /gwr_beta_/.test(name)).length, 12);
    },
  );
});

for (const viewport of [{ width: 1280, height: 720 }, PHONE]) {
  test(`a place's components and loadings come into sight in a window ${viewport.width} wide`, () => {
    const check = async (page, rows) => {
      await page.$eval("#explorer", (explorer) => explorer.scrollIntoView());
      await page.click("#map");
      await checkPlace(page, rows);
      assert.equal((await columns(page)).filter((name) => name.startsWith("loading_")).length, 10);
      assert.deepEqual(await outOfSight(page, "#place [data-column]"), []);
      assert.ok((await page.locator("#map").boundingBox()).y > -1, "the map stays in sight");
    };
    const variables = "PctBach,PctPov,PctRural,PctEld,PctFB";
    return withReport(["demo", "pca", "--vars", variables, "-b", "adaptive:60"], check, viewport);
  });
}

test(
  "on A4 the map, its outline and its scale bar shrink alike",
  { skip: isFirefox && "its driver cannot lay out for print" },
  () =>
    withReport(["demo"], async (page) => {
      await find(page, "13121");
      // Where the outline and the scale bar lie, as shares of the canvas's width.
      const measure = () => {
        const canvas = document.querySelector("#map canvas").getBoundingClientRect();
        const shares = ["#map g[transform]", "#map .scale-bar path"].flatMap((selector) => {
          const element = document.querySelector(selector);
          const { x, y, width } = element.getBBox();
          const [left, right] = [x, x + width].map((at) => new DOMPoint(at, y).matrixTransform(element.getScreenCTM()));
          return [left.x - canvas.x, right.x - canvas.x, left.y - canvas.y];
        });
        return [canvas.height, ...shares].map((length) => length / canvas.width);
      };
      await page.evaluate(() => dispatchEvent(new Event("beforeprint")));
      const onScreen = await page.evaluate(measure);
      // A browser lays the page out for paper without letting its script redraw anything, and so it is with a copy.
      await page.evaluate(() => document.body.replaceWith(document.body.cloneNode(true)));
      await page.emulateMedia({ media: "print" });
      await page.setViewportSize({ width: 688, height: 1016 });
      const onPaper = await page.evaluate(measure);
      for (const [k, share] of onScreen.entries())
        assert.ok(Math.abs(onPaper[k] - share) < 0.003, `${onPaper} for ${onScreen}`);
      const isCut = (box) => box.scrollWidth > box.clientWidth;
      assert.equal(await page.$eval("html", isCut), false);
      for (const table of await page.locator("details[open] .scroll").all())
        assert.equal(await table.evaluate(isCut), false);
    }),
);
