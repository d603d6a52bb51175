import assert from "node:assert/strict";
import { test } from "node:test";
import { checkPlace, choose, colourAt, find, parse, ringBox, saved, withReport, writeGrid } from "./support.js";

/** The length in pixels of the scale bar's unit. */
async function pixelsPerUnit(page) {
  const width = await page.$eval("#map .scale-bar path", (bar) => bar.getBBox().width);
  return width / parse((await page.textContent("#map .scale-bar text")).split(" ")[0]);
}

test("hovering and clicking polygons shows the values of the result file", () =>
  withReport(["demo", "gwr"], async (page, rows) => {
    await choose(page, "PctRural");
    assert.equal(await page.textContent("#map-title"), "Estimate: PctRural");
    await page.getByLabel("Show the classical marks").check();
    const [red, , blue] = await colourAt(page, [0.5, 0.5]);
    assert.ok(blue > red, "a negative estimate is blue");
    await page.hover("#map", { position: { x: 300, y: 120 } });
    const north = await checkPlace(page, rows);
    assert.equal(parse(await page.textContent("#tooltip span")), Number(north.beta_PctRural.toPrecision(4)));
    await page.click("#map", { position: { x: 460, y: 450 } });
    await page.hover("h1");
    const south = await checkPlace(page, rows);
    assert.ok(south.Y < north.Y - 2e5 && south.X > north.X);
    const radius = (await ringBox(page)) / 2 / (await pixelsPerUnit(page));
    assert.ok(Math.abs((1000 * radius) / south.radius - 1) < 0.01, "the ring and the scale bar agree");
    for (const measure of ["Standard error", "t", "Local R²", "Residual"]) {
      await choose(page, measure);
      assert.equal((await page.textContent("#map-title")).split(":")[0], measure);
      await checkPlace(page, rows);
    }
    assert.equal(await page.locator(".panel").count(), 4);
  }));

test("the marks are those of random fields, and the classical ones are one click away", () =>
  withReport(["demo"], async (page, rows) => {
    const picture = () => page.$eval("#map canvas", (canvas) => canvas.toDataURL());
    await choose(page, "PctFB");
    const confirmed = await picture();
    await page.getByLabel("Show the classical marks").check();
    assert.notEqual(await picture(), confirmed);
    await page.click("#map");
    await checkPlace(page, rows);
    await page.getByLabel("Show the classical marks").uncheck();
    assert.equal(await picture(), confirmed);
  }));

test("the keyboard does what the pointer does", () =>
  withReport(["demo", "gwr"], async (page, rows) => {
    await choose(page, "Intercept");
    await page.keyboard.press("ArrowRight");
    assert.equal(await page.textContent("#map-title"), "Estimate: PctFB");
    for (let stop = 0; stop < 3; stop++) await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    const middle = await checkPlace(page, rows);
    const before = await ringBox(page);
    await page.keyboard.press("+");
    await page.waitForFunction((width) => document.querySelector("#map .reach").getBBox().width > 1.4 * width, before);
    for (const key of ["ArrowUp", "ArrowUp", "ArrowUp", "Enter"]) await page.keyboard.press(key);
    assert.ok((await checkPlace(page, rows)).Y > middle.Y + 3e4);
    await page.keyboard.press("Escape");
    assert.equal(await page.locator("#map .reach").count(), 0);
    await find(page, "13121");
    assert.equal((await checkPlace(page, rows)).AreaKey, 13121);
  }));

test("maps and charts are saved as SVG and PNG", () =>
  withReport(["demo", "gwr"], async (page) => {
    const map = String(await saved(page, "Save the map as SVG"));
    assert.ok(map.match(/<path d="M[^"]+Z"/g).length === 159 && map.includes("Global estimate"));
    assert.ok(String(await saved(page, "Save the maps side by side as SVG")).includes("PctBlack"));
    assert.equal((await saved(page, "Save the chart criterion as PNG")).readUInt32BE(16), 1320);
    assert.equal(String((await saved(page, "Save the map as PNG")).subarray(1, 4)), "PNG");
  }));

test("longitude and latitude are projected, on a phone too", () => {
  writeGrid("x");
  const check = async (page, rows) => {
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    await page.click("#map");
    const row = await checkPlace(page, rows);
    assert.ok(row.lon === 13.5 && Math.abs(row.lat - 52.33) < 0.4);
    assert.ok(Math.abs((await ringBox(page)) / 2 / (await pixelsPerUnit(page)) / row.radius - 1) < 0.01);
    await find(page, "Place 3");
    await page.hover("h1");
    assert.equal((await checkPlace(page, rows)).beta_x, null);
  };
  return withReport(["gwr", "grid.csv", "-f", "y ~ x"], check, { width: 360, height: 740 });
});

test("names and values that look like markup stay text", () => {
  const [term, label] = ["</script><i>x", "</script><!--<i class='a'>&amp;"];
  writeGrid(term, (k) => label + k);
  return withReport(["gwr", "grid.csv", "-f", `y ~ \`${term}\``, "--title", label], async (page, rows) => {
    await page.click("#map");
    const row = await checkPlace(page, rows);
    assert.equal(await page.textContent("#tooltip b"), row.name);
    assert.equal(await page.textContent("h1"), label);
    for (const part of ["#map-title", "#items", "#findings", "#charts", "#tables", "#methods", "#command"]) {
      assert.ok((await page.textContent(part)).includes(term), part);
    }
    assert.equal(await page.locator("i").count(), 0);
  });
});
