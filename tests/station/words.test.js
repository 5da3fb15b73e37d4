// How the page words and draws a status. It runs in the page's build folder, with its own bundler.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { test } from "node:test";

const { buildSync } = createRequire(resolve("node_modules/vite/package.json"))("esbuild");

function load(path) {
  const [bundle] = buildSync({
    entryPoints: [path],
    bundle: true,
    format: "esm",
    write: false,
  }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(bundle.text)}`);
}

const { describe, describeSensor, moverAlarm } = await load("src/data/words.ts");
const { fieldsOf } = await load("src/view/sensor.ts");
const { forecast, namedMover } = await load("src/data/movers.ts");
const [good, silent] = [1, 4];

test("a phase or a cause from a later release is never good news", () => {
  const [blocked, arrived, later] = [7, 8, 999];
  const tone = (phase, cause) => describe({ phase, reason: { cause } }).tone;
  assert.equal(tone(arrived, 0), "good");
  assert.equal(tone(arrived, later), "warn");
  assert.equal(tone(blocked, later), "bad");
  assert.equal(tone(later, 0), "warn");
});

test("yielding, giving way and the alarm are told by their finer causes", () => {
  const [flying, stopped, givingWay] = [3, 6, 10];
  const yielding = { cause: 12, finerCause: 19 };
  const alarm = { cause: 6, finerCause: 20, text: "ann is coming" };
  assert.equal(describe({ phase: flying, reason: yielding }).text, "Yielding");
  assert.equal(describe({ phase: givingWay, reason: yielding }).text, "Giving way");
  assert.deepEqual(describe({ phase: stopped, reason: alarm }), {
    text: "Mover alarm",
    tone: "bad",
  });
  assert.match(moverAlarm("scout", alarm).text, /scout: ann is coming/);
  assert.equal(moverAlarm("scout", yielding), undefined);
});

test("a reason names a mover only by its whole id", () => {
  const movers = ["mover-1", "mover-12", "2", "car", "car (red)"].map((id) => ({ id }));
  const named = (text, cause = 12) => namedMover({ reason: { cause, text }, movers })?.id;
  assert.equal(named("waiting for mover-12, which is 2 m away"), "mover-12");
  assert.equal(named("in 1.2 s, 2.5 m from mover-1."), "mover-1");
  assert.equal(named("car (red) is coming"), "car (red)");
  assert.equal(named("waiting for mover-123"), undefined);
  assert.equal(named("flying to waypoint 2", 0), undefined);
});

test("a mover's doubt grows from its stamp", () => {
  const mover = {
    stampNs: 1_000_000_000n,
    positionM: { x: 4, y: 0, z: 1 },
    velocityMS: { x: 0, y: 2, z: 0 },
    positionDoubtM: 0.1,
    velocityDoubtMS: 0.2,
  };
  const { middle, doubtM } = forecast(mover, 1_500_000_000n, 2, 0.8);
  assert.deepEqual(middle.toArray(), [4, 5, 1]);
  assert.ok(Math.abs(doubtM - (0.1 + 0.5 + 2.5)) < 1e-9);
});

test("only a sensor that is known to be good is shown as good", () => {
  const tones = [0, good, 2, 3, silent, 999].map((health) => describeSensor({ health }).tone);
  assert.deepEqual(tones, ["warn", "good", "warn", "bad", "bad", "warn"]);
});

test("each live sensor's field is drawn from its mounting on the body", () => {
  const model = { horizontalFovRad: 0.2, verticalFovRad: 0.2, maxRangeM: 5 };
  const half = Math.SQRT1_2;
  const sensors = [
    { health: good, model, mounting: { positionM: { x: 0.1, y: 0, z: 0 } } },
    { health: good, model, mounting: { orientation: { x: 0, y: half, z: 0, w: half } } },
    { health: silent, model, mounting: { orientation: { x: 0, y: 0, z: 1, w: 0 } } },
  ];
  const positionM = { x: 10, y: 20, z: 30 };
  // It faces y, so one camera looks along y, one down, and the silent one along -y.
  for (const facing of [
    { yawRad: Math.PI / 2 },
    { orientation: { x: 0, y: 0, z: half, w: half } },
  ]) {
    const points = fieldsOf({ state: { positionM, ...facing }, sensors });
    const reaches = (x, y, z) => points.some((point) => point.distanceTo({ x, y, z }) < 0.6);
    assert.deepEqual(
      [reaches(10, 25.1, 30), reaches(10, 20, 25), reaches(10, 15, 30)],
      [true, true, false],
    );
  }
  assert.ok(fieldsOf({ sensors: [], lastScan: { pose: { positionM }, sensor: model } }).length);
});
