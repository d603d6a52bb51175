import assert from "node:assert/strict";
import { test } from "node:test";
import { choose, saved, withReport, writeFile, writeGrid } from "./support.js";

/** Each text of an SVG document, with the box that the browser gives it. */
function textBoxes(page, svg) {
  return page.evaluate((source) => {
    const figure = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
    document.body.append(figure);
    return [...figure.querySelectorAll("text")].map((text) => ({
      ...text.getBoundingClientRect().toJSON(),
      text: text.textContent,
    }));
  }, svg);
}

test("saved maps side by side name their measure, and give long names whole and apart", () => {
  const stem = "median_household_income_of_the_families_who_rent_their_homes_in_the_census_of";
  const labels = ["--labels", `PctFB=${stem}_1990,PctBlack=${stem}_2000`];
  return withReport(["demo", "gwr", ...labels], async (page) => {
    const boxes = await textBoxes(page, String(await saved(page, "Save the maps side by side as SVG")));
    assert.equal(boxes[0].text, "Estimate for each term, in the model of PctBach");
    const all = boxes.map((box) => box.text).join("");
    assert.ok(all.includes(`${stem}_1990`) && all.includes(`${stem}_2000`));
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    for (const [k, box] of boxes.entries()) assert.ok(!boxes.slice(0, k).some((other) => meet(box, other)), box.text);
    assert.ok(String(await saved(page, "Save the chart coefficients as SVG")).includes("Significantly positive"));
  });
});

test("the page's maps take classes, a palette and borders", () => {
  writeGrid("x");
  const geometry = JSON.parse('{"type": "LineString", "coordinates": [[13.5, 40], [13.5, 60]]}');
  const features = [{ type: "Feature", properties: {}, geometry }];
  writeFile("road.geojson", JSON.stringify({ type: "FeatureCollection", features }));
  const options = ["--breaks", "-3,0,3", "--palette", "PRGn", "--borders", "road.geojson", "-b", "adaptive:30"];
  return withReport(["gwr", "grid.csv", "-f", "y ~ x", ...options], async (page, rows) => {
    await choose(page, "x");
    await page.getByLabel("Mute where not significant").uncheck();
    const map = String(await saved(page, "Save the map as SVG"));
    const keys = new Set(await page.$$eval("#legend polygon", (all) => all.map((key) => key.getAttribute("fill"))));
    const colours = [...map.matchAll(/<circle [^>]*fill="(#\w+)"/g)].map((found) => found[1]);
    const count = (low, high) => rows.filter(({ beta_x }) => beta_x !== null && beta_x >= low && beta_x < high).length;
    const counts = (colour) => colours.filter((fill) => fill === colour).length;
    // The bar's two points come first, and then its classes.
    const [lowest, highest, negative, positive] = keys;
    assert.deepEqual([lowest, negative, positive, highest].map(counts), [
      count(-99, -3),
      count(-3, 0),
      count(0, 3),
      count(3, 99),
    ]);
    assert.ok(highest.slice(3, 5) > highest.slice(1, 3), "the highest class is green");
    const [frame, road] = await Promise.all(["#map", "#map .borders"].map((part) => page.locator(part).boundingBox()));
    assert.ok(Math.abs(road.x + road.width / 2 - frame.x - frame.width / 2) < 2 && road.height > 0.7 * frame.height);
    assert.ok(map.includes('class="borders"') && (await page.locator(".panel .borders").count()) === 2);
  });
});
