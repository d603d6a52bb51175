// Prints page/vendor/d3-zoom.js: d3-zoom and what it needs, each with its licence.
// The copy is committed so that building geoweight needs no Node.

import { readFileSync } from "node:fs";

const parts = ["color", "dispatch", "ease", "interpolate", "selection", "timer", "drag", "transition", "zoom"];
for (const name of parts.map((part) => `d3-${part}`)) {
  const read = (file) => readFileSync(new URL(`../node_modules/${name}/${file}`, import.meta.url), "utf8").trim();
  console.log(`/* ${name}\n\n${read("LICENSE")}\n*/\n${read(`dist/${name}.min.js`)}`);
}
