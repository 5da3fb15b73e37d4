// The flights of `./run verify firmware`, in the order in which they are flown.
// Each but the tutorial starts with the vehicle hovering in the pilot's mode.

import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { add, distance, norm, swapFrame } from "../support/motion.js";
import { expectNoTakeBack } from "../support/outage.js";
import { until } from "../support/rig.js";

const OPEN_AIR = ["--unknown=free", "--fence=-40,-40,1,40,40,8"];
const STREAM_SCANS = new URL("../../../client/examples/python/stream_scans.py", import.meta.url);

// Starts `spanwise onboard`, and hands the vehicle over. Returns the process.
async function join(flight, ...flags) {
  const onboard = flight.onboard(...flags);
  await flight.hear("ready for the hand-over");
  await flight.pilot.handOver();
  await flight.hear("in control");
  return onboard;
}

// Returns with the vehicle under way from the origin to `goal`, in open air.
async function setOff(flight, goal, ...flags) {
  flight.placeAt(0, 0);
  const onboard = await join(flight, ...OPEN_AIR, ...flags);
  flight.begin();
  await flight.expectExit(0, "goto", `--goal=${goal}`);
  await until("it is at speed", () => norm(flight.pilot.velocity) > 1.2);
  return onboard;
}

async function arrive(flight, goal) {
  await flight.hear("planner: arrived");
  flight.expectAt(goal);
}

async function expectHover(flight) {
  await until("it is at rest", () => norm(flight.pilot.velocity) < 0.2, 10);
  const from = flight.position;
  await sleep(2000);
  const moved = distance(flight.position, from);
  assert.ok(moved < 0.6, `it flew ${moved.toFixed(2)} m unasked`);
}

// PX4 realigns its compass on the first climb after a boot.
function expectNoCompassJump(flight) {
  const tookOff = flight.log.lastIndexOf("on the ground, taking off");
  assert.ok(tookOff >= 0, "the take-off was not seen");
  const airborne = flight.log.slice(tookOff);
  assert.doesNotMatch(airborne, /reset, by 0.00 m/, "a realigned compass counted as a jump");
}

// The first flight of docs/autopilot.md. It hands over while the vehicle still settles.
async function tutorial(flight, pilot) {
  flight.onboard("--fence=-5,-5,1,10,5,4");
  await flight.hear(`standing by: ${pilot.name} is disarmed`);
  if (!pilot.isPx4) await flight.hear("ready for the hand-over");
  flight.python(fileURLToPath(STREAM_SCANS));
  flight.addPillar(3, 0, 0.5);
  await pilot.takeOff(false);
  await pilot.handOver();
  await flight.hear("in control");
  flight.placeOnEstimate();
  flight.begin();
  await flight.expectExit(0, "goto", "--goal=6,0,2.5", "--wait");
  flight.expectAt([6, 0, 2.5]);
  expectNoCompassJump(flight);
}

// The autopilot's own position hold, with no part of ours. If it fails, so will the other flights.
async function hover(flight) {
  flight.begin();
  await sleep(30_000);
  const path = flight.samples.map(({ world }) => world).filter((_, i) => i % 10 === 0);
  const wander = Math.max(...path.map((from) => Math.max(...path.map((to) => distance(from, to)))));
  flight.remark = `wandered over ${wander.toFixed(2)} m`;
  assert.ok(wander < 1, "the simulator cannot hold its own position");
}

async function waypoints(flight) {
  const route = [
    [4, 0, 4.5],
    [4, 4, 2],
    [0, 4, 2.5],
  ];
  flight.placeAt(0, 0);
  await join(flight, ...OPEN_AIR);
  flight.begin();
  const flags = route.map((point, i) => `--${i < route.length - 1 ? "via" : "goal"}=${point}`);
  await flight.expectExit(0, "goto", ...flags, "--wait");
  flight.expectAt(route.at(-1));
  for (const point of route) {
    const miss = Math.min(...flight.samples.map(({ world }) => distance(world, point)));
    assert.ok(miss < 1, `missed ${point} by ${miss.toFixed(2)} m`);
  }
}

