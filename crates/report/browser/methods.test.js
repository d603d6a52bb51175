// The pages of the commands other than a plain regression.

import assert from "node:assert/strict";
import { test } from "node:test";
import { checkPlace, choose, parse, ringBox, saved, withReport, writeGrid } from "./support.js";

const charts = (page) => page.$$eval(".chart", (found) => found.map((chart) => chart.dataset.name));

/** Clicks the middle of the map, and checks its values under each of these measures. */
async function checkMeasures(page, rows, measures) {
  await page.click("#map");
  for (const measure of measures) {
    await choose(page, measure);
    assert.equal((await page.textContent("#map-title")).split(":")[0], measure);
    await checkPlace(page, rows);
  }
  return checkPlace(page, rows);
}

test("a multiscale fit has a ring for each term", () =>
  withReport(["demo"], async (page, rows) => {
    const row = await checkMeasures(page, rows, ["Estimate"]);
    const widths = await page.$$eval("#map .reach", (rings) => rings.map((ring) => ring.getBBox().width));
    const radii = Object.entries(row).flatMap(([name, value]) => (name.startsWith("radius_") ? [value] : []));
    assert.equal(widths.length, 4);
    for (const [k, width] of widths.entries()) assert.ok(Math.abs(width / widths[0] - radii[k] / radii[0]) < 0.01);
    for (const name of ["bandwidths", "convergence"]) assert.ok((await charts(page)).includes(name), name);
  }));

test("principal components: a line for each neighbour of the clicked place", () => {
  writeGrid("x");
  return withReport(
    ["pca", "grid.csv", "--vars", "x,y,z", "-b", "adaptive:30", "--kernel", "boxcar"],
    async (page, rows) => {
      const row = await checkMeasures(page, rows, ["Variance explained", "Winning variable", "Score", "PC1 loading"]);
      const haversine = (degrees) => Math.sin((degrees * Math.PI) / 360) ** 2;
      const cos = (degrees) => Math.cos((degrees * Math.PI) / 180);
      const distance = ({ lon, lat }) =>
        12742 * Math.asin(Math.sqrt(haversine(lat - row.lat) + cos(lat) * cos(row.lat) * haversine(lon - row.lon)));
      const others = rows.filter((other) => other !== row && other.y !== null && distance(other) <= row.radius + 1e-6);
      assert.equal(await page.locator('#profile path[stroke="#2b6cb0"]').count(), others.length);
      assert.ok(String(await saved(page, "Save the place's chart as SVG")).includes(row.name));
      for (const name of ["variance-shares", "glyphs-pc1-loading"])
        assert.ok((await charts(page)).includes(name), name);
    },
  );
});

test("the slider steps through a sweep", () => {
  writeGrid("x");
  return withReport(["gwr", "grid.csv", "-f", "y ~ x", "--sweep", "30,80,200"], async (page, rows) => {
    await page.click("#map");
    await page.getByLabel("Other bandwidths").check();
    await page.focus("#step");
    let last = 0;
    for (const [k, size] of [30, 80, 200].entries()) {
      assert.equal(await page.textContent("#step-name"), `${size} neighbours`);
      const row = await checkPlace(page, rows);
      assert.equal(
        parse(await page.textContent("#place .current")),
        Number(row[`sweep_${k + 1}_beta_x`].toPrecision(4)),
      );
      assert.ok((await ringBox(page)) > last);
      last = await ringBox(page);
      await page.keyboard.press("ArrowRight");
    }
  });
});

const CASES = [
  [["stats", "--vars", "x,y"], ["Mean", "Median", "Correlation"], "correlations"],
  [["discriminant", "-f", "side ~ x + y"], ["Predicted class", "Probability"], "confusion"],
  [["autocorrelation", "--vars", "z"], ["Clusters", "Local Moran's I"], "moran"],
  [["density", "--vars", "z", "--compare", "1,200"], ["Likeliest value", "Density"], "comparison-ratio"],
  [["select", "-f", "y ~ x + z"], ["Estimate"], "selection"],
];
for (const [[command, ...options], measures, chart] of CASES) {
  test(`the page of ${command} shows the values of the result file`, () => {
    writeGrid("x");
    return withReport([command, "grid.csv", ...options], async (page, rows) => {
      await checkMeasures(page, rows, measures);
      assert.ok((await charts(page)).includes(chart));
    });
  });
}

test("classes and variables that look like markup stay text", async () => {
  const markup = "</script></svg><i>&lt;{{x}}";
  writeGrid(markup, (k) => markup + (k % 2));
  const commands = [
    ["discriminant", "grid.csv", "-f", "name ~ y + z"],
    ["pca", "grid.csv", "--vars", `${markup},y,z`],
  ];
  for (const command of commands) {
    await withReport([...command, "-b", "adaptive:60"], async (page, rows) => {
      await page.click("#map");
      await checkPlace(page, rows);
      for (const part of ["#explorer", "#charts", "#tables"]) {
        assert.ok((await page.textContent(part)).includes("</script>"), part);
      }
      assert.equal(await page.locator("i").count(), 0);
    });
  }
});
