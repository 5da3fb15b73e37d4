// How the page words a status. It runs in the page's build folder, with the page's own bundler.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { test } from "node:test";

const { buildSync } = createRequire(resolve("node_modules/vite/package.json"))("esbuild");
const [bundle] = buildSync({
  entryPoints: ["src/data/words.ts"],
  bundle: true,
  format: "esm",
  write: false,
}).outputFiles;
const { describe } = await import(`data:text/javascript,${encodeURIComponent(bundle.text)}`);

test("a phase or a cause from a later release is never good news", () => {
  const [blocked, arrived, later] = [7, 8, 999];
  const tone = (phase, cause) => describe({ phase, reason: { cause } }).tone;
  assert.equal(tone(arrived, 0), "good");
  assert.equal(tone(arrived, later), "warn");
  assert.equal(tone(blocked, later), "bad");
  assert.equal(tone(later, 0), "warn");
});