const forest =
  (...flags) =>
  async (flight) => {
    flight.placeAt(-9, 0);
    await flight.addWorld("forest", "--seed=3");
    await join(flight, "--fence=-10,-6,0.4,10,6,3.6", ...flags);
    flight.begin();
    await flight.expectExit(0, "goto", "--goal=9,0,2", "--wait");
    flight.expectAt([9, 0, 2]);
  };

// Drag must not hold the vehicle to the default speed.
async function dash(flight) {
  const goal = [0, -38, 2.5];
  await setOff(flight, goal, "--max-speed=5");
  await arrive(flight, goal);
  assert.ok(flight.figures().speed > 3, "it was hardly faster than at the defaults");
}

async function stop(flight) {
  await setOff(flight, [30, 30, 2.5]);
  await until("it cruises", () => flight.position[0] > 8);
  const [from, speed] = [flight.position, norm(flight.pilot.velocity)];
  const first = flight.samples.length;
  await flight.expectExit(0, "stop", "--wait");
  await expectHover(flight);
  const run = Math.max(...flight.samples.slice(first).map(({ world }) => distance(world, from)));
  // Half a second to react, and then 1 m/s², which is far less than any multicopter gives.
  assert.ok(run < speed / 2 + speed ** 2 / 2 + 0.5, `ran on for ${run} m from ${speed} m/s`);
}

async function takeOver(flight, pilot) {
  const goal = [7, 0, 2.5];
  await setOff(flight, goal);
  await pilot.takeOver();
  await flight.hear("planner: piloted");
  await pilot.flyAside();
  assert.equal(pilot.heartbeat.customMode, pilot.modes.pilot);
  await pilot.handOver();
  await arrive(flight, goal);
}

async function killedServer(flight) {
  const goal = [10, 0, 2.5];
  await setOff(flight, goal);
  flight.server.kill("SIGKILL");
  await flight.hear("no link to the server");
  await expectHover(flight);
  await flight.startServer();
  await arrive(flight, goal);
}

async function killedOnboard(flight, pilot) {
  const goal = [10, 0, 2.5];
  const onboard = await setOff(flight, goal);
  onboard.kill("SIGKILL");
  await once(onboard, "exit");
  if (pilot.isPx4) {
    await until("PX4 falls back", () => pilot.failsafe);
    await pilot.flyAside();
  }
  await expectNoTakeBack(flight, pilot, () => flight.onboard(...OPEN_AIR, `--goal=${goal}`));
  await arrive(flight, goal);
}

async function pausedOnboard(flight, pilot) {
  const goal = [10, 0, 2.5];
  const onboard = await setOff(flight, goal);
  onboard.kill("SIGSTOP");
  await expectNoTakeBack(flight, pilot, () => onboard.kill("SIGCONT"));
  await arrive(flight, goal);
}

// The program comes back from a pause just before the autopilot touches down.
async function landing(flight, pilot) {
  const [POSITION_MODE, LAND_MODE] = [0, 4];
  if (pilot.isPx4) await pilot.setParameter("COM_OBL_RC_ACT", LAND_MODE, true);
  try {
    const onboard = await setOff(flight, [10, 0, 2.5]);
    onboard.kill("SIGSTOP");
    await pilot.landWithoutSetpoints();
    await until("it is about to touch down", () => pilot.position[2] > -0.6);
    flight.end();
    const sent = pilot.setpoints.length;
    onboard.kill("SIGCONT");
    await until("it has landed and disarmed", () => !pilot.armed);
    await flight.hear("is disarmed");
    assert.equal(pilot.setpoints.length - sent, 0, "setpoints were sent during the landing");
  } finally {
    if (pilot.isPx4) await pilot.setParameter("COM_OBL_RC_ACT", POSITION_MODE, true);
  }
}

