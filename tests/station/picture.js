// Takes the README's picture: a flight through an unseen forest, half way, as its report shows it.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { launchBrowser, patienceMs, scratch, spanwise } from "./harness.js";

const world = ["forest", "--size=32,16,4", `--out=${scratch("forest.pcd")}`];
const task = (await spanwise("map", "generate", ...world)).stdout.match(/--\S+/g);
const report = scratch("flight.html");
const flown = await spanwise("fly", ...task, "--sense-range=6", `--report=${report}`);
assert.equal(flown.status, 0, flown.stdout + flown.stderr);

const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1440, height: 860 } });
page.setDefaultTimeout(patienceMs);
await page.goto(pathToFileURL(report).href);
await page.locator("#phase").waitFor();
await page.fill("#time", (0.5 * Number(await page.getAttribute("#time", "max"))).toFixed(1));
await page.locator("#time").blur();
await page.mouse.move(870, 350);
await page.mouse.wheel(0, -250);
await page.waitForTimeout(3000); // Until the map has been drawn in full.
await page.screenshot({ path: process.argv[2] });
await browser.close();