// Gives the autopilot a fence of its own, whose east side is 6 m from the vehicle.
function drawFence(flight, pilot) {
  flight.placeAt(0, 0);
  const corners = [
    [6, -300],
    [6, 300],
    [-300, 0],
  ];
  return pilot.setFence(corners.map(([x, y]) => swapFrame(add([x, y, 0], flight.origin, -1))));
}

// The goal lies beyond the autopilot's fence.
async function fence(flight, pilot) {
  await drawFence(flight, pilot);
  if (!pilot.isPx4) await pilot.setParameter("FENCE_ENABLE", 1, true);
  try {
    await join(flight, ...OPEN_AIR);
    flight.begin();
    await once(flight.spanwise("goto", "--goal=9,0,2.5", "--wait"), "close");
    assert.match(flight.log, /outside the fence/);
    await flight.expectExit(0, "goto", "--goal=4,0,2.5", "--wait");
    flight.expectAt([4, 0, 2.5]);
    assert.ok(
      flight.samples.every(({ world, setpoint }) => world[0] < 6 && setpoint),
      "the autopilot's fence was breached",
    );
  } finally {
    if (!pilot.isPx4) await pilot.setParameter("FENCE_ENABLE", 0, true);
    await pilot.setFence([]);
  }
}

// ArduPilot's fence comes on too late to stop in, and only reports a breach. It drops a setpoint
// that has a position outside, and would fly on as it was.
async function lateFence(flight, pilot) {
  const [REPORT, RETURN] = [0, 1];
  await drawFence(flight, pilot);
  await pilot.setParameter("FENCE_ACTION", REPORT, true);
  try {
    await setOff(flight, [30, 0, 2.5]);
    await until("it nears the fence", () => flight.position[0] > 4.8);
    await pilot.setParameter("FENCE_ENABLE", 1, true);
    await flight.hear("inside the autopilot's fence");
    await until("it has braked", () => pilot.velocity[1] < 0.1, 10);
    const furthest = Math.max(...flight.samples.map(({ world }) => world[0]));
    flight.remark = `stopped ${(furthest - 6).toFixed(2)} m past the fence`;
    assert.ok(furthest < 9, "it flew on");
    assert.ok(
      flight.samples.some(({ setpoint }) => setpoint?.hasPosition === false),
      "no setpoint left its position out",
    );
    await until("it is at rest", () => norm(pilot.velocity) < 0.2, 20);
  } finally {
    await pilot.setParameter("FENCE_ENABLE", 0, true);
    await pilot.setParameter("FENCE_ACTION", RETURN, true);
    await pilot.setFence([]);
  }
}
lateFence.onlyOn = "ArduPilot";

// The simulator starts again on the ground, and its origin is no longer where the route had it.
async function reboot(flight, pilot) {
  flight.onboard(...OPEN_AIR, "--goal=30,0,2.5");
  await flight.hear("ready for the hand-over");
  await pilot.powerOff();
  await pilot.boot();
  await flight.hear("has rebooted");
  if (!pilot.isPx4) await flight.hear("ready for the hand-over");
  await pilot.takeOff(false);
  await pilot.handOver();
  await flight.hear("in control");
  flight.begin();
  await expectHover(flight);
  const from = flight.position;
  const goal = add(swapFrame(pilot.estimate), [3, 0, 0]);
  await once(flight.spanwise("goto", `--goal=${goal}`), "close");
  await flight.expectExit(0, "resume");
  await arrive(flight, add(from, [3, 0, 0]));
  expectNoCompassJump(flight);
}

export const FLIGHTS = {
  tutorial,
  hover,
  waypoints,
  forest: forest(),
  "fast-forest": forest("--max-vel=5", "--max-acc=5"),
  dash,
  stop,
  "take-over": takeOver,
  "killed-server": killedServer,
  "killed-onboard": killedOnboard,
  "paused-onboard": pausedOnboard,
  fence,
  "late-fence": lateFence,
  landing,
  reboot,
};
